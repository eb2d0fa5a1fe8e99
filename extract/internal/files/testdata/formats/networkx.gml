graph [
  node [
    id 0
    label "Ash &#38; Co"
  ]
  node [
    id 1
    label "Z&#252;r"
  ]
  node [
    id 2
    label "007"
  ]
  edge [
    source 0
    target 1
    weight 1.5
  ]
  edge [
    source 1
    target 2
    weight 2.0
  ]
]
