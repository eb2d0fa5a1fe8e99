// Package learner finds lookalikes. It learns from a list of seeds which links, items and
// traits matter, and measures on hidden seeds how well that works. docs/learner.md has the model.
package learner

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// ListSize is the number of seeds from which there are enough to learn from and to test on.
const ListSize = 30

// Options are those of the whole search.
type Options struct {
	Rank int // of the clusterings; 0 lets them choose
	// The graph was gathered around the seeds. That alone sets their number of links
	// and items apart from the others', so those numbers are not used.
	Neighbourhood bool
}

// Index holds all that does not depend on the audience.
type Index struct {
	options Options
	net     *spectral.Network
	folds   []uint8
	reached []bool // has a link or an item

	links     *table // nil without links; otherwise the first of tables
	tables    []*table
	linkTrees *seeded.Index
	itemTrees func() (*seeded.Index, error) // made when first needed
}

// NewIndex prepares the people that net links, and that linkTrees has clustered. linkTrees is nil if there are no links.
func NewIndex(ctx context.Context, net *spectral.Network, kinds []*graph.Items, linkTrees *seeded.Index, options Options) *Index {
	x := &Index{options: options, net: net, linkTrees: linkTrees, folds: make([]uint8, net.Len()), reached: make([]bool, net.Len())}
	kernel.Stripes(net.Len(), func(from, to int) {
		for v := from; v < to; v++ {
			holds := func(items *graph.Items) bool { return len(items.ByNode.Neighbours(int32(v))) > 0 }
			x.folds[v], x.reached[v] = seeded.Fold(net, v), net.Degrees[v] > 0 || slices.ContainsFunc(kinds, holds)
		}
	})
	if net.Linked > 0 {
		x.links = newTable(linkTable, net.Rows, net.Rows, nil)
		x.tables = append(x.tables, x.links)
	}
	for _, items := range kinds {
		kind := itemTable
		if items.Traits {
			kind = traitTable
		}
		x.tables = append(x.tables, newTable(kind, items.ByNode, items.ByItem, items.Titles))
	}
	x.itemTrees = sync.OnceValues(func() (*seeded.Index, error) { return clusterItems(ctx, net, x.tables, options.Rank) })
	return x
}

// Belief is the outcome for one audience.
type Belief struct {
	seeded.Belief
	// HiddenRanks has, in ascending order, the share of the other people who scored higher than
	// each seed while it was hidden. It is nil for fewer than ListSize seeds, and in a neighbourhood.
	HiddenRanks []float64
}

// Infer weighs the evidence, whose seeds may include some that nothing reaches. It may be called from several goroutines.
func (x *Index) Infer(ctx context.Context, e seeded.Evidence) (Belief, error) {
	seeds := newExamples(x.folds, e.Seeds, e.NotSeeds, false)
	signals, err := x.fromSignals(ctx, e, seeds)
	if err != nil || !slices.ContainsFunc(e.Seeds, func(v int32) bool { return x.reached[v] }) {
		return Belief{Belief: signals}, err
	}
	w, err := x.look(ctx, seeds)
	if err != nil {
		return Belief{}, err
	}
	if len(e.Seeds) >= ListSize {
		w.addSignals(e.Signals, signals.Scores)
	}
	b, trials := x.learn(seeds, w.views)
	if len(e.Seeds) < ListSize {
		return Belief{Belief: mix(b, trials, signals)}, ctx.Err()
	}
	if x.options.Neighbourhood {
		// The others were chosen by the very seeds that are hidden, so even a random list stands out among them.
		return Belief{Belief: b}, ctx.Err()
	}
	ranks := make([]float64, len(trials))
	for i, t := range trials {
		ranks[i] = t.rank
	}
	slices.Sort(ranks)
	return Belief{b, ranks}, ctx.Err()
}

// fromSignals returns what the signals say without the seeds.
func (x *Index) fromSignals(ctx context.Context, e seeded.Evidence, seeds *examples) (seeded.Belief, error) {
	none := seeded.Belief{Verdict: seeded.NoEvidence}
	switch {
	case len(e.Signals) == 0:
		return none, nil
	case x.links != nil && len(x.tables) == 1:
		return x.linkTrees.Infer(ctx, seeded.Evidence{Signals: e.Signals, NotSeeds: e.NotSeeds})
	}
	people := showing(e.Signals, x.reached, e.NotSeeds)
	if len(people) == 0 {
		return none, nil
	}
	shown := newExamples(x.folds, people, e.NotSeeds, true)
	var lists []*examples
	if len(seeds.positives) >= ListSize {
		// These scores become a view of the seeds, who show the signal more than others do.
		// What defines the seeds would thus predict the signal, and give the hidden ones away.
		lists = append(lists, seeds)
	}
	w, err := x.look(ctx, shown, lists...)
	if err != nil {
		return none, err
	}
	b, _ := x.learn(shown, w.views)
	b.Suspects = nil
	return b, ctx.Err()
}

