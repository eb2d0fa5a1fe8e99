package compute

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/paper"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/parallel"
	"github.com/kith/kith/internal/progress"
)

const tryAuto = "; try the method auto, which needs far fewer edges and seeds"

func searchPaper(ctx context.Context, g *Graph, queries []Query, options Options) ([]Result, error) {
	index, err := paper.NewIndex(ctx, spectral.Describe(g), options.Communities)
	if err != nil {
		return nil, err
	}
	phase := progress.Begin(ctx, "search", "audiences", int64(len(queries)))
	defer phase.End()
	ended := Convergence{Converged: index.Converged, Iterations: index.Iterations, Residual: index.Residual, Rank: index.Rank}
	results, audiences := make([]Result, len(queries)), make([]*audience, len(queries))
	parallel.Each(len(queries), func(i int) {
		results[i] = Result{Name: queries[i].Name, Convergence: ended}
		audiences[i] = lookUp(g, queries[i], &results[i])
		if ctx.Err() == nil {
			results[i].Held = audiences[i].followPaper(ctx, g, index, options)
		}
		phase.Add(1)
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	found := slices.DeleteFunc(audiences, func(a *audience) bool { return a.result.Held != "" })
	if options.Exclusive {
		divide(g, found)
	}
	for _, a := range found {
		if a.query.Size == 0 && !options.Exclusive {
			a.size = countPassing(a.result.scores)
		}
		a.choose(options.Exclusive)
	}
	return results, nil
}

// followPaper sets the result's scores, or returns why the audience is held back.
func (a *audience) followPaper(ctx context.Context, g *Graph, index *paper.Index, options Options) (held string) {
	weights := a.paperWeights(ctx, g, index, options.Radius)
	switch {
	case weights == nil && len(a.Seeds) == 0:
		return a.grounds().missingEvidence()
	case weights == nil:
		return "at this radius the seeds give every node the same weight; try another radius, or the method auto"
	}
	scores := index.Search(weights)
	if scores == nil {
		return "the method paper finds no community where " + a.grounds().evidenceName() + " points" + tryAuto
	}
	var outside []string
	for _, v := range a.Seeds {
		if scores[v] < paper.Threshold {
			outside = append(outside, g.Key(v))
		}
	}
	// Parallel clustering must place every node, so it takes even a weak estimate.
	if !options.Exclusive && (2*len(outside) > len(a.Seeds) || !index.Favours(weights, scores)) {
		return "the community that the method paper finds does not fit " + a.grounds().evidenceName() + tryAuto
	}
	a.result.scores, a.result.SuspectSeeds = a.pin(scores), outside
	if countPassing(a.result.scores) == 0 {
		a.result.scores = nil
		return "every node that the method paper finds is a known non-member; check those against " + a.grounds().evidenceName()
	}
	return ""
}

// paperWeights mixes the seeds' weights with the signals. It returns nil if none of them tells nodes apart.
func (a *audience) paperWeights(ctx context.Context, g *Graph, index *paper.Index, radius int) []float32 {
	heaviest := 0.0
	for _, s := range a.query.Signals {
		heaviest = max(heaviest, math.Abs(cmp.Or(s.Weight, 1)))
	}
	sum, biased := make([]float32, g.Len()), false
	if len(a.Seeds) > 0 {
		weights, err := index.SeedWeights(ctx, a.Seeds, cmp.Or(radius, index.Radius(len(a.Seeds))))
		if err != nil {
			return nil // the caller sees that ctx has ended
		}
		heaviest = max(heaviest, 1)
		biased = index.Mix(sum, weights, 1/heaviest)
	}
	for _, s := range a.query.Signals {
		weights := index.SignalWeights(s.Nodes, s.Values, s.Weight < 0)
		biased = index.Mix(sum, weights, math.Abs(cmp.Or(s.Weight, 1))/heaviest) || biased
	}
	if !biased {
		return nil
	}
	return sum
}

func countPassing(scores []float32) (n int) {
	for _, score := range scores {
		if score >= paper.Threshold {
			n++
		}
	}
	return n
}
