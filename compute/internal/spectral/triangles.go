package spectral

import "github.com/kith/kith/compute/internal/kernel"

// IsEndless reports whether far more eigenvalues stand out than Factorise could find. It reads only a sample of the edges.
//
// The cubes of the eigenvalues sum to the trace of the matrix cubed, which is the weight of all triangles.
// The noise is symmetric and cancels, and no community adds more than the top eigenvalue cubed.
// So a graph without triangles, such as one of two kinds of node, is never known to be endless.
func IsEndless(net *Network) bool {
	const sampled, margin, salt = 30_000, 1.5, 1 << 23
	mean := net.Volume / float64(max(net.Linked, 1))
	inverse := func(v int32) float64 { return 1 / (float64(net.Degrees[v]) + mean) }
	share := min(1, sampled/float64(net.Len()))
	sums := kernel.Sum(net.Len(), 2, func(from, to int, sums []float64) {
		for v := int32(from); v < int32(to); v++ {
			links := int64(len(net.Neighbours(v)))
			sums[0] += float64(net.Degrees[v]) * float64(net.Degrees[v]) * inverse(v) / net.Volume
			if links > 0 && net.Uniform(int(v), salt) < share {
				e := net.Offsets[v] + int64(net.Draw(int(v), salt+1)%uint64(links))
				u := net.Targets[e]
				sums[1] += float64(links) / share * float64(net.Weight(e)) * inverse(v) * inverse(u) * closing(net, v, u, inverse)
			}
		}
	})
	top, trace := sums[0], sums[1]
	return trace > margin*mostRank*top*top*top
}

// closing sums over the common neighbours of two nodes.
func closing(net *Network, v, u int32, inverse func(int32) float64) (sum float64) {
	for a, b := net.Offsets[v], net.Offsets[u]; a < net.Offsets[v+1] && b < net.Offsets[u+1]; {
		switch x, y := net.Targets[a], net.Targets[b]; {
		case x < y:
			a++
		case x > y:
			b++
		default:
			sum += float64(net.Weight(a)) * float64(net.Weight(b)) * inverse(x)
			a, b = a+1, b+1
		}
	}
	return sum
}