// look computes the views of every table, without the columns that define the examples or the other lists.
func (x *Index) look(ctx context.Context, e *examples, others ...*examples) (*viewer, error) {
	tables, distorted := slices.Clone(x.tables), false
	for i, t := range tables {
		var defining []int32
		for _, list := range append([]*examples{e}, others...) {
			columns, major := t.definingColumns(list)
			defining, distorted = append(defining, columns...), distorted || major && t.kind == itemTable
		}
		tables[i] = t.without(slices.Compact(slices.Sorted(slices.Values(defining))))
	}
	cluster := x.itemTrees
	if distorted {
		cluster = func() (*seeded.Index, error) { return clusterItems(ctx, x.net, tables, x.options.Rank) }
	}
	itemTrees, err := cluster()
	if err != nil {
		return nil, err
	}
	w := newViewer(e)
	for i, t := range tables {
		switch t.kind {
		case linkTable:
			w.addTrees(ctx, x.linkTrees, linkTable)
		case itemTable:
			w.addTrees(ctx, itemTrees, itemTable)
			itemTrees = nil // one clustering covers all kinds of item
		case traitTable:
		}
		w.addTable(ctx, t, x.links)
		if t.kind == itemTable {
			w.disguiseEmptied(x.tables[i], t, x.net)
		}
		if !x.options.Neighbourhood {
			w.addActivity(t)
		}
		w.source++
	}
	w.workspace = workspace{}
	return w, ctx.Err()
}

// addSignals adds each person's own signals, and the scores that the signals alone give, which may be nil.
func (w *viewer) addSignals(signals []seeded.Signal, scores []float32) {
	for _, s := range signals {
		w.addFixed(strength(s, len(w.folds)), signalPrior*min(math.Abs(s.Weight), 10), false)
	}
	if scores != nil {
		w.addFixed(mapped(scores, func(_ int, p float32) float32 { return kernel.Log((p + 1e-4) / (1.0001 - p)) }), signalPrior, false)
	}
}

// learn fits the model, and tests it on hidden positives. Too few to test are taken on trust.
func (x *Index) learn(e *examples, views []view) (seeded.Belief, []trial) {
	if len(views) == 0 {
		return seeded.Belief{Verdict: seeded.NoLift}, nil
	}
	d := newDesign(e, views, x.net, x.reached)
	if d.rate == 1 {
		return seeded.Belief{Verdict: seeded.NoLift}, nil
	}
	p := d.infer()
	trials := d.validate(p.likeliest(), x.net, x.reached)
	b := seeded.Belief{Verdict: seeded.Found, Scores: d.scores(p, x.reached), Suspects: suspects(trials, x.reached)}
	if (e.ofSignal || len(e.positives) >= ListSize) && significance(trials) < leastSignificance {
		b.Verdict = seeded.NoLift
	}
	return b, trials
}

// mix averages the scores from a few seeds with those from the signals, each by
// how likely it made the seeds without having seen them: Bayesian model averaging.
func mix(fromSeeds seeded.Belief, trials []trial, fromSignals seeded.Belief) seeded.Belief {
	if fromSignals.Verdict != seeded.Found {
		return fromSeeds
	}
	if fromSeeds.Verdict != seeded.Found {
		return fromSignals
	}
	mean := 0.0
	for _, score := range fromSignals.Scores {
		mean += float64(score) / float64(len(fromSignals.Scores))
	}
	logOdds := math.Log(signalOdds)
	for _, t := range trials {
		likelihood := func(lift float64) float64 { return math.Log((1-wrongSeeds)*lift + wrongSeeds) }
		logOdds += likelihood(float64(fromSignals.Scores[t.person])/mean) - likelihood(t.lift)
	}
	share := float32(sigmoid(logOdds))
	for v, score := range fromSignals.Scores {
		fromSeeds.Scores[v] += share * (score - fromSeeds.Scores[v])
	}
	fromSeeds.Suspects = slices.DeleteFunc(fromSeeds.Suspects, func(v int32) bool { return fromSeeds.Scores[v] >= suspectBelow && share > 0.5 })
	return fromSeeds
}
