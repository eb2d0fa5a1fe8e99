package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/part"
)

// groupID names a group of one of the trees.
type groupID struct{ tree, group int }

// partIndex is the index of a part.
type partIndex struct {
	*Index
	part *part.Part
}

// zoom returns the index of a group that holds a first estimate's audience. A large graph's partitions
// are too few and too coarse to show the finer communities, but a part of it can afford all that a small graph gets.
func (x *Index) zoom(ctx context.Context, first estimate) (_ partIndex, ok bool) {
	if !x.zooms {
		return partIndex{}, false
	}
	id, ok := x.enclosing(first.scores)
	if !ok {
		return partIndex{}, false
	}
	t := x.trees[id.tree]
	near, err := x.parts.Get(id, t.Groups[id.group].Volume, func() (partIndex, error) {
		inside := t.Below(int32(id.group))
		p := part.Cut(x.net, func(v int32) bool { return inside[t.Places[v].Block] })
		index, err := NewIndex(ctx, p.Network, Options{zoomed: true})
		return partIndex{index, p}, err
	})
	return near, err == nil // the first estimate stands, and Infer reports a cancellation
}

// seedsInZoomedTrees lets the trees of a part vote beside those of the whole.
//
// The part's Bayes factor is against seeds that fall anywhere in it. In the whole, each member among them
// is r = (nodes of the whole)/(nodes of the part) times as surprising, and the part has the prior 1/r.
func (x *Index) seedsInZoomedTrees(ctx context.Context, e Evidence) estimate {
	o := x.seedsInTrees(e)
	near, ok := x.zoom(ctx, o)
	if !ok {
		return o
	}
	local := e.Within(near.part)
	if len(local.Seeds) == 0 {
		return o
	}
	closer := near.seedsInTrees(local)
	logRatio, outside := math.Log(float64(x.net.Linked)/float64(near.net.Linked)), float64(len(e.Seeds)-len(local.Seeds))
	evidence := closer.evidence + (sum(closer.ofSeeds)-1)*logRatio + outside*math.Log(wrongSeedShare)
	logOdds := min(closer.evidence+math.Log(withinOdds), zoomTempering*(evidence-o.evidence)+zoomBias)
	o.blend(closer.inWhole(near.part, e.Seeds, len(o.scores)), 1/(1+math.Exp(-logOdds)))
	o.evidence = logAdd(o.evidence, evidence) - math.Ln2
	return o
}

// estimateZoomed fits the signalModel again within a part, and blends that in by the posterior probability of a community there.
func (x *Index) estimateZoomed(ctx context.Context, e Evidence, m *signalModel) estimate {
	o := m.estimate(ctx)
	near, ok := x.zoom(ctx, o)
	if !ok {
		return o
	}
	local := e.Within(near.part)
	signals := near.binSignals(local.Signals)
	if len(signals)+len(local.Seeds) == 0 {
		return o
	}
	m = near.newSignalModel(local, signals)
	if share := 1 / (1 + math.Exp(-m.evidence)/withinOdds); share >= negligible {
		o.blend(m.estimate(ctx).inWhole(near.part, e.Seeds, len(o.scores)), share)
	}
	return o
}

// enclosing returns the smallest group that holds most of the likely members, widened so that the audience can stand out in it.
func (x *Index) enclosing(scores []float32) (best groupID, ok bool) {
	least := slices.Max(scores) / 2 // below this, a signal's noise is all over the graph
	var likely []int32
	var total float64
	for v, score := range scores {
		if score > least {
			likely, total = append(likely, int32(v)), total+float64(score)
		}
	}
	smallest := min(largestPart, x.net.Volume/2)
	for i, t := range x.trees {
		held := make([]float64, len(t.Groups))
		for _, v := range likely {
			held[t.Places[v].Block] += float64(scores[v])
		}
		for g, group := range t.Groups {
			if held[g] > heldShare*total && group.Volume < smallest {
				best, smallest, ok = groupID{i, g}, group.Volume, true
			} else if group.Parent >= 0 {
				held[group.Parent] += held[g]
			}
		}
	}
	if !ok {
		return best, false
	}
	groups := x.trees[best.tree].Groups
	for parent := groups[best.group].Parent; groups[best.group].Volume < roomToSpare*smallest && groups[parent].Volume <= widestRoom; parent = groups[parent].Parent {
		best.group = int(parent)
	}
	return best, true
}

// Within returns the evidence on a part's nodes, by their numbers there.
func (e Evidence) Within(p *part.Part) Evidence {
	local := Evidence{Seeds: p.Positions(e.Seeds), NotSeeds: p.Positions(e.NotSeeds), Size: e.Size}
	for _, s := range e.Signals {
		near := Signal{Weight: s.Weight}
		for i, v := range s.Nodes {
			if at, ok := p.Position(v); ok {
				near.Nodes, near.Values = append(near.Nodes, at), append(near.Values, s.Values[i])
			}
		}
		local.Signals = append(local.Signals, near)
	}
	return local
}

// inWhole gives the nodes and the seeds beyond the part the score 0.
func (o estimate) inWhole(p *part.Part, seeds []int32, nodes int) estimate {
	whole := estimate{scores: make([]float32, nodes), ofSeeds: make([]float64, len(seeds))}
	for i, v := range p.Nodes {
		whole.scores[v] = o.scores[i]
	}
	ofSeeds := o.ofSeeds
	for i, v := range seeds {
		if _, ok := p.Position(v); ok {
			whole.ofSeeds[i], ofSeeds = ofSeeds[0], ofSeeds[1:]
		}
	}
	return whole
}
