package compute

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/compute/internal/seeded"
	rules "github.com/kith/kith/internal/audience"
)

// sizedBlendEnds is the number of seeds from which the trees have no say in the size either. The learner's own size is unsteady
// on a short list. Its ranking must stand alone from SeedsForLift on, since the lift is measured on it.
const sizedBlendEnds = 50

// confirmingSeed is the log evidence for each seed from which the trees' high scores hold. The trees take a group to be
// all members, which seeds that lean only a little towards it do not show. Fitted on the lists of docs/figures.md.
const confirmingSeed = 0.6

// believe returns pinned scores and their cut. With only links and a few seeds the learner has nothing to learn from, and the trees answer
// alone. From there on the two are blended, so that no single seed swaps one for the other.
func (e *engine) believe(ctx context.Context, a *audience) (answer, error) {
	seeds := float64(len(a.seeds))
	if e.graph.Items() > 0 || seeds >= sizedBlendEnds {
		return e.answerOf(ctx, a, true)
	}
	byTrees, err := e.answerOfTrees(ctx, a)
	share := learner.Listness(seeds)
	if len(a.Signals) == 0 {
		byTrees.unconfirmed = (1 - share) * seeded.DoubtOf(byTrees.Evidence, 0, confirmingSeed*seeds)
	}
	if share == 0 || err != nil {
		return byTrees, err
	}
	learnt, err := e.answerOf(ctx, a, true)
	found := learnt
	if share < 1 {
		found = byTrees
	}
	if err == nil && byTrees.Scores != nil && learnt.Scores != nil {
		found.blend(learnt, share)
		inSize := (seeds - learner.FewSeeds) / (sizedBlendEnds - learner.FewSeeds)
		found.size = int(math.Round(math.Pow(float64(byTrees.size), 1-inSize) * math.Pow(float64(learnt.size), inSize)))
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
		found.Scores = a.pin(found.Scores)
		found.size = cut(found.Scores, learns, found.Doubt)
	}
	return found, err
}

// blend takes the weighted mean of the log-odds.
func (a *answer) blend(other answer, share float64) {
	const least = 1e-9
	for v, score := range a.Scores {
		if share < 1 && score >= 0 && score < 1 && score+other.Scores[v] > 0 {
			a.Scores[v] = min(sigmoid((1-share)*logit(max(score, least))+share*logit(max(other.Scores[v], least))), nearlyOne)
		}
	}
}
