package paper

import (
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

const (
	parts     = 4
	splitSalt = 1 << 21
)

// split is the random partition of the nodes that have an edge. It follows the
// hashes of their keys, so it is the same in every run.
type split struct {
	net   *spectral.Network
	nodes [parts][]int32
	part  []uint8 // of each node
	place []int32 // of each node, within its part
	size  int     // of the largest part
}

func partOf(net *spectral.Network, node int) uint8 { return uint8(net.Draw(node, splitSalt) % parts) }

func newSplit(net *spectral.Network) *split {
	s := &split{net: net, part: make([]uint8, net.Len()), place: make([]int32, net.Len())}
	for v, degree := range net.Degrees {
		if degree > 0 {
			p := partOf(net, v)
			s.part[v], s.place[v] = p, int32(len(s.nodes[p]))
			s.nodes[p] = append(s.nodes[p], int32(v))
			s.size = max(s.size, len(s.nodes[p]))
		}
	}
	return s
}

func (s *split) smallest() int {
	least := s.size
	for _, nodes := range s.nodes {
		least = min(least, len(nodes))
	}
	return least
}

// block returns X[rows,columns], padded with empty rows to the square that the kernels take.
func (s *split) block(rows, columns int) graph.Rows {
	block := graph.Rows{Offsets: make([]int64, 1, s.size+1)}
	for _, v := range s.nodes[rows] {
		for e := s.net.Offsets[v]; e < s.net.Offsets[v+1]; e++ {
			if u := s.net.Targets[e]; int(s.part[u]) == columns {
				block.Targets = append(block.Targets, s.place[u])
				if s.net.Weights != nil {
					block.Weights = append(block.Weights, s.net.Weights[e])
				}
			}
		}
		block.Offsets = append(block.Offsets, int64(len(block.Targets)))
	}
	for len(block.Offsets) <= s.size {
		block.Offsets = append(block.Offsets, int64(len(block.Targets)))
	}
	return block
}
