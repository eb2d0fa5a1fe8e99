package graph

import (
	"sync"

	"github.com/kith/kith/internal/memory/hugepage"
)

// Batch is a run of edges whose ends are positions in the keys given to Build.
type Batch struct {
	From, To []int32
	Weights  []float32 // positive and finite; nil in an unweighted graph
}

// Build makes a graph from distinct keys, and returns the node of each key.
// Direction and self loops are ignored. Repeated edges count once, unless they
// have weights, which add up. Build may overwrite the batches.
func Build(keys []string, batches []Batch, holdings ...Holdings) (g *Graph, nodeOf []int32) {
	order := sortedOrder(keys)
	g, nodeOf = &Graph{}, hugepage.Make[int32](len(keys))
	var packing sync.WaitGroup
	packing.Go(func() { g.keys, g.starts = pack(keys, order) })
	for node, position := range order {
		nodeOf[position] = int32(node)
	}
	rows := buildRows(nodeOf, batches)
	for _, h := range holdings {
		if items := buildItems(nodeOf, h); len(items.Titles) > 0 {
			g.items = append(g.items, items)
		}
	}
	packing.Wait()
	g.rows = rows
	return g, nodeOf
}
