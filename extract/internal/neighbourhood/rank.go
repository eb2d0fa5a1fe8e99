package neighbourhood

import "slices"

const (
	damping   = 0.9
	steps     = 30 // 4% of the mass is still moving after these, too little to change the order
	totalMass = 1 << 58
)

// rank computes PageRank on what has been read. Mass that reaches a node which is
// not opened stays there, and is the measure of how much that node is missed.
func (g *grower) rank() {
	g.dropForeignLinks()
	total := make([]int64, len(g.vertices))
	for _, v := range g.seeds {
		total[v] = totalMass / int64(len(g.seeds))
	}
	pushed, moving := make([]int64, len(g.opened)), make([]int64, len(g.opened))
	for range steps {
		for i, v := range g.opened {
			moving[i], pushed[i] = total[v]-pushed[i], total[v]
		}
		for i, v := range g.opened {
			perWeight := damping * float64(moving[i]) / g.vertices[v].volume
			for _, l := range g.vertices[v].links {
				total[l.to] += int64(perWeight * float64(l.weight))
			}
		}
	}
	for v, mass := range total {
		g.vertices[v].mass = mass
	}
	g.sortBy(g.opened, func(v *vertex) float64 { return v.volume })
}

func (g *grower) dropForeignLinks() {
	for _, v := range g.opened {
		node := g.vertices[v]
		node.links = slices.DeleteFunc(node.links, func(l link) bool { return g.vertices[l.to].state == foreign })
		node.volume = 0
		for _, l := range node.links {
			node.volume += float64(l.weight)
		}
	}
}

// sweep returns the prefix of the opened nodes that keeps the largest share of its
// links inside, and whether that is a community with something read beyond it.
func (g *grower) sweep() (size int, enclosed bool) {
	inside := make([]bool, len(g.vertices))
	volume, cut, least, inner := 0.0, 0.0, loosestCut, 0
	for i, v := range g.opened {
		inside[v] = true
		volume += g.vertices[v].volume
		cut += g.vertices[v].volume
		for _, l := range g.vertices[v].links {
			if inside[l.to] {
				cut, inner = cut-2*float64(l.weight), inner+1
			}
		}
		// Around seeds in a sparse random graph lies a tree, which few links leave but which is no community.
		hasCycles := float64(inner) >= leastLinksPerMember*float64(i+1)
		// A seed in a tiny component of its own would be a perfect cut.
		if hasCycles && i+1 >= len(g.seeds) && cut > 0 && cut < least*volume {
			size, least = i+1, cut/volume
		}
	}
	return size, size > 0 && 5*size <= 4*len(g.opened)
}
