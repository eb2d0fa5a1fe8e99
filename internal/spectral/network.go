// Package spectral finds the leading eigenvectors of a graph's regularised
// adjacency matrix, and says how many of them stand out from noise.
package spectral

import (
	"math"

	"github.com/cespare/xxhash/v2"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/kernel"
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
	hashes := make([]uint64, g.Len())
	kernel.Stripes(g.Len(), func(from, to int) {
		for v := from; v < to; v++ {
			hashes[v] = xxhash.Sum64String(g.Key(int32(v)))
		}
	})
	rows := graph.Adjacency(g)
	rows.Weights = rescale(rows.Weights)
	return NewNetwork(rows, hashes)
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

func rescale(weights []float32) []float32 {
	if len(weights) == 0 {
		return nil
	}
	var total float64
	for _, weight := range weights {
		total += float64(weight)
	}
	scaled := make([]float32, len(weights))
	for i, weight := range weights {
		scaled[i] = float32(math.Max(1e-6, float64(weight)*float64(len(weights))/total))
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
	x := net.Hashes[node] + (salt+1)*0x9e3779b97f4a7c15
	x = (x ^ x>>30) * 0xbf58476d1ce4e5b9
	x = (x ^ x>>27) * 0x94d049bb133111eb
	return x ^ x>>31
}

// Sample returns about size of the nodes that have an edge, or all of them if there are no more.
func (net *Network) Sample(size int) []int {
	const salt = 1 << 20
	share := float64(size) / float64(net.Linked)
	nodes := make([]int, 0, min(size, net.Linked))
	for v, degree := range net.Degrees {
		if degree > 0 && float64(net.Draw(v, salt)>>11) < share*(1<<53) {
			nodes = append(nodes, v)
		}
	}
	return nodes
}
