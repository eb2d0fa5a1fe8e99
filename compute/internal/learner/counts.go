package learner

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
)

// counts says how much of each column some examples have, in every lane, and how much their activity alone would explain.
type counts struct {
	*passes
	observed  kernel.Block
	share     perLane // the examples' share of all entries
	entries   float32
	reference *counts // if set, what is expected comes mostly from these people, not from everybody
}

// count takes the positives or the negatives.
func (p *passes) count(people []int32) counts {
	c := counts{passes: p, observed: kernel.NewBlock(p.columns(), lanes)}
	c.entries = float32(kernel.Sum(p.people(), 1, func(from, to int, total []float64) {
		for _, sum := range p.rowSums[from:to] {
			total[0] += float64(sum)
		}
	})[0])
	for _, v := range people {
		shown, weights := p.examples.shown(v), p.byRow.WeightsOf(v)
		for i, column := range p.byRow.Neighbours(v) {
			addTo(rowOf(c.observed, int(column)), weightAt(weights, i), &shown)
		}
		if p.kind == linkTable {
			addTo(rowOf(c.observed, int(v)), 1, &shown)
		}
		addTo(&c.share, p.rowSums[v]*inverse(c.entries), &shown)
	}
	return c
}

// against returns counts that are compared with those of other people.
func (c counts) against(reference counts) counts {
	c.reference = &reference
	return c
}

// expected pools the reference with as many entries of everybody as a quarter of the examples have, so that a few people cannot set it alone.
func (c counts) expected(column, lane int) float32 {
	share := c.share[lane]
	if c.reference == nil {
		return c.columnSums[column] * share
	}
	pooled := rowOf(c.reference.observed, column)[lane] + c.columnSums[column]*share/4
	return pooled * share * inverse(c.reference.share[lane]+share/4)
}

// sumOver returns, for each person, the sum over their columns of weigh(observed, expected).
func (c counts) sumOver(weigh func(observed, expected float32) float32) kernel.Block {
	eachRow(c.cols, func(column int, row *perLane) {
		*row = perLane{}
		if c.rarity[column] == 0 {
			return
		}
		for j, observed := range rowOf(c.observed, column) {
			row[j] = weigh(observed, c.expected(column, j))
		}
	})
	c.toRows(c.rows, c.cols, nil)
	return c.rows
}

// logRatio has add-one smoothing.
func logRatio(observed, expected float32) float32 { return kernel.Log((observed + 1) / (expected + 1)) }

// naiveBayes is multinomial naive Bayes, in which every column counts by its log ratio.
// A person's sum is centred, and divided by the root of their row's sum to even out its noise.
func (c counts) naiveBayes() kernel.Block {
	sums := c.sumOver(logRatio)
	totals, _ := moments(sums)
	eachRow(sums, func(v int, row *perLane) {
		scale := float32(1 / math.Sqrt(float64(c.rowSums[v]+1)))
		for j, sum := range row {
			row[j] = scale * (sum - c.rowSums[v]*float32(totals[j])*inverse(c.entries))
		}
	})
	return sums
}

// standouts is naive Bayes on the few columns that the examples have beyond doubt, such as
// a sequel, which the noise of thousands of others would drown. It is a spike-and-slab prior: with
// the Poisson log likelihood ratio G = o log(o/e) - (o - e), a column counts by sigmoid(G + log prior odds).
func (c counts) standouts() kernel.Block {
	logOdds := min(math.Log(expectedStandouts/float64(c.columns())), mostStandoutLogOdds)
	return c.sumOver(func(observed, expected float32) float32 {
		if observed <= expected || expected == 0 {
			return 0
		}
		surprise := observed*kernel.Log(observed/expected) - (observed - expected)
		return logRatio(observed, expected) * float32(sigmoid(float64(surprise)+logOdds))
	})
}
