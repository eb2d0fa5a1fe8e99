// Package part cuts pieces out of a network, so that a search can work near its evidence alone.
package part

import (
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// Part is some of a network's nodes with the edges between them, as it would be if it stood alone.
type Part struct {
	*spectral.Network
	Nodes []int32 // their numbers in the whole, in ascending order
}

// Cut returns the part whose nodes pass a test.
func Cut(whole *spectral.Network, inside func(node int32) bool) *Part {
	var nodes []int32
	var entries int64
	position := make([]int32, whole.Len()) // counted from 1
	for v := range int32(whole.Len()) {
		if inside(v) {
			nodes, entries = append(nodes, v), entries+whole.Offsets[v+1]-whole.Offsets[v]
			position[v] = int32(len(nodes))
		}
	}
	rows, hashes := graph.Rows{Offsets: make([]int64, 1, len(nodes)+1), Targets: make([]int32, 0, entries)}, make([]uint64, len(nodes))
	for i, v := range nodes {
		for e := whole.Offsets[v]; e < whole.Offsets[v+1]; e++ {
			if at := position[whole.Targets[e]]; at > 0 {
				rows.Targets = append(rows.Targets, at-1)
				if whole.Weights != nil {
					rows.Weights = append(rows.Weights, whole.Weights[e])
				}
			}
		}
		rows.Offsets, hashes[i] = append(rows.Offsets, int64(len(rows.Targets))), whole.Hashes[v]
	}
	rows.Weights = spectral.Rescale(rows.Weights)
	return &Part{spectral.NewNetwork(rows, hashes), nodes}
}

// Position returns a node's number in the part, if it is there and has an edge there.
func (p *Part) Position(node int32) (int32, bool) {
	at, ok := slices.BinarySearch(p.Nodes, node)
	return int32(at), ok && p.Degrees[at] > 0
}

// Positions is Position for those of the nodes that have one.
func (p *Part) Positions(nodes []int32) (positions []int32) {
	for _, v := range nodes {
		if at, ok := p.Position(v); ok {
			positions = append(positions, at)
		}
	}
	return positions
}
