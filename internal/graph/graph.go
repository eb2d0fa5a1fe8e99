// Package graph stores an undirected graph as compressed sparse rows.
//
// Nodes are numbered in the byte order of their keys and every row is sorted, so
// one set of keys and edges has one layout, whatever order it arrived in.
package graph

import "sort"

// Graph is an immutable undirected graph without self loops, whose nodes may hold items. Its
// methods are public API through compute.Graph; what only kith needs is a function instead.
type Graph struct {
	// The key of node v is keys[starts[v]:starts[v+1]]. One string spares the
	// garbage collector a pointer for each node.
	keys   string
	starts []int
	rows   Rows
	items  []*Items
	log    *Log
}

// Rows is a sparse matrix, such as the symmetric adjacency matrix. The neighbours of node v are
// Targets[Offsets[v]:Offsets[v+1]].
type Rows struct {
	Offsets []int64
	Targets []int32
	Weights []float32 // nil when every edge weighs 1
}

// Len returns the number of nodes.
func (g *Graph) Len() int { return len(g.rows.Offsets) - 1 }

// Edges returns the number of linked pairs of nodes.
func (g *Graph) Edges() int { return len(g.rows.Targets) / 2 }

// Key returns the key of a node.
func (g *Graph) Key(node int32) string { return g.keys[g.starts[node]:g.starts[node+1]] }

// Find returns the node that has the key or, if none has, the number that such a node would get.
func (g *Graph) Find(key string) (node int32, ok bool) {
	node = int32(sort.Search(g.Len(), func(v int) bool { return g.Key(int32(v)) >= key }))
	return node, int(node) < g.Len() && g.Key(node) == key
}

// Adjacency returns the graph's own arrays, which must not be changed.
func Adjacency(g *Graph) Rows { return g.rows }

// Neighbours returns the nodes linked to node, in ascending order.
func (r Rows) Neighbours(node int32) []int32 {
	return r.Targets[r.Offsets[node]:r.Offsets[node+1]]
}

// WeightsOf returns the weights that go with Neighbours, or nil if every edge weighs 1.
func (r Rows) WeightsOf(node int32) []float32 {
	if r.Weights == nil {
		return nil
	}
	return r.Weights[r.Offsets[node]:r.Offsets[node+1]]
}
