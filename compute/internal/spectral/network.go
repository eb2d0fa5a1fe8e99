// Package spectral finds the leading eigenvectors of a graph's regularised
// adjacency matrix, and says how many of them stand out from noise.
package spectral

import (
	"math"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// Network is a graph with what every numeric step needs to know of its nodes.
type Network struct {
	graph.Rows
	Degrees []float32
	Hashes  []uint64 // of the keys: the only source of randomness
	Linked  int      // nodes that have an edge
	Volume  float64  // the sum of the degrees
}

// Describe returns g as a network whose mean edge weight is 1.
func Describe(g *graph.Graph) *Network {
	rows := graph.Adjacency(g)
	rows.Weights = Rescale(rows.Weights)
	return NewNetwork(rows, Hashes(g))
}

// Hashes returns the matrix.Hash of each node.
func Hashes(g *graph.Graph) []uint64 {
	hashes := make([]uint64, g.Len())
	kernel.Stripes(g.Len(), func(from, to int) {
		for v := from; v < to; v++ {
			hashes[v] = xxhash.Sum64String(g.Key(int32(v)))
		}
	})
	return hashes
}

// NewNetwork returns the network of the rows as they are.
func NewNetwork(rows graph.Rows, hashes []uint64) *Network {
	net := &Network{Rows: rows, Degrees: kernel.Degrees(rows), Hashes: hashes}
	for _, degree := range net.Degrees {
		if degree > 0 {
			net.Linked++
			net.Volume += float64(degree)
		}
	}
	return net
}

// Rescale gives weights the mean 1. It first caps those far above the 99th percentile, so that no single edge outweighs the graph.
func Rescale(weights []float32) []float32 {
	if len(weights) == 0 {
		return nil
	}
	var sample []float32
	for i := 0; i < len(weights); i += len(weights)/100_000 + 1 {
		sample = append(sample, weights[i])
	}
	slices.Sort(sample)
	limit := min(30*float64(sample[max(len(sample)*99/100-2, 0)]), math.MaxFloat32)
	var total float64
	for _, weight := range weights {
		total += min(float64(weight), limit)
	}
	scaled := make([]float32, len(weights))
	for i, weight := range weights {
		scaled[i] = float32(max(1e-6, min(float64(weight), limit)*float64(len(weights))/total))
	}
	return scaled
}

// Len returns the number of nodes.
func (net *Network) Len() int { return len(net.Degrees) }

// Weight returns the weight of the edge at a position in Targets.
func (net *Network) Weight(edge int64) float32 {
	if net.Weights == nil {
		return 1
	}
	return net.Weights[edge]
}

// Draw returns 64 random bits that depend only on the node's key and the salt.
func (net *Network) Draw(node int, salt uint64) uint64 {
	return matrix.Hash(net.Hashes[node]).Draw(salt)
}

// Uniform is Draw as a number from 0 up to 1.
func (net *Network) Uniform(node int, salt uint64) float64 {
	return matrix.Hash(net.Hashes[node]).Uniform(salt)
}
