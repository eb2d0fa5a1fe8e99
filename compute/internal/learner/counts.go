package learner

import (
	"math"

	"github.com/kith/kith/internal/graph/matrix"
)

// observed says how much of each column the examples have, in every lane. ofNegatives is nil if there are none.
type observed struct{ ofPositives, ofNegatives *matrix.Expr }

func (t *table) observe(e *examples) (o observed) {
	o.ofPositives = t.toColumns(shown(e.positive))
	if e.negatives > 0 {
		o.ofNegatives = t.toColumns(shown(e.negative))
	}
	return o
}

// counts compares how much of each column the positives have with how much their activity alone would explain.
type counts struct {
	*table
	observed, expected *matrix.Expr
	entries            float64 // the sum of all that are not left out
}

// count returns the positives' counts against everybody and, if there are negatives, against those.
func (t *table) count(e *examples, o observed) (all counts, againstNegatives *counts) {
	m := t.backend.Moments(t.rowSums, shown(e.positive.Times(t.rowSums)), shown(e.negative.Times(t.rowSums)))
	entries := m[0].Sum
	share := func(lane int) float64 { return ratio(m[1+lane].Sum, entries) }
	all = counts{t, o.ofPositives, t.Totals.ScaledBy(perLane(share)), entries}
	if o.ofNegatives == nil {
		return all, nil
	}
	// The negatives' counts are smoothed towards everybody's, with a quarter of the positives' weight, so that a few negatives cannot decide alone.
	scale := perLane(func(lane int) float64 { return ratio(share(lane), ratio(m[1+lanes+lane].Sum, entries)+share(lane)/4) })
	return all, &counts{t, o.ofPositives, o.ofNegatives.Plus(all.expected.Scaled(1.0 / 4)).ScaledBy(scale), entries}
}

// logRatio is log((o + 1) / (e + 1)), and 0 for a column that is left out.
func (c counts) logRatio() *matrix.Expr {
	return c.observed.Shifted(1).Over(c.expected.Shifted(1)).Log().Times(c.used)
}

// naiveBayes is multinomial naive Bayes, in which every column counts by its log ratio.
// A person's sum is centred, and divided by the root of their row's sum to even out its noise.
func (c counts) naiveBayes() *matrix.Expr {
	weights := c.backend.Store(c.logRatio())
	totals := c.backend.Moments(weights.Times(c.Totals))
	centre := c.rowSums.ScaledBy(perLane(func(lane int) float64 { return ratio(totals[lane].Sum, c.entries) }))
	return c.toRows(weights).Minus(centre).Times(c.rowSums.Shifted(1).Sqrt().Inverse())
}

// standouts is naive Bayes on only the few columns that are clearly more common among the examples, such as a sequel.
// The noise of thousands of other columns would hide those. It is a spike-and-slab prior: with
// the Poisson log likelihood ratio G = o log(o/e) - (o - e), a column counts by sigmoid(G + log prior odds).
func (c counts) standouts() *matrix.Expr {
	logOdds := min(math.Log(expectedStandouts/float64(c.Columns)), mostStandoutLogOdds)
	surprise := c.observed.Times(c.observed.Over(c.expected).Log()).Minus(c.observed).Plus(c.expected)
	return c.toRows(c.logRatio().Times(surprise.Shifted(logOdds).Sigmoid()).Times(c.observed.Exceeds(c.expected)))
}
