package part

import (
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// Components are a network's connected components. Each goes by its lowest node.
type Components struct {
	Of      []int32 // for each node
	Sizes   map[int32]int
	entries map[int32]int64 // of the adjacency matrix
}

// EntriesOf adds up the entries of some components.
func (c *Components) EntriesOf(roots []int32) (sum int64) {
	for _, root := range roots {
		sum += c.entries[root]
	}
	return sum
}

// Connect finds the components. Two edges of each node are enough to find the giant one, if there is
// one, and its other edges are then never read (Sutton, Ben-Nun and Barak, "Afforest", 2018).
func Connect(net *spectral.Network) *Components {
	const firstEdges, sampled = 2, 1000
	parents := make(forest, net.Len())
	for v := range parents {
		parents[v] = int32(v)
	}
	for v := range int32(len(parents)) {
		parents.link(v, net.Neighbours(v)[:min(firstEdges, len(net.Neighbours(v)))])
	}
	parents.flatten()
	votes, giant := map[int32]int{}, int32(0)
	for v := 0; v < len(parents); v += len(parents)/sampled + 1 {
		votes[parents[v]]++
		if votes[parents[v]] > votes[giant] {
			giant = parents[v]
		}
	}
	// Few edges still join two trees, and all cores look for them.
	joins := make([]bool, len(parents))
	kernel.Stripes(len(parents), func(from, to int) {
		for v := from; v < to; v++ {
			joins[v] = parents[v] != giant && slices.ContainsFunc(net.Neighbours(int32(v)), func(u int32) bool { return parents[u] != parents[v] })
		}
	})
	for v := range int32(len(parents)) {
		if joins[v] {
			parents.link(v, net.Neighbours(v))
		}
	}
	parents.flatten()
	return count(net, parents)
}

func count(net *spectral.Network, of []int32) *Components {
	sizes, entries := make([]int32, len(of)), make([]int64, len(of))
	for v, root := range of {
		sizes[root]++
		entries[root] += net.Offsets[v+1] - net.Offsets[v]
	}
	c := &Components{Of: of, Sizes: map[int32]int{}, entries: map[int32]int64{}}
	for root, size := range sizes {
		if size > 1 {
			c.Sizes[int32(root)], c.entries[int32(root)] = int(size), entries[root]
		}
	}
	return c
}

// forest gives each node a parent that is no higher than itself.
type forest []int32

func (f forest) root(v int32) int32 {
	for f[v] != v {
		f[v] = f[f[v]]
		v = f[v]
	}
	return v
}

func (f forest) link(v int32, neighbours []int32) {
	own := f.root(v)
	for _, u := range neighbours {
		if f[u] != own {
			other := f.root(u)
			f[max(own, other)] = min(own, other)
			own = min(own, other)
		}
	}
}

func (f forest) flatten() {
	for v, parent := range f {
		f[v] = f[parent]
	}
}
