package seeded

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// lanes is the number of variants of a problem that are solved side by side.
const lanes = kernel.Lanes

// tree is a clustering with the prior of an audience over its groups.
type tree struct {
	*cluster.Tree
	prior    []float64
	branches []branch
}

// branch says how membership passes from a group's parent to the group, which makes the prior a Markov model on the tree.
type branch struct {
	parent int32
	enter  float64 // the odds of being in, if the parent is not
	leave  float64 // the chance of being out, if the parent is in
}

// newTree gives each group a prior as the audience. It favours groups that are large,
// keep their edges to themselves, and are much denser inside than towards their sibling:
//
//	prior = (size / nodes)^sizePower (lifetime + leastLifetime) cohesion²
func newTree(net *spectral.Network, grown *cluster.Tree) *tree {
	t := &tree{Tree: grown}
	t.prior = make([]float64, len(t.Groups))
	for i, g := range t.Groups {
		if g.Volume > 0 {
			c := cohesion(g.Inner, g.Volume, net.Volume)
			t.prior[i] = math.Pow(g.Size/float64(net.Linked), sizePower) * (lifetime(g) + leastLifetime) * c * c
		}
	}
	t.setOdds()
	return t
}

// lifetime is log(density inside / density towards the sibling): the range of resolutions at which a group is a cluster of its own.
func lifetime(g cluster.Group) float64 { return min(max(math.Log(g.Formed/g.Joined), 0), mostLifetime) }

func (t *tree) setOdds() {
	t.branches = make([]branch, len(t.Groups))
	for i, g := range t.Groups {
		t.branches[i] = branch{g.Parent, anotherGroup*t.prior[i] + 1e-14, leaveOut * (lifetime(g) + leastLifetime)}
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

// observe sets a leaf's log likelihood ratio. What exceeds mostExponent would overflow, and goes straight to the evidence.
func (p *posterior) observe(leaf, lane int, logRatio float64) {
	p.groups[leaf][lane] = float64(exp(float32(logRatio)))
	p.evidence[lane] += max(logRatio-mostExponent, 0)
}

// propagate is belief propagation (Pearl, 1988), which is exact on a tree. With r a group's likelihood ratio from gather,
//
//	P(in) = P(parent in) r (1 - leave) / (r (1 - leave) + leave) + P(parent out) r enter / (r enter + 1).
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

// gather passes the ratios up. A group multiplies its parent's by (r (1 - leave) + leave) / (r enter + 1).
// It returns the log of the total weight of all audiences, which is Σ log(r enter + 1).
func (p *posterior) gather(branches []branch) (total [lanes]float64) {
	var pending [lanes]float64 // a product less 1, which spares a logarithm for each group
	for g, b := range branches {
		for j, ratio := range &p.groups[g] {
			enters := ratio * b.enter
			pending[j] += enters * (pending[j] + 1)
			if pending[j] > 1e100 {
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
