package ball

import "slices"

// Ball is the subgraph to search.
type Ball struct {
	IDs      []int64 // may hold nodes that were never inspected
	Frontier []bool  // for each of IDs, whether the budget cut off some of its links
	Links    []Link  // each once
	Hubs     []Node  // not opened, since one alone has more links than the budget has nodes
	Spent    bool    // the budget ran out before a community was enclosed
}

// assemble picks the nodes. One that is linked to the community and whose other
// links are unknown would look like a member, so it is left out. The opened nodes
// around the community come with all their neighbours, which shows that they
// belong elsewhere.
func (g *grower) assemble(core int, enclosed bool) *Ball {
	unread := slices.ContainsFunc(slices.Concat(g.inState(seen), g.inState(inspected)), func(v int32) bool { return !g.isHub(v) })
	if !enclosed || !unread {
		core = len(g.opened)
	}
	taken, misleading := make([]bool, len(g.vertices)), make([]bool, len(g.vertices))
	room := g.budget
	take := func(vertices []int32) {
		for _, v := range vertices {
			if !taken[v] {
				taken[v] = true
				room--
			}
		}
	}
	take(g.seeds)
	take(g.opened[:core])
	for _, v := range g.opened[:core] {
		for _, l := range g.vertices[v].links {
			misleading[l.to] = true
		}
	}
	for _, v := range g.opened[core:] {
		group := []int32{v}
		for _, l := range g.vertices[v].links {
			if !taken[l.to] && !misleading[l.to] && g.vertices[l.to].state != foreign {
				group = append(group, l.to)
			}
		}
		if len(group) <= room {
			take(group)
		}
	}
	return g.ballOf(taken, unread && !enclosed)
}

func (g *grower) ballOf(taken []bool, spent bool) *Ball {
	b := &Ball{Spent: spent}
	for i := range g.vertices {
		v, node := int32(i), &g.vertices[i]
		if g.isHub(v) {
			b.Hubs = append(b.Hubs, node.Node)
		}
		if !taken[v] {
			continue
		}
		cutOff := node.seed && node.state != opened
		for _, l := range node.links {
			other := &g.vertices[l.to]
			switch {
			case !taken[l.to]:
				cutOff = cutOff || spent && other.state != foreign && !g.isHub(l.to)
			case other.state == opened && l.to < v:
			case g.weighted:
				b.Links = append(b.Links, Link{node.ID, other.ID, l.weight})
			default:
				b.Links = append(b.Links, Link{From: node.ID, To: other.ID})
			}
		}
		b.IDs, b.Frontier = append(b.IDs, node.ID), append(b.Frontier, cutOff)
	}
	return b
}
