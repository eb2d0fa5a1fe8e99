package seeded

import (
	"context"
	"math"
)

const (
	// Bayes factors against evidence drawn at random. Such evidence reaches a factor f at most once in f times.
	convincing = 1000.0 // needed where the graph itself looks random
	strong     = 50.0   // needed elsewhere, of hundreds of observations
	unseen     = 0.01   // the prior of a community that no tree holds, where the spectrum goes on beyond the rank
	plausible  = 0.005  // needed of a few seeds, which in a wide community cannot do much better

	manySeeds    = 40.0 // as many seeds say as much about the audience's shape as the prior does
	suspectBelow = 0.3
	negligible   = 0.02 // share of the vote that is not worth computing
)

// Evidence is what is known of one audience. The lists are in ascending order, no node is named twice, and every seed has an edge.
type Evidence struct {
	Seeds, NotSeeds []int32
	Signals         []Signal
	Size            Size // zero unless the audience is said to be smaller than it was found
}

// notSeedFit returns the log-odds that a share of the graph is in the audience,
// given how many known non-members it holds. However many there are in all,
// they cannot drown out the seeds.
func (e Evidence) notSeedFit(held int, share float64) float64 {
	all := float64(len(e.NotSeeds))
	if all == 0 {
		return 0
	}
	expected := (1 - notSeedOdds) * share * all
	return (float64(held)*math.Log(notSeedOdds) + expected) * min(1, float64(2*len(e.Seeds)+10)/all)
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
	Scores   []float32 // each node's probability of membership; nil with NoEvidence
	Suspects []int32   // seeds that are probably not members
}

// Infer weighs the evidence. It may be called from several goroutines.
func (x *Index) Infer(ctx context.Context, e Evidence) (Belief, error) {
	signals := x.channels(e.Signals)
	if len(signals)+len(e.Seeds) == 0 {
		return Belief{Verdict: NoEvidence}, nil
	}
	o, verdict := x.opine(ctx, e, signals)
	b := Belief{Verdict: verdict, Evidence: o.evidence, Scores: o.scores}
	for i, v := range e.Seeds {
		if o.genuine[i] < suspectBelow {
			b.Suspects = append(b.Suspects, v)
		}
	}
	return b, ctx.Err()
}

// channels leaves out the signals that do not vary.
func (x *Index) channels(signals []Signal) (channels []*channel) {
	for _, s := range signals {
		if c := newChannel(x.net, s); c != nil {
			channels = append(channels, c)
		}
	}
	return channels
}

// opine blends the opinion from the seeds alone with one that is learnt from
// all the evidence. The more there is to learn from, the more the second counts.
func (x *Index) opine(ctx context.Context, e Evidence, signals []*channel) (opinion, Verdict) {
	if len(e.Seeds) == 0 {
		l := x.newLearner(e, signals)
		return x.learnCloser(ctx, e, l), x.judge(l.evidence, signals, 0)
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
	l := x.newLearner(e, signals)
	if len(signals) > 0 {
		share = max(share, 1/(1+math.Exp(-l.signalEvidence)))
		if verdict != Found {
			verdict = x.judge(l.evidence, signals, len(e.Seeds))
		}
	}
	if share >= negligible {
		o.blend(x.learnCloser(ctx, e, l), share)
	}
	return o, verdict
}

func (o *opinion) blend(other opinion, share float64) {
	for v, score := range other.scores {
		o.scores[v] += float32(share) * (score - o.scores[v])
	}
	for i, p := range other.genuine {
		o.genuine[i] += share * (p - o.genuine[i])
	}
}

// judge asks more of many observations than of few, which could not show much even for a true community.
func (x *Index) judge(evidence float64, signals []*channel, seeds int) Verdict {
	seen := float64(seeds) + observations(signals)
	if !x.complete {
		evidence = logAdd(evidence, math.Log(unseen))
	}
	needed := min(plausible*math.Pow(max(seen/20, 1), 4), strong)
	switch {
	case !x.structured && evidence < math.Log(convincing):
		return NoStructure
	case evidence < math.Log(needed):
		return Scattered
	default:
		return Found
	}
}
