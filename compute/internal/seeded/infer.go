package seeded

import (
	"context"
	"math"
)

// Evidence is what is known of one audience. The lists are in ascending order, no node is named twice, and every seed has an edge.
type Evidence struct {
	Seeds, NotSeeds []int32
	Signals         []Signal
	Size            Size // zero unless the audience is said to be smaller than it was found
}

// notSeedLikelihood returns the log likelihood ratio that a share of the graph is in the audience, given that it holds k of the known non-members.
// By chance it would hold λ = share all, and as part of the audience ρλ, with ρ = notSeedOdds. For Poisson counts that gives
//
//	k log ρ + (1 - ρ) λ.
//
// It is scaled down where the known non-members are so many that they would drown out the seeds.
func (e Evidence) notSeedLikelihood(held int, share float64) float64 {
	all := float64(len(e.NotSeeds))
	if all == 0 {
		return 0
	}
	expected := (1 - notSeedOdds) * share * all
	return (float64(held)*math.Log(notSeedOdds) + expected) * min(1, float64(notSeedsPerSeed*len(e.Seeds)+notSeedsForFree)/all)
}

// Signal is a non-negative value for some nodes, and 0 for the rest.
type Signal struct {
	Nodes  []int32
	Values []float64
	Weight float64
}

// Verdict says whether there is a community, or why not.
type Verdict int

// The verdicts.
const (
	Found       Verdict = iota
	NoEvidence          // no seed, and no signal that varies
	NoStructure         // the graph looks random, also where the evidence points
	Scattered           // the graph has communities, and the evidence points to none
	NoLift              // hidden seeds rank no better than chance
)

// Belief is the outcome for one audience.
type Belief struct {
	Verdict  Verdict
	Evidence float64   // the log Bayes factor against seeds and signals drawn at random
	Doubt    float64   // from 0 to 1: how far the evidence falls short of a clear case
	Scores   []float32 // each node's probability of membership; nil with NoEvidence
	Suspects []int32   // seeds that are probably not members
}

// Infer weighs the evidence. It may be called from several goroutines.
func (x *Index) Infer(ctx context.Context, e Evidence) (Belief, error) {
	signals := x.binSignals(e.Signals)
	if len(signals)+len(e.Seeds) == 0 {
		return Belief{Verdict: NoEvidence}, nil
	}
	o, verdict := x.estimate(ctx, e, signals)
	b := Belief{Verdict: verdict, Evidence: o.evidence, Scores: o.scores}
	if len(signals) == 0 {
		b.Doubt = DoubtOf(x.withUnseen(o.evidence), hopeless, hopeful)
	}
	for i, v := range e.Seeds {
		if o.ofSeeds[i] < suspectBelow {
			b.Suspects = append(b.Suspects, v)
		}
	}
	return b, ctx.Err()
}

// binSignals leaves out the signals that do not vary.
func (x *Index) binSignals(signals []Signal) (all []*binned) {
	for _, s := range signals {
		if b := binSignal(x.net, s); b != nil {
			all = append(all, b)
		}
	}
	return all
}

// estimate blends the trees' and walks' estimate from the seeds with that of the signalModel. The second gets the share
// 1 / (1 + (manySeeds / seeds)³), or the posterior probability that the signals say anything, if that is higher.
func (x *Index) estimate(ctx context.Context, e Evidence, signals []*binned) (estimate, Verdict) {
	if len(e.Seeds) == 0 {
		m := x.newSignalModel(e, signals)
		return x.estimateZoomed(ctx, e, m), x.judge(m.evidence, signals, 0)
	}
	o := x.fromSeeds(ctx, e)
	verdict := x.judge(o.evidence, nil, len(e.Seeds))
	if e.Size.Stated > 0 {
		x.narrow(ctx, e, &o)
	}
	for v, inverse := range x.inverse {
		if inverse == 0 {
			o.scores[v] = 0
		}
	}
	scarcity := manySeeds / float64(len(e.Seeds))
	share := 1 / (1 + scarcity*scarcity*scarcity)
	if len(signals) == 0 && share < negligible {
		return o, verdict
	}
	m := x.newSignalModel(e, signals)
	if len(signals) > 0 {
		share = max(share, 1/(1+math.Exp(-m.signalEvidence)))
		if verdict != Found {
			verdict = x.judge(m.evidence, signals, len(e.Seeds))
		}
	}
	if share >= negligible {
		o.blend(x.estimateZoomed(ctx, e, m), share)
	}
	return o, verdict
}

func (o *estimate) blend(other estimate, share float64) {
	for v, score := range other.scores {
		o.scores[v] += float32(share) * (score - o.scores[v])
	}
	for i, p := range other.ofSeeds {
		o.ofSeeds[i] += share * (p - o.ofSeeds[i])
	}
}

// judge compares the evidence with a threshold that rises with the number of observations, since a few could not show much even for a true community.
func (x *Index) judge(evidence float64, signals []*binned, seeds int) Verdict {
	seen := float64(seeds) + observations(signals)
	evidence = x.withUnseen(evidence)
	needed := min(plausible*math.Pow(max(seen/fewForEvidence, 1), evidencePower), strong)
	switch {
	case !x.structured && evidence < math.Log(convincing):
		return NoStructure
	case evidence < math.Log(needed):
		return Scattered
	default:
		return Found
	}
}

// withUnseen allows for a community that no tree holds.
func (x *Index) withUnseen(evidence float64) float64 {
	if x.complete {
		return evidence
	}
	return logAdd(evidence, math.Log(unseen))
}

// DoubtOf falls evenly from 1 to 0 as log evidence rises from none to enough.
func DoubtOf(evidence, none, enough float64) float64 {
	return min(max((enough-evidence)/(enough-none), 0), 1)
}
