package compute

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/compute/internal/seeded"
	rules "github.com/kith/kith/internal/audience"
)

// learnerShare is the learner's say in an audience. With only links and a few seeds it has nothing to learn from, and the trees answer alone.
func (e *engine) learnerShare(a *audience) float64 {
	if e.graph.Items() > 0 {
		return 1
	}
	return learner.Listness(float64(len(a.seeds)))
}

// believe returns pinned scores and their cut. Between a few seeds and a list it blends the two models, so that no single seed swaps one for the other.
func (e *engine) believe(ctx context.Context, a *audience) (answer, error) {
	share := e.learnerShare(a)
	if share == 1 {
		return e.answerOf(ctx, a, true)
	}
	found, err := e.answerOfTrees(ctx, a)
	if share == 0 || err != nil || found.Scores == nil {
		return found, err
	}
	learnt, err := e.answerOf(ctx, a, true)
	if learnt.Scores != nil {
		found.blend(learnt, share)
	}
	return found, err
}

// answerOfTrees looks again for a smaller community if the audience is said to be smaller than the one found.
func (e *engine) answerOfTrees(ctx context.Context, a *audience) (answer, error) {
	found, err := e.answerOf(ctx, a, false)
	limit := rules.Limit(a.query.Size, a.query.MaxSize)
	if err != nil || limit == 0 || limit >= found.size || a.query.Skip > 0 || len(a.Seeds) == 0 {
		return found, err
	}
	narrowed := *a
	narrowed.Size = seeded.Size{Stated: limit, Found: found.size}
	return e.answerOf(ctx, &narrowed, false)
}

func (e *engine) answerOf(ctx context.Context, a *audience, learns bool) (answer, error) {
	found, err := e.infer(ctx, a, learns)
	if found.Scores != nil {
		a.pin(found.Scores)
		found.size = cut(found.Scores, learns, found.Doubt)
	}
	return found, err
}

// blend takes the weighted mean of the log-odds, and of the logarithms of the sizes.
func (a *answer) blend(other answer, share float64) {
	const least = 1e-9
	for v, score := range a.Scores {
		if score >= 0 && score < 1 && score+other.Scores[v] > 0 {
			a.Scores[v] = min(sigmoid((1-share)*logit(max(score, least))+share*logit(max(other.Scores[v], least))), nearlyOne)
		}
	}
	a.size = int(math.Round(math.Pow(float64(a.size), 1-share) * math.Pow(float64(other.size), share)))
}
