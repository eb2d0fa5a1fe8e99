package spectral

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
)

// noiseEdge estimates where the bulk of the spectrum ends, how far chance can
// take an eigenvalue beyond that, and the largest eigenvalue.
//
// A random graph is locally a tree, whose spectrum ends at 2 sqrt(g) if the
// squared entries in the row that an edge leads to add up to g on average.
// One row whose squares add up to r > 2g has an eigenvalue of its own, r / sqrt(r - g).
func noiseEdge(net *Network, inverse []float32) (noise, chanceLimit, top float64) {
	squared := net.Rows
	if net.Weights != nil {
		squared.Weights = make([]float32, len(net.Weights))
		for e, weight := range net.Weights {
			squared.Weights[e] = weight * weight
		}
	}
	sums := make([]float32, net.Len())
	kernel.SpreadVector(sums, squared, inverse)
	var first, second, heaviest float64
	for v, degree := range net.Degrees {
		row := float64(sums[v] * inverse[v])
		first, second, heaviest = first+row, second+row*row, max(heaviest, row)
		top += float64(degree*inverse[v]) * float64(degree) / net.Volume
	}
	if first == 0 {
		return 1, 1, 1
	}
	growth := second / first
	heaviest = max(heaviest, 2*growth)
	margin := 1.04 + 3*math.Pow(float64(net.Linked), -2.0/3) // the edge wavers less in a larger graph
	return 2 * math.Sqrt(growth), margin * heaviest / math.Sqrt(heaviest-growth), top
}
