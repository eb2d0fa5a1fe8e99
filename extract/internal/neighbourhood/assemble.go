package neighbourhood

import (
	"cmp"
	"hash/fnv"
	"slices"
	"strconv"
)

// Ball is the subgraph to search: the seeds, and the nodes whose links were all read.
// Any other node would show only its links into the ball, and so look like a member.
type Ball struct {
	Nodes    []Node
	Frontier []bool // for each of Nodes, whether the budget cut off some of its links
	Links    []Link // each once

	// StandIns replace the links from the community's surroundings to the rest of
	// the graph. Without them, the surrounding nodes would seem to be linked to the community alone.
	// They join the surrounding nodes at random, and never touch the community.
	StandIns []Link

	Hubs  []Node // not opened, since one alone has more links than the budget has nodes
	Spent bool   // the budget ran out before a community was enclosed
	Whole bool   // nothing more can be reached, and no part of the ball is a community of its own

	CrowdedItems int // not followed, since each has more holders than the budget has nodes
}

func (g *grower) assemble(core int, enclosed bool) *Ball {
	unread := slices.ContainsFunc(slices.Concat(g.inState(seen), g.inState(inspected)), func(v int32) bool { return !g.isHub(v) })
	b := &Ball{Spent: unread && !enclosed, Whole: !unread && !enclosed}
	for i := range g.vertices {
		v, node := int32(i), g.vertices[i]
		if g.isHub(v) {
			b.Hubs = append(b.Hubs, node.Node)
		}
		if !g.isKept(v) {
			continue
		}
		cutOff := node.state != opened
		for _, l := range node.links {
			if other := g.vertices[l.to]; !g.isKept(l.to) {
				cutOff = cutOff || b.Spent && other.state != foreign && !g.isHub(l.to)
			} else if other.state != opened || v < l.to {
				b.Links = append(b.Links, g.linkOf(v, l.to, l.weight))
			}
		}
		b.Nodes, b.Frontier = append(b.Nodes, node.Node), append(b.Frontier, cutOff)
	}
	if enclosed {
		b.StandIns = g.standIns(g.opened[core:])
	}
	return b
}

func (g *grower) isKept(v int32) bool {
	return g.vertices[v].state == opened || g.vertices[v].seed && g.vertices[v].state != foreign
}

func (g *grower) linkOf(from, to int32, weight float32) Link {
	if !g.weighted {
		weight = 0
	}
	return Link{g.vertices[from].ID, g.vertices[to].ID, weight}
}

// standIns pairs the loose ends of the links that leave the ball, in the order of a hash of their nodes' keys.
func (g *grower) standIns(surrounding []int32) []Link {
	type end struct {
		order uint64
		link
	}
	var ends []end
	for _, v := range surrounding {
		first := len(ends)
		for _, l := range g.vertices[v].links {
			if !g.isKept(l.to) && g.vertices[l.to].state != foreign {
				ends = append(ends, end{hash(g.vertices[v].Key, len(ends)-first), link{v, l.weight}})
			}
		}
	}
	slices.SortStableFunc(ends, func(a, b end) int { return cmp.Compare(a.order, b.order) })
	var links []Link
	for ; len(ends) >= 2; ends = ends[2:] {
		if a, b := ends[0], ends[1]; a.to != b.to {
			links = append(links, g.linkOf(a.to, b.to, (a.weight+b.weight)/2))
		}
	}
	return links
}

func hash(key string, number int) uint64 {
	h := fnv.New64a()
	_, _ = h.Write([]byte(strconv.Itoa(number) + "/" + key)) // a hash cannot fail
	// FNV leaves keys that differ in their last byte close together.
	sum := h.Sum64()
	return (sum ^ sum>>32) * 0x9e3779b97f4a7c15
}
