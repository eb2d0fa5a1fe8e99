package membership

import "github.com/kith/kith/internal/graph"

// Links counts the links of a graph.
type Links interface {
	Of(node int32, members map[int32]bool) (toMembers, all int)
	Ends() int // two for each link
}

// Adjacency is the Links of a graph in memory.
type Adjacency graph.Rows

// Of implements Links.
func (a Adjacency) Of(node int32, members map[int32]bool) (toMembers, all int) {
	neighbours := graph.Rows(a).Neighbours(node)
	for _, neighbour := range neighbours {
		if members[neighbour] {
			toMembers++
		}
	}
	return toMembers, len(neighbours)
}

// Ends implements Links.
func (a Adjacency) Ends() int { return len(a.Targets) }

// leastLinks is how many links a node needs before they count as evidence for a move.
const leastLinks = 3

// sides says on which side of the previous audience a node's own links place it. Noise in the search moves whole clusters, whose
// links still lead to each other. When a person really changes, their own links lead to the other side.
type sides struct {
	Candidate
	midpoint float64 // between the members' share of links to members, and the others'
}

func (c Candidate) sides() sides {
	if c.Links == nil {
		return sides{Candidate: c}
	}
	inner, volume := 0, 0
	for node := range c.Previous {
		toMembers, all := c.linksOf(node)
		inner, volume = inner+toMembers, volume+all
	}
	ofMembers, ofOthers := float64(inner)/float64(max(1, volume)), float64(volume-inner)/float64(max(1, c.Links.Ends()-volume))
	return sides{c, (ofMembers + ofOthers) / 2}
}

func (c Candidate) linksOf(node int32) (toMembers, all int) {
	if c.Links == nil {
		return 0, 0
	}
	return c.Links.Of(node, c.Previous)
}

// vouchFor reports whether the links of each node that moves already lie on its new side.
func (s sides) vouchFor(m move) bool {
	lies := func(node int32, inside bool) bool {
		toMembers, all := s.linksOf(node)
		return all >= leastLinks && (float64(toMembers) > s.midpoint*float64(all)) == inside
	}
	return (m.in == nil || lies(m.in.Node, true)) && (m.out == nil || lies(m.out.Node, false))
}
