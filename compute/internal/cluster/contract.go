package cluster

import (
	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/hugepage"
)

// fewGroups is as many as a dense table of their links suits.
const fewGroups = 64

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
	for v, group := range groupOf {
		merged.volumes[group] += q.volumes[v]
		merged.inner[group] += q.inner[v]
	}
	links := newTally(groups)
	if groups <= fewGroups {
		for i, weight := range q.linkTable(groupOf, groups) {
			if weight > 0 {
				links.add(int32(i%groups), weight)
			}
			if (i+1)%groups == 0 {
				merged.appendRow(links)
			}
		}
		return merged
	}
	first, next := make([]int32, groups), make([]int32, len(groupOf)) // linked lists, counted from 1
	for v := len(groupOf) - 1; v >= 0; v-- {
		next[v], first[groupOf[v]] = first[groupOf[v]], int32(v+1)
	}
	for _, at := range first {
		for ; at != 0; at = next[at-1] {
			links.addLinks(q, at-1, groupOf)
		}
		merged.appendRow(links)
	}
	return merged
}

// linkTable adds up the edges between each pair of groups, on all cores.
func (q *quotient) linkTable(groupOf []int32, groups int) []float64 {
	narrow := hugepage.Make[uint8](len(groupOf)) // stays in the cache
	for v, group := range groupOf {
		narrow[v] = uint8(group)
	}
	return kernel.Sum(len(groupOf), groups*groups, func(from, to int, table []float64) {
		for v := from; v < to; v++ {
			row := table[int(narrow[v])*groups:]
			for e := q.Offsets[v]; e < q.Offsets[v+1]; e++ {
				row[narrow[q.Targets[e]]] += q.weight(e)
			}
		}
	})
}

// appendRow takes the links of the next node from the tally, and resets it.
func (q *quotient) appendRow(links *tally) {
	node := int32(len(q.Offsets) - 1)
	q.inner[node] += links.weights[node]
	for _, other := range links.met {
		if other != node {
			q.Targets, q.Weights = append(q.Targets, other), append(q.Weights, float32(links.weights[other]))
		}
	}
	q.Offsets = append(q.Offsets, int64(len(q.Targets)))
	links.reset()
}

func singletons(rows graph.Rows, degrees []float32) *quotient {
	q := &quotient{Rows: rows, volumes: make([]float64, len(degrees)), inner: make([]float64, len(degrees))}
	for v, degree := range degrees {
		q.volumes[v] = float64(degree)
	}
	return q
}
