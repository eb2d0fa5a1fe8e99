package graph

import (
	"runtime"
	"sync"
	"sync/atomic"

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

// eachTask runs the tasks 0 to n-1 on all cores. Every goroutine calls
// newWorker once, so that a worker can own buffers.
func eachTask(n int, newWorker func() func(task int)) {
	var next atomic.Int64
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		workers.Go(func() {
			work := newWorker()
			for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
				work(task)
			}
		})
	}
	workers.Wait()
}

// each is eachTask for work that needs no buffers.
func each(n int, work func(task int)) { eachTask(n, func() func(int) { return work }) }
