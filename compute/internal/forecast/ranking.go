package forecast

import (
	"cmp"
	"math"
	"slices"
	"sort"

	"github.com/kith/kith/internal/graph/matrix"
)

// stepsPerLog is how many steps of a Ranking a difference of 1 in its logarithmic score makes.
const stepsPerLog = 1024

// Ranking is people in the order of a score, the best first, counted in steps so fine that the order within one does not matter.
type Ranking []step

// step has sums over its own people and all the better ones.
type step struct {
	score                              float64 // the lowest of its range
	people, outcome, squares, expected float64
}

// rank orders the people for whom among is 1. outcome may be nil.
func rank(b matrix.Backend, score, among, outcome *matrix.Expr, amounts bool) Ranking {
	const outside = -1 << 22
	key := b.Store(score.Scaled(stepsPerLog).Floor().Times(among).Plus(among.Not().Scaled(outside)))
	groups := b.SumBy(key, cmp.Or(outcome, among))
	squares := groups
	if amounts && outcome != nil {
		squares = b.SumBy(key, outcome.Times(outcome))
	}
	var r Ranking
	var sums step
	for i, g := range slices.Backward(groups) {
		if g.Key == outside || b.Err() != nil {
			break
		}
		score, people := float64(g.Key)/stepsPerLog, float64(g.Rows)
		sums = step{score, sums.people + people, sums.outcome + g.Sum, sums.squares + squares[i].Sum, sums.expected + people*Expectation(score+0.5/stepsPerLog, amounts)}
		r = append(r, sums)
	}
	return r
}

// Expectation turns a link into a chance, or an amount.
func Expectation(link float64, amounts bool) float64 {
	if amounts {
		return math.Exp(link)
	}
	return 1 / (1 + math.Exp(-link))
}

// Slice is sums over a part of a Ranking.
type Slice struct{ People, Outcome, Squares, Expected float64 }

// Plus joins two slices.
func (s Slice) Plus(t Slice) Slice {
	return Slice{s.People + t.People, s.Outcome + t.Outcome, s.Squares + t.Squares, s.Expected + t.Expected}
}

// People returns how many are ranked.
func (r Ranking) People() float64 { return r.stepAt(len(r) - 1).people }

func (r Ranking) stepAt(i int) step {
	if i < 0 {
		return step{}
	}
	return r[i]
}

// Between returns the slice from one share of the ranking to another. A step that it cuts through counts in part.
func (r Ranking) Between(from, to float64) Slice {
	a, b := r.best(from), r.best(to)
	return Slice{b.People - a.People, b.Outcome - a.Outcome, b.Squares - a.Squares, b.Expected - a.Expected}
}

func (r Ranking) best(share float64) Slice {
	if len(r) == 0 {
		return Slice{}
	}
	people := min(share, 1) * r.People()
	i := sort.Search(len(r)-1, func(i int) bool { return r[i].people >= people })
	before, with := r.stepAt(i-1), r[i]
	part := (people - before.people) / (with.people - before.people)
	mix := func(x, y float64) float64 { return x + part*(y-x) }
	return Slice{people, mix(before.outcome, with.outcome), mix(before.squares, with.squares), mix(before.expected, with.expected)}
}

// Above returns about how many people have a higher score.
func (r Ranking) Above(score float64) float64 {
	i := sort.Search(len(r), func(i int) bool { return r[i].score <= score })
	if i == len(r) {
		return r.People()
	}
	before := r.stepAt(i - 1).people
	return before + (r[i].people-before)*max(0, 1-(score-r[i].score)*stepsPerLog)
}

// Floor returns a score that at least so many people exceed, and not many more. It is -Inf if that takes nearly all.
func (r Ranking) Floor(people int) float64 {
	if i := sort.Search(len(r), func(i int) bool { return r[i].people >= float64(people) }); i < len(r)-1 {
		return r[i].score - 1.0/stepsPerLog
	}
	return math.Inf(-1)
}

// beatsChance is a one-sided permutation test of the whole ranking (Wald and Wolfowitz, 1944), which for a yes or no is Mann and Whitney's.
// With u a person's mid-rank as a centred share and y their outcome, Σ u y has by chance the mean 0 and the variance Σ u² Σ (y - ȳ)² / (n - 1).
func (r Ranking) beatsChance() bool {
	// The normal law gives 5% at 1.645. With few outcomes it is only rough, and the margin keeps the level.
	const threshold = 1.75
	all := r.Between(0, 1)
	if all.People < 2 {
		return false
	}
	var sum, rankSquares float64
	for i, s := range r {
		before := r.stepAt(i - 1)
		u := 0.5 - (before.people+s.people)/2/all.People
		sum, rankSquares = sum+u*(s.outcome-before.outcome), rankSquares+u*u*(s.people-before.people)
	}
	variance := rankSquares * (all.Squares - all.Outcome*all.Outcome/all.People) / (all.People - 1)
	return variance > 0 && sum > threshold*math.Sqrt(variance)
}
