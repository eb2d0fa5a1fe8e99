package compute

import (
	"context"
	"runtime"
	"sync"

	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
)

// engine holds the two models of the method Auto, which all queries share.
type engine struct {
	graph   *Graph
	trees   *seeded.Index // nil if the graph has items and no edge
	learner func() *learner.Index

	neighbourhood bool
}

func newEngine(ctx context.Context, g *Graph, options Options) (_ *engine, err error) {
	e, net := &engine{graph: g, neighbourhood: options.Neighbourhood}, spectral.Describe(g)
	if g.Edges() > 0 || g.Items() == 0 {
		if e.trees, err = seeded.NewIndex(ctx, net, options.Communities); err != nil {
			return nil, err
		}
	}
	e.learner = sync.OnceValue(func() *learner.Index {
		return learner.NewIndex(ctx, g, net, e.trees, learner.Options{Rank: options.Communities, Neighbourhood: options.Neighbourhood})
	})
	return e, nil
}

// learns reports whether an audience is the learner's. Links and a few seeds leave it nothing
// to learn, so there the trees answer alone. Elsewhere they are among its views.
func (e *engine) learns(a *audience) bool { return e.graph.Items() > 0 || len(a.seeds) >= SeedsForLift }

func (e *engine) infer(ctx context.Context, a *audience) (learner.Belief, error) {
	if e.learns(a) {
		if e.graph.Len() > seeded.ManyNodes {
			defer runtime.GC() // or the next audience's buffers would come on top of these
		}
		return e.learner().Infer(ctx, seeded.Evidence{Seeds: a.seeds, NotSeeds: a.NotSeeds, Signals: a.Signals})
	}
	belief, err := e.trees.Infer(ctx, a.Evidence)
	return learner.Belief{Belief: belief}, err
}

func (e *engine) convergence() Convergence {
	if e.trees == nil {
		return Convergence{Converged: true}
	}
	ending := e.trees.Ending
	return Convergence{ending.Converged, ending.Passes, ending.Residual, ending.Rank}
}

// parallelism says how many audiences to search at once. In a large graph each
// of them keeps all cores busy most of the time, and needs much memory.
func (e *engine) parallelism() int {
	switch {
	case e.graph.Len() <= seeded.ManyNodes:
		return runtime.GOMAXPROCS(0)
	case e.graph.Items() > 0:
		return 1
	}
	return 2
}
