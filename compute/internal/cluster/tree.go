package cluster

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/spectral"
)

// leastDensity stands for the density between groups that have no edge between them.
const leastDensity = 0.02

// Tree joins the blocks of a partition two at a time, the most densely linked first.
type Tree struct {
	Partition
	Groups []Group // the blocks, then the unions; a group comes before its parent, and the root is last
}

// Group is a block or a union of blocks. Densities are relative to a random graph with the same degrees.
type Group struct {
	Parent int32 // -1 for the root
	Size   float64
	Volume float64
	Inner  float64
	Formed float64 // the density between its two halves, or within a block
	Joined float64 // the density between it and its sibling
}

// Grow builds the tree over a partition.
func Grow(net *spectral.Network, p Partition) *Tree {
	blockOf := make([]int32, len(p.Places))
	for v, place := range p.Places {
		blockOf[v] = place.Block
	}
	return grow(net, p, singletons(net.Rows, net.Degrees).contract(blockOf, p.Blocks))
}

func grow(net *spectral.Network, p Partition, blocks *quotient) *Tree {
	t := &Tree{p, make([]Group, p.Blocks, 2*p.Blocks)}
	for v, place := range p.Places {
		if net.Degrees[v] > 0 {
			t.Groups[place.Block].Size += float64(1 - place.Doubt)
			t.Groups[place.Rival].Size += float64(place.Doubt)
		}
	}
	j := joiner{Tree: t, volume: net.Volume, links: make([][]link, p.Blocks), sums: newTally(2 * p.Blocks)}
	for b := range p.Blocks {
		g := &t.Groups[b]
		g.Parent, g.Volume, g.Inner = -1, blocks.volumes[b], blocks.inner[b]
		g.Formed = max(g.Inner*net.Volume/max(g.Volume*g.Volume, 1e-30), leastDensity)
		j.within = append(j.within, int32(b))
		j.links[b] = make([]link, 0, len(blocks.Neighbours(int32(b))))
		for e := blocks.Offsets[b]; e < blocks.Offsets[b+1]; e++ {
			j.links[b] = append(j.links[b], link{blocks.Targets[e], blocks.Weights[e]})
		}
	}
	j.joinAll()
	return t
}

// Count returns how many of the nodes each group holds.
func (t *Tree) Count(nodes []int32) []int32 {
	counts := make([]int32, len(t.Groups))
	for _, v := range nodes {
		counts[t.Places[v].Block]++
	}
	for g, group := range t.Groups[:len(counts)-1] {
		counts[group.Parent] += counts[g]
	}
	return counts
}

// Below tells for each group whether it lies within the given one.
func (t *Tree) Below(group int32) []bool {
	below := make([]bool, len(t.Groups))
	below[group] = true
	for g := group - 1; g >= 0; g-- {
		below[g] = below[t.Groups[g].Parent]
	}
	return below
}

// Tabulate counts the linked nodes of each group by their class, in one row for each group.
func (t *Tree) Tabulate(net *spectral.Network, classOf []uint8, classes int) []float64 {
	counts := make([]float64, len(t.Groups)*classes)
	for v, place := range t.Places {
		if net.Degrees[v] > 0 {
			counts[int(place.Block)*classes+int(classOf[v])]++
		}
	}
	for g, group := range t.Groups[:len(t.Groups)-1] {
		for class, count := range counts[g*classes:][:classes] {
			counts[int(group.Parent)*classes+class] += count
		}
	}
	return counts
}

type link struct {
	to     int32
	weight float32
}

type joiner struct {
	*Tree
	volume float64
	links  [][]link // may name groups that have since been joined
	within []int32  // leads from a group to the largest that holds it so far
	sums   *tally
}

