package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/part"
)

// The mean weight is 1, so a volume is about as many entries of the adjacency matrix.
const (
	heldShare   = 0.9            // of an audience, that a group must hold to be searched by itself
	roomToSpare = 4              // times that group's volume
	cosyPart    = 300_000        // volume, beyond which a part is not widened for room
	largestPart = largeGraph / 2 // volume
	withinOdds  = 0.05           // that the audience is a community within the part, before the evidence
	closerBias  = 1.5            // the log-odds for the part's trees, which are more and finer
	closerTrust = 0.5            // tempers the evidence between the part and the whole
)

// groupID names a group of one of the trees.
type groupID struct{ tree, group int }

// closeUp is the index of a part.
type closeUp struct {
	*Index
	part *part.Part
}

// zoom returns the index of a group that holds a first opinion's audience. A large graph's partitions
// are too few and too hasty to show the finer communities, and a part of it can afford them all.
func (x *Index) zoom(ctx context.Context, first opinion) (_ closeUp, ok bool) {
	if !x.zooms {
		return closeUp{}, false
	}
	id, ok := x.holder(first.scores)
	if !ok {
		return closeUp{}, false
	}
	t := x.trees[id.tree]
	near, err := x.closeUps.Get(id, t.Groups[id.group].Volume, func() (closeUp, error) {
		inside := t.Below(int32(id.group))
		p := part.Cut(x.net, func(v int32) bool { return inside[t.Places[v].Block] })
		index, err := NewIndex(ctx, p.Network, Recipe{closeUp: true})
		return closeUp{index, p}, err
	})
	return near, err == nil // the first opinion stands, and Infer reports a cancellation
}

// seedsInCloserTrees lets the trees of a part vote beside those of the whole.
//
// The part's Bayes factor is against seeds that fall anywhere in it. In the whole, each member among them
// is r = (nodes of the whole)/(nodes of the part) times as surprising, and the part has the prior 1/r.
func (x *Index) seedsInCloserTrees(ctx context.Context, e Evidence) opinion {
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
	evidence := closer.evidence + (sum(closer.genuine)-1)*logRatio + outside*math.Log(strayShare)
	logOdds := min(closer.evidence+math.Log(withinOdds), closerTrust*(evidence-o.evidence)+closerBias)
	o.blend(closer.inWhole(near.part, e.Seeds, len(o.scores)), 1/(1+math.Exp(-logOdds)))
	o.evidence = logAdd(o.evidence, evidence) - math.Ln2
	return o
}

// learnCloser learns again within a part, as far as the evidence points to a community there.
func (x *Index) learnCloser(ctx context.Context, e Evidence, l *learner) opinion {
	o := l.learn(ctx)
	near, ok := x.zoom(ctx, o)
	if !ok {
		return o
	}
	local := e.Within(near.part)
	signals := near.channels(local.Signals)
	if len(signals)+len(local.Seeds) == 0 {
		return o
	}
	l = near.newLearner(local, signals)
	if share := 1 / (1 + math.Exp(-l.evidence)/withinOdds); share >= negligible {
		o.blend(l.learn(ctx).inWhole(near.part, e.Seeds, len(o.scores)), share)
	}
	return o
}

// holder returns the smallest group that holds most of the likely members, widened so that the audience can stand out in it.
func (x *Index) holder(scores []float32) (best groupID, ok bool) {
	faint := slices.Max(scores) / 2 // below this, a signal's noise is all over the graph
	var likely []int32
	var total float64
	for v, score := range scores {
		if score > faint {
			likely, total = append(likely, int32(v)), total+float64(score)
		}
	}
	least := min(largestPart, x.net.Volume/2)
	for i, t := range x.trees {
		held := make([]float64, len(t.Groups))
		for _, v := range likely {
			held[t.Places[v].Block] += float64(scores[v])
		}
		for g, group := range t.Groups {
			if held[g] > heldShare*total && group.Volume < least {
				best, least, ok = groupID{i, g}, group.Volume, true
			} else if group.Parent >= 0 {
				held[group.Parent] += held[g]
			}
		}
	}
	if !ok {
		return best, false
	}
	groups := x.trees[best.tree].Groups
	for parent := groups[best.group].Parent; groups[best.group].Volume < roomToSpare*least && groups[parent].Volume <= cosyPart; parent = groups[parent].Parent {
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

// inWhole gives the nodes and the seeds beyond the part no chance.
func (o opinion) inWhole(p *part.Part, seeds []int32, nodes int) opinion {
	whole := opinion{scores: make([]float32, nodes), genuine: make([]float64, len(seeds))}
	for i, v := range p.Nodes {
		whole.scores[v] = o.scores[i]
	}
	genuine := o.genuine
	for i, v := range seeds {
		if _, ok := p.Position(v); ok {
			whole.genuine[i], genuine = genuine[0], genuine[1:]
		}
	}
	return whole
}
