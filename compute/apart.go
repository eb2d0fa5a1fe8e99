package compute

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/compute/internal/part"
	"github.com/kith/kith/compute/internal/seeded"
)

const (
	leastApart  = 100  // nodes; a smaller component is more likely an audience than a graph of its own
	mostLeftOut = 0.34 // of the evidence may lie in components that are left out
	minorShare  = 0.25 // of the best component's evidence; one that has less is left out, unless it is beyond chance
	// aloneOdds favours a community within the components over the components themselves.
	aloneOdds = 20
)

// apart is the models of some components.
type apart struct {
	*models
	part *part.Part
}

// home returns the components that hold an audience's evidence, in ascending order. It returns none unless
// most of the graph lies elsewhere. A component without evidence says nothing of the audience. It only makes the partitions coarser, and costs time.
//
// The components must hold more evidence than chance would put there. If one were chosen for a single seed,
// that seed would be easy to find while it is hidden, and any list would show a lift.
func (e *engine) home(evidence map[int32]float64) (roots []int32) {
	c := e.components
	var total, taken float64
	var best int32
	for _, root := range slices.Sorted(maps.Keys(evidence)) {
		total += evidence[root]
		if evidence[root] > evidence[best] {
			best = root
		}
	}
	unexplained := e.unexplained(evidence)
	for root, count := range evidence {
		gathers := unexplained[root] == 0 || count >= (1-mostLeftOut)*total
		if gathers {
			taken += count
		}
		if gathers || count > max(minorShare*evidence[best], 1) {
			roots = append(roots, root)
		}
	}
	if taken < (1-mostLeftOut)*total || len(roots) == 0 || 2*c.EntriesOf(roots) > 2*int64(e.graph.Edges()) || c.Sizes[best] < leastApart {
		return nil
	}
	return slices.Sorted(slices.Values(roots))
}

// unexplained returns the evidence that may have fallen at random. It removes the components that have more evidence
// than their size explains, and then tests the others against the evidence that is left.
func (e *engine) unexplained(evidence map[int32]float64) map[int32]float64 {
	sizes, rest := e.components.Sizes, maps.Clone(evidence)
	for nodes, before := e.graph.Len(), 0; len(rest) != before; {
		var total float64
		for _, count := range rest {
			total += count
		}
		among := float64(nodes)
		before = len(rest)
		for root, count := range rest {
			if size := max(sizes[root], 1); beyondChance(count, total, float64(size)/among) {
				delete(rest, root)
				nodes -= size
			}
		}
	}
	return rest
}

// beyondChance reports whether it is unlikely that, of total random nodes, count fall in one component
// with this share of the graph. It takes Chernoff's bound on the Poisson tail.
func beyondChance(count, total, share float64) bool {
	const odds = 20
	expected := total * share
	return count > expected && count*math.Log(count/expected)-count+expected > math.Log(odds/share)
}

func (e *engine) homeOfSeeds(a *audience) []int32 {
	if e.components == nil {
		return nil
	}
	evidence := map[int32]float64{}
	for _, v := range a.Seeds {
		evidence[e.components.Of[v]]++
	}
	return e.home(evidence)
}

// homeOfScores finds the components from a first search's scores. A signal needs that, since some nodes show it in every component.
func (e *engine) homeOfScores(scores []float32) []int32 {
	const likely = 0.5
	if e.components == nil {
		return nil
	}
	evidence := map[int32]float64{}
	for v, score := range scores {
		if score > likely {
			evidence[e.components.Of[v]]++
		}
	}
	return e.home(evidence)
}

// inferApart searches some components as if they were the whole graph. ok is false if no community stands out in them.
func (e *engine) inferApart(ctx context.Context, a *audience, roots []int32, learns bool) (_ answer, ok bool, err error) {
	near, _ := e.aparts.Get(fmt.Sprint(roots), float64(e.components.EntriesOf(roots)), func() (apart, error) {
		isHome := make([]bool, e.graph.Len())
		for _, root := range roots {
			isHome[root] = true
		}
		p := part.Cut(e.whole.net, func(v int32) bool { return isHome[e.components.Of[v]] })
		return apart{e.newModels(ctx, p.Network, len(e.whole.net.Targets)), p}, nil
	})
	local := a.Within(near.part)
	if len(a.seeds) >= SeedsForLift && len(local.Seeds) < SeedsForLift {
		return answer{}, false, nil
	}
	found, err := near.infer(ctx, local, nil, learns)
	if err != nil || found.Verdict != seeded.Found || found.Evidence < -math.Log(aloneOdds) {
		return answer{}, false, err
	}
	found.Belief = inWhole(found.Belief, near.part, a, e.graph.Len())
	if found.Hidden != nil {
		found.Hidden = e.hiddenInWhole(found.Hidden.Ranks, near.part.Len()-len(local.NotSeeds), a)
	}
	return found, true, nil
}

func inWhole(local learner.Belief, p *part.Part, a *audience, nodes int) learner.Belief {
	b := learner.Belief{Belief: seeded.Belief{Verdict: local.Verdict, Evidence: local.Evidence, Doubt: local.Doubt, Scores: make([]float32, nodes)}}
	for i, v := range p.Nodes {
		b.Scores[v] = local.Scores[i]
	}
	for _, v := range a.Seeds {
		if at, ok := p.Position(v); !ok || holds(local.Suspects, at) {
			b.Suspects = append(b.Suspects, v)
		}
	}
	b.Hidden = local.Hidden
	return b
}

// hiddenInWhole takes ranks within a part of so many nodes. The seeds outside it are spread evenly over the ranks behind it.
func (e *engine) hiddenInWhole(ranks []float64, nodes int, a *audience) *learner.Hidden {
	h, share := &learner.Hidden{}, float64(nodes-len(ranks))/float64(a.result.nodes-len(a.seeds))
	for _, rank := range ranks {
		h.Ranks = append(h.Ranks, rank*share)
	}
	outside := len(a.seeds) - len(ranks)
	for i := range outside {
		h.Ranks = append(h.Ranks, share+(1-share)*(float64(i)+0.5)/float64(outside))
	}
	levels := map[int]learner.Level{}
	for v := range int32(e.graph.Len()) {
		links := a.result.activityOf(v)
		level := levels[links]
		if holds(a.seeds, v) {
			level.Seeds++
		} else if !holds(a.NotSeeds, v) {
			level.Others++
		}
		levels[links] = level
	}
	for _, links := range slices.Sorted(maps.Keys(levels)) {
		h.Activity = append(h.Activity, levels[links])
	}
	return h
}
