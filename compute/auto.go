package compute

import (
	"cmp"
	"context"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/parallel"
	"github.com/kith/kith/internal/progress"
)

// audience is a query whose keys have been looked up.
type audience struct {
	seeded.Evidence
	query    Query
	seeds    []int32 // with those that have no edge and no item
	unsought []int32
	result   *Result
	size     int // of the search's own cut
}

func (a *audience) grounds() grounds { return grounds{a.query, a.result, len(a.Seeds)} }

func searchAuto(ctx context.Context, g *Graph, queries []Query, options Options) ([]Result, error) {
	results, audiences := make([]Result, len(queries)), make([]*audience, len(queries))
	parallel.Each(len(queries), func(i int) {
		results[i] = Result{Name: queries[i].Name, nodes: g.Len(), activityOf: activityIn(g)}
		audiences[i] = lookUp(g, queries[i], &results[i])
	})
	engine, err := newEngine(ctx, g, options, audiences)
	if err != nil {
		return nil, err
	}
	phase := progress.Begin(ctx, "search", "audiences", int64(len(queries)))
	defer phase.End()
	var group errgroup.Group
	group.SetLimit(engine.parallelism())
	for _, a := range audiences {
		group.Go(func() error {
			defer phase.Add(1)
			return a.infer(ctx, engine, options.Exclusive && len(queries) > 1)
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	found := slices.DeleteFunc(audiences, func(a *audience) bool { return a.result.Held != "" })
	if options.Exclusive {
		if g.Items() == 0 { // walks along the links would outweigh the evidence of the items
			trees, _ := engine.whole.trees() // which newEngine has made
			compete(trees, found)
		}
		divide(g, found)
	}
	parallel.Each(len(found), func(i int) { found[i].choose(options.Exclusive) })
	return results, nil
}

func lookUp(g *Graph, q Query, result *Result) *audience {
	a := &audience{query: q, result: result}
	a.seeds, a.Seeds, a.NotSeeds = lookUpSeeds(q, result, func(key string) (int32, bool, bool) {
		v, ok := g.Find(key)
		return v, ok && !graph.IsIsolated(g, v), ok
	})
	result.nodes, result.signals = result.nodes-len(a.NotSeeds), q.Signals
	for _, key := range distinct(q.Unsought) {
		if v, ok := g.Find(key); ok {
			a.unsought = append(a.unsought, v)
		}
	}
	for _, s := range q.Signals {
		a.Signals = append(a.Signals, seeded.Signal{Nodes: s.Nodes, Values: s.Values, Weight: cmp.Or(s.Weight, 1)})
	}
	return a
}

// lookUpSeeds returns the seeds that count, those of them that have an edge or an item, and the
// known non-members. The seeds that do not count are listed in the result.
func lookUpSeeds[Node cmp.Ordered](q Query, result *Result, find func(key string) (v Node, reached, ok bool)) (seeds, linked, notSeeds []Node) {
	for _, key := range distinct(q.NotSeeds) {
		if v, _, ok := find(key); ok {
			notSeeds = append(notSeeds, v)
		}
	}
	slices.Sort(notSeeds)
	for _, key := range distinct(q.Seeds) {
		switch v, reached, ok := find(key); {
		case !ok:
			result.UnknownSeeds = append(result.UnknownSeeds, key)
		case holds(notSeeds, v):
		case !reached:
			seeds, result.IsolatedSeeds = append(seeds, v), append(result.IsolatedSeeds, key)
		default:
			seeds, linked = append(seeds, v), append(linked, v)
		}
	}
	for _, s := range q.Signals {
		result.Signals = append(result.Signals, SignalWorth{Name: s.Name})
	}
	return seeds, linked, notSeeds
}

func distinct(keys []string) []string { return slices.Compact(slices.Sorted(slices.Values(keys))) }

func holds[Node cmp.Ordered](sorted []Node, node Node) bool {
	_, ok := slices.BinarySearch(sorted, node)
	return ok
}

func (a *audience) infer(ctx context.Context, e *engine, rivals bool) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	belief, err := e.believe(ctx, a)
	if err != nil {
		return err
	}
	if rivals && belief.Scores != nil && (belief.Verdict == seeded.Scattered || belief.Verdict == seeded.NoLift) {
		belief.Verdict = seeded.Found // it only has to beat the other audiences
	}
	r := a.result
	r.Convergence = belief.convergence
	r.scores, a.size = belief.Scores, belief.size
	r.noteHidden(belief.Hidden)
	if a.grounds().holdBack(belief.Verdict, a.size, e.options.Neighbourhood) {
		return nil
	}
	_, histogram := histogramOf(r.scores)
	clarity := clarityOf(histogram)
	if !rivals {
		r.temper = clarity.less(belief.unconfirmed).temper
	}
	if clarity.tellsSuspects(len(belief.Suspects), len(a.Seeds)) {
		for _, v := range belief.Suspects {
			r.SuspectSeeds = append(r.SuspectSeeds, e.graph.Key(v))
		}
	}
	return nil
}

// pinned gives the seeds, and only them, the score 1, and bars the known non-members.
func pinned(scores, seeds, notSeeds *matrix.Expr) *matrix.Expr {
	return scores.AtMost(nearlyOne).Times(seeds.Plus(notSeeds).Not()).Plus(seeds).Plus(notSeeds.Scaled(barred))
}

func (a *audience) pin(scores []float32) []float32 {
	b := inmemory.OfPeople(len(scores))
	return b.Values(pinned(b.FromValues(scores), b.MarkNodes(a.seeds), b.MarkNodes(a.NotSeeds)))
}

func (a *audience) choose(exclusive bool) {
	r, size := a.result, a.size
	if exclusive {
		size = len(r.scores)
	}
	r.choose(a.query.Skip, a.query.end(size))
}

func byName(audiences []*audience) []*audience {
	return slices.SortedStableFunc(slices.Values(audiences), func(a, b *audience) int { return cmp.Compare(a.query.Name, b.query.Name) })
}

func compete(index *seeded.Index, audiences []*audience) {
	var scores [][]float32
	for _, a := range byName(audiences) {
		scores = append(scores, a.result.scores)
	}
	if len(scores) > 1 {
		index.Compete(scores)
	}
}

// divide bars each node from every audience but the one that it most likely belongs to.
func divide(g *Graph, audiences []*audience) {
	audiences = byName(audiences)
	for v := range g.Len() {
		winner, top := -1, float32(barred)
		for i, a := range audiences {
			if score := a.result.scores[v]; score > top {
				winner, top = i, score
			}
		}
		for i, a := range audiences {
			if i != winner {
				a.result.scores[v] = barred
			}
		}
	}
}
