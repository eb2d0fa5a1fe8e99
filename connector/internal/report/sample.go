package report

import (
	"math"

	"github.com/kith/kith/internal/graph"
)

const (
	sampledMembers = 150
	sampledOthers  = 330
	patchSize      = 55
	// scannedLinks keeps a hub from costing more than it shows.
	scannedLinks = 300
)

// sampler picks nodes in well-linked patches, since a uniform sample of a large graph has no edges.
type sampler struct {
	rows   graph.Rows
	member map[int32]bool
	nodes  []int32
	index  map[int32]int
}

func (s *sampler) add(node int32) {
	s.index[node], s.nodes = len(s.nodes), append(s.nodes, node)
}

func (s *sampler) links(node int32) []int32 {
	neighbours := s.rows.Neighbours(node)
	return neighbours[:min(len(neighbours), scannedLinks)]
}

// fill grows a patch from each start in turn, until quota nodes are added.
func (s *sampler) fill(starts []int32, quota, perPatch int) {
	limit := len(s.nodes) + quota
	for _, start := range starts {
		if _, taken := s.index[start]; !taken && len(s.nodes) < limit {
			s.grow(start, min(limit, len(s.nodes)+perPatch))
		}
	}
}

// grow keeps adding the node on start's side that is most tied to the patch.
func (s *sampler) grow(start int32, limit int) {
	ties := map[int32]float64{start: 1}
	for len(ties) > 0 && len(s.nodes) < limit {
		best, strongest := int32(0), 0.0
		for node, tie := range ties {
			if tie > strongest || tie == strongest && node < best {
				best, strongest = node, tie
			}
		}
		s.add(best)
		delete(ties, best)
		for _, next := range s.links(best) {
			if _, taken := s.index[next]; !taken && s.member[next] == s.member[start] {
				ties[next] += 1 / math.Sqrt(float64(len(s.rows.Neighbours(next))))
			}
		}
	}
}

// sample returns members around the best-ranked, and the others in patches that border on them.
func sample(rows graph.Rows, ranked []int32) *sampler {
	s := &sampler{rows: rows, member: make(map[int32]bool, len(ranked)), index: map[int32]int{}}
	for _, node := range ranked {
		s.member[node] = true
	}
	s.fill(ranked, sampledMembers, patchSize)
	var border []int32
	for _, node := range s.nodes {
		for _, next := range s.links(node) {
			if !s.member[next] {
				border = append(border, next)
				break
			}
		}
	}
	// An audience that is cut off from the rest has no border.
	for node := int32(0); len(border) < sampledOthers && int(node) < len(rows.Offsets)-1; node++ {
		if !s.member[node] && len(rows.Neighbours(node)) > 0 {
			border = append(border, node)
		}
	}
	s.fill(border, sampledOthers, patchSize)
	return s
}

func (s *sampler) edges() (edges [][2]int) {
	for a, node := range s.nodes {
		for _, next := range s.rows.Neighbours(node) {
			if b, taken := s.index[next]; taken && a < b {
				edges = append(edges, [2]int{a, b})
			}
		}
	}
	return edges
}
