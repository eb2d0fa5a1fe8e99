package learner

import (
	"context"
	"math"
	"slices"
	"sync"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/memory/budget"
)

// Options are those of the whole search.
type Options struct {
	Rank int // of the embeddings; 0 lets them choose
	// The graph was gathered around the seeds. That alone sets their number of links
	// and items apart from the others', so those numbers are not used.
	Neighbourhood bool
}

// Index is a Learner on a graph in memory, where it also has trees and embeddings to look at.
type Index struct {
	learner *Learner
	backend *inmemory.Backend
}

// NewIndex prepares the people that net links, and that linkTrees has clustered. linkTrees is nil if there are no links.
func NewIndex(ctx context.Context, net *spectral.Network, kinds []*graph.Items, linkTrees *seeded.Index, options Options) *Index {
	backend := inmemory.New(ctx, net, kinds)
	l, s := New(backend), &structure{backend: backend, hashes: net.Hashes, rank: options.Rank, trees: linkTrees}
	for _, t := range l.tables {
		s.embeddings = append(s.embeddings, sync.OnceValue(func() *spectral.Embedding { return s.embed(ctx, t) }))
	}
	l.neighbourhood, l.structure = options.Neighbourhood, s
	return &Index{l, backend}
}

// Belief is an Outcome in memory.
type Belief struct {
	seeded.Belief
	Hidden *Hidden
}

// Infer is Learn for nodes, of which the seeds may include some that nothing reaches.
func (x *Index) Infer(ctx context.Context, nodes seeded.Evidence, unsought []int32) (Belief, error) {
	const bytesPerPerson = 250
	if err := budget.Require(ctx, bytesPerPerson*int64(x.backend.People())); err != nil {
		return Belief{}, err
	}
	e := Evidence{Seeds: convert[matrix.Person](nodes.Seeds), NotSeeds: convert[matrix.Person](nodes.NotSeeds), Unsought: convert[matrix.Person](unsought)}
	for _, s := range nodes.Signals {
		e.Signals = append(e.Signals, Signal{x.backend.FromValues(dense(s, x.backend.People())), s.Weight})
	}
	if l := x.learner; len(e.Signals) > 0 && l.links != nil && len(l.tables) == 1 {
		b, err := l.structure.trees.Infer(ctx, seeded.Evidence{Signals: nodes.Signals, NotSeeds: nodes.NotSeeds})
		if err != nil {
			return Belief{}, err
		}
		e.bySignals = &Outcome{Verdict: b.Verdict}
		if b.Scores != nil {
			e.bySignals.Scores = x.backend.FromValues(b.Scores)
		}
	}
	o, err := x.learner.Learn(ctx, e)
	b := Belief{seeded.Belief{Verdict: o.Verdict, Doubt: o.Doubt, Suspects: convert[int32](o.Suspects)}, o.Hidden}
	if o.Scores != nil {
		b.Scores = x.backend.Values(o.Scores)
	}
	return b, err
}

func convert[To, From ~int32 | ~int64](numbers []From) (converted []To) {
	for _, number := range numbers {
		converted = append(converted, To(number))
	}
	return converted
}

// dense scales a signal to fit a float32, since only the order of its values matters.
func dense(s seeded.Signal, people int) []float32 {
	values := make([]float32, people)
	if len(s.Values) == 0 {
		return values
	}
	_, exponent := math.Frexp(slices.Max(s.Values))
	for i, v := range s.Nodes {
		if s.Values[i] > 0 {
			values[v] = float32(max(math.Ldexp(s.Values[i], 100-exponent), leastSignal))
		}
	}
	return values
}
