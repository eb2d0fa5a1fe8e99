package seeded

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/kernel"
)

const (
	strayShare  = 0.15 // of the seeds are expected outside the audience's groups, wrongly chosen or not
	notSeedOdds = 0.15 // that a known non-member lies in one of the audience's groups
	sizeStep    = 1.7  // at most, between the sizes of audience that are tried
	walkPrior   = 0.3  // the walks' share of the vote when they explain the seeds as well as the trees do
	walkTrust   = 0.3
)

// opinion is what one model makes of the evidence.
type opinion struct {
	scores   []float32
	genuine  []float64 // for each seed, the probability that it is a member
	evidence float64   // the log Bayes factor against evidence drawn at random
}

// fromSeeds averages the trees' opinion with that of random walks from the seeds.
func (x *Index) fromSeeds(ctx context.Context, e Evidence) opinion {
	o := x.seedsInCloserTrees(ctx, e)
	near := x.walk(ctx, e, o.genuine, 0)
	odds := walkPrior / (1 - walkPrior) * math.Exp(min(walkTrust*(near.evidence-o.evidence), 10))
	if x.zooms {
		odds *= x.closureOdds(near, o)
	}
	o.blendNear(near, float32(max(odds/(1+odds), 1e-4))) // enough to order nodes that the trees cannot tell apart
	if len(e.NotSeeds) > 0 {                             // they shape an audience, and have no say in whether there is one
		o.evidence = x.seedsInTrees(Evidence{Seeds: e.Seeds}).evidence
	}
	// Two seeds that are close vouch for each other, so the walks count each coincidence twice.
	o.evidence = logAdd(o.evidence, near.evidence/2) - math.Ln2
	return o
}

func (o *opinion) blendNear(near nearness, share float32) {
	for v := range o.scores {
		o.scores[v] *= 1 - share
	}
	for i, v := range near.nodes {
		o.scores[v] += share * near.scores[i]
	}
}

func (x *Index) seedsInTrees(e Evidence) opinion {
	blocks, logs := make([][]float32, len(x.trees)), make([]float64, len(x.trees))
	var priors float64
	for i, t := range x.trees {
		blocks[i], logs[i] = t.prune(e, float64(x.net.Linked)).weigh()
		priors += anotherPart * sum(t.prior)
	}
	shares, total := softmax(logs, treeTrust)
	o := opinion{make([]float32, x.net.Len()), make([]float64, len(e.Seeds)), total - math.Log(priors)}
	kernel.Stripes(x.net.Len(), func(from, to int) {
		for i, t := range x.trees {
			share := float32(shares[i])
			for v, place := range t.Places[from:to] {
				o.scores[from+v] += share * place.Mix(blocks[i])
			}
		}
	})
	for i, v := range e.Seeds {
		o.genuine[i] = float64(o.scores[v])
	}
	return o
}

// pruned is the part of a tree that seeds tell apart: the groups that hold one, and their children.
type pruned struct {
	*tree
	kept        []int32 // groups, in the tree's order
	branches    []branch
	seeds, nots []int32 // for each group of the tree
	evidence    Evidence
	nodes       float64
}

func (t *tree) prune(e Evidence, nodes float64) *pruned {
	p := &pruned{tree: t, seeds: t.Count(e.Seeds), nots: t.Count(e.NotSeeds), evidence: e, nodes: nodes}
	position := make([]int32, len(t.Groups))
	for g, b := range t.branches {
		if b.parent < 0 || p.splits(b.parent) {
			if p.seeds[g] == 0 {
				b.enter = 0
			}
			position[g], p.kept, p.branches = int32(len(p.kept)), append(p.kept, int32(g)), append(p.branches, b)
		}
	}
	for i, b := range p.branches[:len(p.branches)-1] {
		p.branches[i].parent = position[b.parent]
	}
	return p
}

func (p *pruned) splits(group int32) bool {
	return int(group) >= p.Blocks && p.seeds[group]+p.nots[group] > 0
}

// weigh returns each block's probability of being in the audience, and the log evidence.
//
// Seeds fall on members at one rate and on everybody at a lower one. A member
// that is not a seed is thus faint evidence against, which favours small
// audiences. The rate is unknown, so each lane tries one, for an audience of some size.
func (p *pruned) weigh() (blocks []float32, evidence float64) {
	seeds, nodes := float64(len(p.evidence.Seeds)), p.nodes
	width := math.Log(2 * nodes / seeds)
	rounds := int(math.Ceil(width / math.Log(sizeStep) / lanes))
	step := width / float64(rounds*lanes)
	posteriors, logs := make([]*posterior, rounds), []float64(nil)
	for round := range posteriors {
		posteriors[round] = newPosterior(len(p.kept))
		for j := range lanes {
			size := seeds * math.Exp(step*float64(round*lanes+j))
			p.observe(posteriors[round], j, (1-strayShare)*seeds/size, strayShare*seeds/nodes)
		}
		posteriors[round].propagate(p.branches)
		logs = append(logs, posteriors[round].evidence[:]...)
	}
	shares, evidence := softmax(logs, 1)
	groups := make([]float32, len(p.Groups))
	for i, g := range p.kept {
		for k, share := range shares {
			groups[g] += float32(share * posteriors[k/lanes].groups[i][k%lanes])
		}
	}
	for g := len(groups) - 2; g >= 0; g-- {
		if parent := p.Groups[g].Parent; !p.splits(parent) {
			groups[g] = groups[parent]
		}
	}
	// Under the hypothesis of random seeds all of them are strays, and their number says nothing.
	density := math.Log(step * math.Sqrt(seeds/(2*math.Pi)))
	return groups, evidence + density + seeds*(math.Log(strayShare)+1-strayShare)
}

func (p *pruned) observe(into *posterior, lane int, memberRate, strayRate float64) {
	perSeed := math.Log1p(memberRate / strayRate)
	for i, g := range p.kept {
		if !p.splits(g) {
			size := p.Groups[g].Size
			into.observe(i, lane, perSeed*float64(p.seeds[g])-memberRate*size+p.evidence.notSeedFit(int(p.nots[g]), size/p.nodes))
		}
	}
}
