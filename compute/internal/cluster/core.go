package cluster

import (
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
)

// CoreBlock is the core's block in the partition that Core returns.
const CoreBlock = 1

const (
	leastSide   = 0.05 // of the nodes, for the core and for the fringe
	mostBetween = 0.2  // nodes between the two, for each in the smaller
)

// Core splits the graph into a dense core and a sparse fringe, if there is a
// clear gap between them: many nodes outside the k-core, many in the 2k-core,
// and few in between. In a random graph the cores shrink steadily or vanish at once.
func Core(net *spectral.Network) (p Partition, ok bool) {
	depths := coreNumbers(net)
	sizes := make([]float64, slices.Max(depths)+2) // of each k-core
	for _, depth := range depths {
		sizes[depth]++
	}
	for k := len(sizes) - 2; k >= 0; k-- {
		sizes[k] += sizes[k+1]
	}
	best, least := 0, mostBetween
	for k := 2; 2*k < len(sizes); k++ {
		smaller := min(sizes[2*k], sizes[1]-sizes[k])
		if between := (sizes[k] - sizes[2*k] + 1) / smaller; between < least && smaller >= leastSide*sizes[1] {
			best, least = k, between
		}
	}
	if best == 0 {
		return Partition{}, false
	}
	p = Partition{2, make([]Place, len(depths))}
	for v, depth := range depths {
		inside := min(max(float32(int(depth)-best+1)/float32(best+1), 0), 1)
		p.Places[v] = Place{1 - CoreBlock, CoreBlock, inside}
		if inside > 0.5 {
			p.Places[v] = Place{CoreBlock, 1 - CoreBlock, 1 - inside}
		}
	}
	return p, true
}

// coreNumbers is the k-core decomposition (Batagelj and Zaveršnik, 2003). It peels off the nodes with fewest neighbours left, and returns how many each had then.
func coreNumbers(net *spectral.Network) []int32 {
	left, alive := make([]int32, net.Len()), make([]int32, net.Len())
	for v := range int32(net.Len()) {
		left[v], alive[v] = int32(len(net.Neighbours(v))), v
	}
	var peeled []int32
	for k := int32(0); len(alive) > 0; k++ {
		for _, v := range alive {
			if left[v] == k {
				peeled = append(peeled, v)
			}
		}
		for len(peeled) > 0 {
			v := peeled[len(peeled)-1]
			peeled = peeled[:len(peeled)-1]
			for _, u := range net.Neighbours(v) {
				if left[u] > k {
					left[u]--
					if left[u] == k {
						peeled = append(peeled, u)
					}
				}
			}
		}
		alive = slices.DeleteFunc(alive, func(v int32) bool { return left[v] <= k })
	}
	return left
}
