// Package cluster divides a graph into blocks in several ways, and joins the
// blocks of each division into a tree. Nothing here depends on an audience.
package cluster

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// Partition gives each node a block, and the block that it is next most likely to be in.
type Partition struct {
	Blocks int
	Places []Place
}

// Place is where a node is in a partition.
type Place struct {
	Block, Rival int32
	Doubt        float32 // the probability of Rival
}

// Mix returns the expected value of the node's block.
func (p Place) Mix(values []float32) float32 {
	return values[p.Block] + p.Doubt*(values[p.Rival]-values[p.Block])
}

// affinity holds how many times likelier than chance an edge is within a block, and between two.
type affinity struct{ within, between float64 }

// fitAffinity is the maximum-likelihood fit of a degree-corrected planted partition (Newman, 2016).
// inner is twice the weight of the edges within blocks, and chance = Σ volume² / total is its expected value in a random graph:
//
//	within = inner / chance,   between = (total - inner) / (total - chance)
func fitAffinity(net *spectral.Network, inner float64, volumes []float64) affinity {
	var chance float64
	for _, volume := range volumes {
		chance += volume * volume / net.Volume
	}
	between := max((net.Volume-inner)/max(net.Volume-chance, 1e-9), 1e-3)
	return affinity{max(inner/max(chance, 1e-9), between), between}
}

// coupling is the log-odds that one edge adds for sharing a block.
func (a affinity) coupling() float64 { return math.Log(a.within / a.between) }

// price is the log-odds that a unit of a node's degree takes away, for each share of the volume in a block.
func (a affinity) price() float64 { return a.within - a.between }

// placesOf keeps the two largest shares of each row.
func placesOf(shares kernel.Block, blocks int) Partition {
	places := make([]Place, shares.Rows)
	kernel.Stripes(shares.Rows, func(from, to int) {
		for v := from; v < to; v++ {
			var top bestTwo
			top.first, top.second = -1, -1
			for block, share := range shares.Row(v)[:blocks] {
				top.offer(int32(block), share)
			}
			places[v] = Place{top.block, top.rival, max(top.second, 0) / (top.first + max(top.second, 0))}
		}
	})
	return Partition{blocks, places}
}

type bestTwo struct {
	block, rival  int32
	first, second float32
}

func (b *bestTwo) offer(block int32, value float32) {
	switch {
	case value <= b.second:
	case value > b.first:
		b.rival, b.second, b.block, b.first = b.block, b.first, block, value
	default:
		b.rival, b.second = block, value
	}
}
