Creator "igraph version 1.0.0 Mon Dec 21 12:41:33 2026"
Version 1
graph
[
  directed 0
  node
  [
    id 0
    name "Ash &amp; Co"
    label "Ash &amp; Co"
  ]
  node
  [
    id 1
    name "Zür"
    label "Zür"
  ]
  node
  [
    id 2
    name "007"
    label "007"
  ]
  edge
  [
    source 1
    target 0
    weight 1.5
  ]
  edge
  [
    source 2
    target 1
    weight 2
  ]
]
