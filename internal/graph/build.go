package graph

import (
	"cmp"
	"slices"
)

// Batch is a run of edges whose ends are positions in the keys given to Build.
type Batch struct {
	From, To []int32
	Weights  []float32 // positive and finite; nil in an unweighted graph
}

// Build makes a graph from distinct keys, and returns the node of each key.
// Direction and self loops are ignored. Repeated edges count once, unless they
// have weights, which add up. Build may overwrite the batches.
func Build(keys []string, batches []Batch) (g *Graph, nodeOf []int32) {
	g = &Graph{keys: slices.Sorted(slices.Values(keys))}
	nodeOf = make([]int32, len(keys))
	for i, key := range keys {
		nodeOf[i], _ = g.Find(key)
	}
	type link struct {
		to     int32
		weight float32
	}
	links, weighted := make([][]link, len(keys)), false
	for _, batch := range batches {
		for i := range batch.From {
			a, b, weight := nodeOf[batch.From[i]], nodeOf[batch.To[i]], float32(1)
			if batch.Weights != nil {
				weight, weighted = batch.Weights[i], true
			}
			if a != b {
				links[a], links[b] = append(links[a], link{b, weight}), append(links[b], link{a, weight})
			}
		}
	}
	rows := Rows{Offsets: make([]int64, 1, len(keys)+1)}
	for _, row := range links {
		slices.SortFunc(row, func(a, b link) int { return cmp.Or(cmp.Compare(a.to, b.to), cmp.Compare(a.weight, b.weight)) })
		for i, l := range row {
			if i == 0 || l.to != row[i-1].to {
				rows.Targets, rows.Weights = append(rows.Targets, l.to), append(rows.Weights, 0)
			}
			rows.Weights[len(rows.Weights)-1] += l.weight
		}
		rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
	}
	if !weighted {
		rows.Weights = nil
	}
	g.rows = rows
	return g, nodeOf
}
