package spectral

import (
	"math"

	"github.com/kith/kith/internal/kernel"
)

// noiseEdge estimates where the bulk of the spectrum ends, and the largest eigenvalue.
//
// A random graph is locally a tree, whose spectrum ends at 2 sqrt(g) if the
// squared entries in the row that an edge leads to add up to g on average.
func noiseEdge(net *Network, inverse []float32) (noise, top float64) {
	squared := net.Rows
	if net.Weights != nil {
		squared.Weights = make([]float32, len(net.Weights))
		for e, weight := range net.Weights {
			squared.Weights[e] = weight * weight
		}
	}
	sums := make([]float32, net.Len())
	kernel.SpreadVector(sums, squared, inverse)
	var first, second float64
	for v, degree := range net.Degrees {
		row := float64(sums[v] * inverse[v])
		first, second = first+row, second+row*row
		top += float64(degree*inverse[v]) * float64(degree) / net.Volume
	}
	if first == 0 {
		return 1, 1
	}
	return 2 * math.Sqrt(second/first), top
}
