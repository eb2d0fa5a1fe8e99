package seeded

import (
	"slices"

	"github.com/kith/kith/internal/graph"
)

// region is the part of the graph that walks from the seeds mostly stay in.
type region struct {
	graph.Rows
	nodes   []int32   // in ascending order
	inverse []float32 // of the degrees in the whole graph
	partial bool      // walks could have gone further
}

// around returns the whole of a small graph, and otherwise the nodes of highest approximate PageRank.
func (x *Index) around(seeds []int32) *region {
	if len(x.net.Targets) <= 2*regionEntries {
		r := &region{Rows: x.net.Rows, nodes: make([]int32, x.net.Len()), inverse: x.inverse}
		for v := range r.nodes {
			r.nodes[v] = int32(v)
		}
		return r
	}
	r := &region{}
	r.nodes, r.partial = x.push(seeds)
	slices.Sort(r.nodes)
	position := make([]int32, x.net.Len()) // counted from 1
	for i, v := range r.nodes {
		position[v] = int32(i + 1)
	}
	r.Offsets = make([]int64, 1, len(r.nodes)+1)
	for _, v := range r.nodes {
		for e := x.net.Offsets[v]; e < x.net.Offsets[v+1]; e++ {
			if at := position[x.net.Targets[e]]; at > 0 {
				r.Targets = append(r.Targets, at-1)
				if x.net.Weights != nil {
					r.Weights = append(r.Weights, x.net.Weights[e])
				}
			}
		}
		r.Offsets, r.inverse = append(r.Offsets, int64(len(r.Targets))), append(r.inverse, x.inverse[v])
	}
	return r
}

// push is forward push (Andersen, Chung and Lang, 2006), with a threshold that halves in each round. A node whose residual mass
// for each edge is over the threshold passes the share damping of it to its neighbours. It returns the nodes that have done so.
func (x *Index) push(seeds []int32) (nodes []int32, partial bool) {
	const metOnce, passedOn = 1, 2
	mass, state := make([]float32, x.net.Len()), make([]uint8, x.net.Len())
	met, nodes := slices.Clone(seeds), slices.Clone(seeds)
	for _, v := range seeds {
		mass[v], state[v] = 1, passedOn
	}
	volume, work := 0, 0
	for threshold := float32(1); threshold > 1e-12; threshold /= 2 {
		for i := 0; i < len(met); i++ { // met grows meanwhile
			v := met[i]
			share := damping * mass[v] * x.inverse[v]
			if share < threshold {
				continue
			}
			links := len(x.net.Neighbours(v))
			if state[v] != passedOn {
				nodes, volume = append(nodes, v), volume+links
			}
			work += links
			if volume > regionEntries || work > pushesPerEntry*regionEntries {
				return nodes, true
			}
			mass[v], state[v] = 0, passedOn
			for e := x.net.Offsets[v]; e < x.net.Offsets[v+1]; e++ {
				u := x.net.Targets[e]
				mass[u] += share * x.net.Weight(e)
				if state[u] == 0 {
					met, state[u] = append(met, u), metOnce
				}
			}
		}
	}
	return nodes, false
}

func (r *region) position(node int32) (int, bool) { return slices.BinarySearch(r.nodes, node) }
