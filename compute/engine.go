package compute

import (
	"context"
	"runtime"
	"slices"
	"sync"

	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/compute/internal/part"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
)

// engine holds what the queries of the method Auto share.
type engine struct {
	graph   *Graph
	options Options
	whole   *models

	components *part.Components // nil if every audience needs the whole graph
	aparts     part.Shelf[string, apart]
}

// models are the two models of a network. Each is made when it is first needed.
type models struct {
	net     *spectral.Network
	trees   func() (*seeded.Index, error) // nil for a graph that has items and no edge
	learner func() (*learner.Index, error)

	learning sync.Mutex
}

// answer is a model's belief, and how its factorisation ended.
type answer struct {
	learner.Belief
	convergence Convergence
	size        int     // of its cut
	unconfirmed float64 // from 0 to 1: how much of the scores' clarity rests on the prior alone
}

func newEngine(ctx context.Context, g *Graph, options Options, audiences []*audience) (_ *engine, err error) {
	e, net := &engine{graph: g, options: options}, spectral.Describe(g)
	if g.Items() == 0 && !options.Exclusive && !options.Neighbourhood && options.Communities == 0 && net.Len() > leastApart {
		e.components = part.Connect(net)
	}
	// Cluster the whole graph now if some audience is sure to need it, so that the progress display shows those phases. If none is, leave it for later, since it may never be needed.
	needsWhole := slices.ContainsFunc(audiences, func(a *audience) bool { return e.homeOfSeeds(a) == nil })
	if !needsWhole {
		ctx = progress.Unwatched(ctx)
	}
	e.whole = e.newModels(ctx, net, 0)
	if needsWhole {
		_, err = e.whole.trees()
	}
	return e, err
}

// newModels takes whole as seeded.Options does.
func (e *engine) newModels(ctx context.Context, net *spectral.Network, whole int) *models {
	m, rank := &models{net: net}, e.options.Communities
	m.trees = sync.OnceValues(func() (*seeded.Index, error) {
		if net.Linked == 0 && e.graph.Items() > 0 {
			return nil, nil
		}
		return seeded.NewIndex(ctx, net, seeded.Options{Rank: rank, Whole: whole})
	})
	m.learner = sync.OnceValues(func() (*learner.Index, error) {
		trees, err := m.trees()
		if err != nil {
			return nil, err
		}
		options := learner.Options{Rank: rank, Neighbourhood: e.options.Neighbourhood}
		return learner.NewIndex(progress.Unwatched(ctx), net, graph.ItemsOf(e.graph), trees, options), nil
	})
	return m
}

// infer asks the learner, which has the trees among its views, or the trees alone.
func (e *engine) infer(ctx context.Context, a *audience, learns bool) (answer, error) {
	ctx = progress.Unwatched(ctx) // its time counts as the search's
	if roots := e.homeOfSeeds(a); roots != nil {
		if found, ok, err := e.inferApart(ctx, a, roots, learns); ok || err != nil {
			return found, err
		}
	}
	evidence := a.Evidence
	if learns {
		evidence.Seeds = a.seeds
	}
	found, err := e.whole.infer(ctx, evidence, a.unsought, learns)
	if err != nil || len(a.seeds) > 0 {
		return found, err
	}
	if roots := e.homeOfScores(found.Scores); roots != nil {
		if closer, ok, err := e.inferApart(ctx, a, roots, learns); ok || err != nil {
			return closer, err
		}
	}
	return found, nil
}

func (m *models) infer(ctx context.Context, evidence seeded.Evidence, unsought []int32, learns bool) (found answer, err error) {
	trees, err := m.trees()
	if err != nil {
		return found, err
	}
	found.convergence.Converged = true
	if trees != nil {
		found.convergence = Convergence{trees.Ending.Converged, trees.Ending.Passes, trees.Ending.Residual, trees.Ending.Rank}
	}
	if !learns {
		found.Belief.Belief, err = trees.Infer(ctx, evidence)
		return found, err
	}
	if m.net.Len() > seeded.ManyNodes {
		m.learning.Lock() // it keeps all cores busy, and needs much memory
		defer m.learning.Unlock()
		defer runtime.GC() // or the next audience's buffers would come on top of these
	}
	index, err := m.learner()
	if err == nil {
		found.Belief, err = index.Infer(ctx, evidence, unsought)
	}
	return found, err
}

// parallelism says how many audiences to search at once. In a large graph each
// of them keeps all cores busy most of the time, and needs much memory.
func (e *engine) parallelism() int {
	if e.graph.Len() <= seeded.ManyNodes {
		return runtime.GOMAXPROCS(0)
	}
	return 2
}