// joinAll is the nearest-neighbour chain algorithm (Murtagh, 1983), as in the Paris method (Bonald et al., 2018). Two groups are as near as their
//
//	density = (weight of the edges between them) total / (the product of their volumes).
func (j *joiner) joinAll() {
	var components, chain []int32
	for start := int32(0); int(start) < len(j.Groups); start++ {
		if j.Groups[start].Parent < 0 && !j.closed(start) {
			chain = append(chain, start)
		}
		for len(chain) > 0 {
			last, previous := chain[len(chain)-1], int32(-1)
			if len(chain) > 1 {
				previous = chain[len(chain)-2]
			}
			switch next, weight := j.nearest(last, previous); {
			case next < 0:
				components, chain = append(components, last), chain[:len(chain)-1]
				j.within[last] = -1
			case next == previous:
				j.joinWithLeaves(last, next, weight, chain)
				chain = chain[:len(chain)-2]
			default:
				chain = append(chain, next)
			}
		}
	}
	root := Group{Parent: -1, Formed: leastDensity, Joined: leastDensity}
	for _, c := range components {
		g := &j.Groups[c]
		g.Parent, g.Joined = int32(len(j.Groups)), leastDensity
		root.Size, root.Volume, root.Inner = root.Size+g.Size, root.Volume+g.Volume, root.Inner+g.Inner
	}
	j.Groups = append(j.Groups, root)
}

func (j *joiner) closed(group int32) bool { return j.within[group] < 0 }

func (j *joiner) find(group int32) int32 {
	for j.within[group] != group {
		j.within[group] = j.within[j.within[group]]
		group = j.within[group]
	}
	return group
}

// nearest returns the group most densely linked to this one, or -1. A tie goes
// to previous, within rounding, so that a chain cannot run in a circle.
func (j *joiner) nearest(group, previous int32) (nearest int32, weight float64) {
	for _, l := range j.links[group] {
		if other := j.find(l.to); other != group {
			j.sums.add(other, float64(l.weight))
		}
	}
	j.links[group] = j.links[group][:0]
	nearest, top := -1, 0.0
	for _, other := range j.sums.met {
		sum := j.sums.weights[other]
		j.links[group] = append(j.links[group], link{other, float32(sum)})
		density := sum / j.Groups[other].Volume
		if other == previous {
			density *= 1.001
		}
		if density > top || density == top && other < nearest {
			nearest, top, weight = other, density, sum
		}
	}
	j.sums.reset()
	return nearest, weight
}

// joinWithLeaves joins two groups. If one is a hub, the groups whose every edge leads to it follow at once.
// None could be nearer, and a search for each would take time in the square of their number.
func (j *joiner) joinWithLeaves(a, b int32, weight float64, chain []int32) {
	const hubLinks = 4096
	var leaves []link
	for _, hub := range [...]int32{a, b} {
		if len(j.links[hub]) < hubLinks {
			continue
		}
		for _, l := range j.links[hub] {
			if g := j.Groups[l.to]; g.Parent < 0 && float64(l.weight) > 0.9999*g.Volume && !slices.Contains(chain, l.to) {
				leaves = append(leaves, l)
			}
		}
	}
	j.join(a, b, weight)
	for _, leaf := range leaves {
		j.join(int32(len(j.Groups)-1), leaf.to, float64(leaf.weight))
	}
}

func (j *joiner) join(a, b int32, weight float64) {
	x, y, union := &j.Groups[a], &j.Groups[b], int32(len(j.Groups))
	density := math.Max(weight*j.volume/(x.Volume*y.Volume), leastDensity)
	x.Parent, y.Parent, x.Joined, y.Joined = union, union, density, density
	j.Groups = append(j.Groups, Group{
		Parent: -1, Size: x.Size + y.Size, Volume: x.Volume + y.Volume, Inner: x.Inner + y.Inner + 2*weight, Formed: density,
	})
	j.links = append(j.links, append(j.links[a], j.links[b]...))
	j.links[a], j.links[b] = nil, nil
	j.within = append(j.within, union)
	j.within[a], j.within[b] = union, union
}
