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
	return Number(keys).Build(batches, holdings...)
}

// Numbering is the part of Build that needs only the keys, and so can be made while the edges are read.
type Numbering struct {
	keys  []string
	order []uint32
}

// Number sorts distinct keys.
func Number(keys []string) Numbering { return Numbering{keys, sortedOrder(keys)} }

// Build is the rest of the function Build.
func (n Numbering) Build(batches []Batch, holdings ...Holdings) (g *Graph, nodeOf []int32) {
	g, nodeOf = &Graph{}, hugepage.Make[int32](len(n.keys))
	var packing sync.WaitGroup
	packing.Go(func() { g.keys, g.starts = pack(n.keys, n.order) })
	for node, position := range n.order {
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
