package seeded

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// The prior over audiences: a group of a tree, now and then with another group, less some of its branches.
const (
	sizePower   = 0.75
	anotherPart = 0.03 // scales the odds that one more group belongs to the audience
	carveOut    = 0.12 // scales the chance that a branch of the audience is not in it
	mostSpan    = 2.0
	corePrior   = 1.0
	treeTrust   = 0.7 // tempers the evidence between trees, so that several share the vote and scores move smoothly
)

// lanes is the number of variants of a problem that are solved side by side.
const lanes = kernel.Lanes

// tree is a clustering with the prior of an audience over its groups.
type tree struct {
	*cluster.Tree
	prior    []float64
	branches []branch
}

// branch says how membership passes from a group's parent to the group.
type branch struct {
	parent int32
	enter  float64 // the odds of being in, if the parent is not
	leave  float64 // the chance of being out, if the parent is in
}

// newTree favours groups that are large, keep their edges to themselves, and
// are much denser inside than towards their sibling.
func newTree(net *spectral.Network, grown *cluster.Tree) *tree {
	t := &tree{Tree: grown}
	t.prior = make([]float64, len(t.Groups))
	for i, g := range t.Groups {
		if g.Volume > 0 {
			closure := max(g.Inner/g.Volume-g.Volume/net.Volume, 1e-3)
			t.prior[i] = math.Pow(g.Size/float64(net.Linked), sizePower) * (span(g) + 0.02) * closure * closure
		}
	}
	t.setOdds()
	return t
}

// span is the range of resolutions, in logarithms, at which a group is a cluster of its own.
func span(g cluster.Group) float64 { return min(max(math.Log(g.Formed/g.Joined), 0), mostSpan) }

func (t *tree) setOdds() {
	t.branches = make([]branch, len(t.Groups))
	for i, g := range t.Groups {
		t.branches[i] = branch{g.Parent, anotherPart*t.prior[i] + 1e-14, carveOut * (span(g) + 0.05)}
	}
}

// posterior holds, in each lane, what the evidence says of the groups of a tree.
type posterior struct {
	groups   [][lanes]float64 // first the likelihood ratio of being in, then the probability
	evidence [lanes]float64   // the log of the prior times the likelihood, summed over all audiences but the empty one
}

func newPosterior(groups int) *posterior {
	var ones [lanes]float64
	for j := range ones {
		ones[j] = 1
	}
	return &posterior{groups: slices.Repeat([][lanes]float64{ones}, groups)}
}

// observe sets a leaf's log likelihood ratio. Beyond a point it is certain, and only adds evidence.
func (p *posterior) observe(leaf, lane int, logRatio float64) {
	p.groups[leaf][lane] = float64(exp(float32(logRatio)))
	p.evidence[lane] += max(logRatio-mostExponent, 0)
}

// propagate is exact belief propagation: up from the leaves, and down again.
func (p *posterior) propagate(branches []branch) {
	excess := p.gather(branches)
	for g, b := range slices.Backward(branches) {
		var above [lanes]float64
		if b.parent >= 0 {
			above = p.groups[b.parent]
		}
		for j, ratio := range &p.groups[g] {
			stays, enters := ratio*(1-b.leave), ratio*b.enter
			p.groups[g][j] = above[j]*stays/(stays+b.leave) + (1-above[j])*enters/(enters+1)
		}
	}
	for j := range lanes {
		// The empty audience has the weight 1, and is ruled out.
		someone := max(-math.Expm1(-excess[j]), 1e-300)
		p.evidence[j] += excess[j] + math.Log(someone)
		for g := range p.groups {
			p.groups[g][j] = min(1, p.groups[g][j]/someone)
		}
	}
}

// gather passes the ratios up, and returns the log of the total weight of all audiences.
func (p *posterior) gather(branches []branch) (total [lanes]float64) {
	var pending [lanes]float64 // a factor of the total, less 1
	for g, b := range branches {
		for j, ratio := range &p.groups[g] {
			enters := ratio * b.enter
			if pending[j] += enters * (pending[j] + 1); pending[j] > 1e100 {
				total[j], pending[j] = total[j]+math.Log1p(pending[j]), 0
			}
			if b.parent >= 0 {
				above := &p.groups[b.parent][j]
				*above = min(max(*above*(ratio*(1-b.leave)+b.leave)/(enters+1), 1e-100), 1e100)
			}
		}
	}
	for j := range total {
		total[j] += math.Log1p(pending[j])
	}
	return total
}
