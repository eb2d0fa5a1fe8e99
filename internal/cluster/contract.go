package cluster

import "github.com/kith/kith/internal/graph"

// quotient is a graph whose nodes stand for groups of the original nodes.
type quotient struct {
	graph.Rows
	volumes []float64
	inner   []float64 // twice the weight of the edges within each group
}

func (q *quotient) weight(edge int64) float64 {
	if q.Weights == nil {
		return 1
	}
	return float64(q.Weights[edge])
}

// tally adds up weights by group, and remembers which groups it has met.
type tally struct {
	weights []float64
	met     []int32
}

func newTally(groups int) *tally { return &tally{weights: make([]float64, groups)} }

func (t *tally) add(group int32, weight float64) {
	if t.weights[group] == 0 {
		t.met = append(t.met, group)
	}
	t.weights[group] += weight
}

// addLinks adds the edges of a node by the group of their other end.
func (t *tally) addLinks(q *quotient, node int32, groupOf []int32) {
	for e := q.Offsets[node]; e < q.Offsets[node+1]; e++ {
		t.add(groupOf[q.Targets[e]], q.weight(e))
	}
}

func (t *tally) reset() {
	for _, group := range t.met {
		t.weights[group] = 0
	}
	t.met = t.met[:0]
}

// contract merges the nodes of each group.
func (q *quotient) contract(groupOf []int32, groups int) *quotient {
	merged := &quotient{volumes: make([]float64, groups), inner: make([]float64, groups)}
	merged.Offsets, merged.Weights = make([]int64, 1, groups+1), []float32{}
	first, next := make([]int32, groups), make([]int32, len(groupOf)) // linked lists, counted from 1
	for v := len(groupOf) - 1; v >= 0; v-- {
		next[v], first[groupOf[v]] = first[groupOf[v]], int32(v+1)
	}
	links := newTally(groups)
	for group := range int32(groups) {
		for at := first[group]; at != 0; at = next[at-1] {
			links.addLinks(q, at-1, groupOf)
			merged.volumes[group] += q.volumes[at-1]
			merged.inner[group] += q.inner[at-1]
		}
		merged.inner[group] += links.weights[group]
		for _, other := range links.met {
			if other != group {
				merged.Targets = append(merged.Targets, other)
				merged.Weights = append(merged.Weights, float32(links.weights[other]))
			}
		}
		merged.Offsets = append(merged.Offsets, int64(len(merged.Targets)))
		links.reset()
	}
	return merged
}

func singletons(rows graph.Rows, degrees []float32) *quotient {
	q := &quotient{Rows: rows, volumes: make([]float64, len(degrees)), inner: make([]float64, len(degrees))}
	for v, degree := range degrees {
		q.volumes[v] = float64(degree)
	}
	return q
}
