package seeded

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/kernel"
)

// estimate is what one model makes of the evidence.
type estimate struct {
	scores   []float32
	ofSeeds  []float64 // for each seed, the probability that it is a member
	evidence float64   // the log Bayes factor against evidence drawn at random
}

// fromSeeds averages the trees' estimate with that of random walks from the seeds. This is Bayesian model
// averaging with tempered evidence: the walks' odds are their prior odds times (their evidence / the trees')^walkTempering.
func (x *Index) fromSeeds(ctx context.Context, e Evidence) estimate {
	const mostLogOdds = 10 // beyond this the trees have no say anyway
	o := x.seedsInZoomedTrees(ctx, e)
	near := x.walk(ctx, e, 0)
	odds := walkPrior / (1 - walkPrior) * math.Exp(min(walkTempering*(near.evidence-o.evidence), mostLogOdds))
	if x.zooms {
		odds *= x.cohesionOdds(near, o)
	}
	o.blendWalks(near, float32(max(odds/(1+odds), leastWalkShare)))
	if len(e.NotSeeds) > 0 { // they shape an audience, but must not decide whether there is one
		o.evidence = x.seedsInTrees(Evidence{Seeds: e.Seeds}).evidence
	}
	// The evidence is the mean of the two. The walks' log evidence is halved, since two seeds that lie close each count for the other.
	o.evidence = logAdd(o.evidence, near.evidence/2) - math.Ln2
	return o
}

func (o *estimate) blendWalks(near walkEstimate, share float32) {
	for v := range o.scores {
		o.scores[v] *= 1 - share
	}
	for i, v := range near.nodes {
		o.scores[v] += share * near.scores[i]
	}
}

// seedsInTrees averages over the trees, each by its tempered evidence.
func (x *Index) seedsInTrees(e Evidence) estimate {
	blocks, logs := make([][]float32, len(x.trees)), make([]float64, len(x.trees))
	var priors float64
	for i, t := range x.trees {
		blocks[i], logs[i] = t.prune(e, float64(x.net.Linked)).weigh()
		priors += anotherGroup * sum(t.prior)
	}
	shares, total := softmax(logs, treeTempering)
	o := estimate{make([]float32, x.net.Len()), make([]float64, len(e.Seeds)), total - math.Log(priors)}
	kernel.Stripes(x.net.Len(), func(from, to int) {
		for i, t := range x.trees {
			share := float32(shares[i])
			for v, place := range t.Places[from:to] {
				o.scores[from+v] += share * place.Mix(blocks[i])
			}
		}
	})
	for i, v := range e.Seeds {
		o.ofSeeds[i] = float64(o.scores[v])
	}
	return o
}

// pruned is the part of a tree that seeds tell apart: the groups that hold one, and their children.
type pruned struct {
	*tree
	kept            []int32 // groups, in the tree's order
	branches        []branch
	seeds, notSeeds []int32 // for each group of the tree
	evidence        Evidence
	nodes           float64
}

func (t *tree) prune(e Evidence, nodes float64) *pruned {
	p := &pruned{tree: t, seeds: t.Count(e.Seeds), notSeeds: t.Count(e.NotSeeds), evidence: e, nodes: nodes}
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

// splits reports whether a group is a union that holds some evidence, so that its two halves must be told apart.
func (p *pruned) splits(group int32) bool {
	return int(group) >= p.Blocks && p.seeds[group]+p.notSeeds[group] > 0
}

// weigh returns each block's probability of being in the audience, and the log evidence.
//
// The s seeds are a Poisson process. Every one of the n nodes is a seed at the rate λ₀ = ε s / n, and a member of an audience
// of size m at the further rate λ₁ = (1 - ε) s / m. So a group of z nodes that holds k seeds has the log likelihood ratio
//
//	k log(1 + λ₁/λ₀) - λ₁ z
//
// for being in the audience, and every node that is no seed speaks faintly against it. m is unknown and has a
// prior that is uniform in log m. Each lane tries one value, and the sum over the lanes stands for the integral.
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
			p.observe(posteriors[round], j, (1-wrongSeedShare)*seeds/size, wrongSeedShare*seeds/nodes)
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
	// The evidence so far is against seeds at the rate λ₀ alone. Random seeds have the rate s / n, which gives the last term.
	// The density makes the sum over the sizes an integral, and divides by that for random seeds (Stirling's formula).
	density := math.Log(step * math.Sqrt(seeds/(2*math.Pi)))
	return groups, evidence + density + seeds*(math.Log(wrongSeedShare)+1-wrongSeedShare)
}

func (p *pruned) observe(into *posterior, lane int, memberRate, wrongRate float64) {
	perSeed := math.Log1p(memberRate / wrongRate)
	for i, g := range p.kept {
		if !p.splits(g) {
			size := p.Groups[g].Size
			into.observe(i, lane, perSeed*float64(p.seeds[g])-memberRate*size+p.evidence.notSeedLikelihood(int(p.notSeeds[g]), size/p.nodes))
		}
	}
}
