package seeded

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
)

// A block is seldom pure. It has one of these shares of members: one of the
// first half if it is outside the audience, one of the second if it is inside.
const grades = 6

var (
	gradeShares = [grades]float32{0.001, 0.05, 0.25, 0.5, 0.8, 0.99}
	gradePriors = [grades]float32{0.95, 0.035, 0.015, 0.09, 0.21, 0.7}
)

// askTrees fills in the views of the trees.
func (l *learner) askTrees() {
	fits := l.gradeFits()
	shares, evidence := make([][][lanes]float32, len(l.trees)), make([][lanes]float64, len(l.trees))
	kernel.Each(len(l.trees), func(i int) { shares[i], evidence[i] = l.memberShares(l.trees[i], fits) })
	votes, logs := make([][lanes]float32, len(l.trees)), make([]float64, len(l.trees))
	for j := range lanes {
		for i := range logs {
			logs[i] = evidence[i][j]
		}
		vote, _ := softmax(logs, treeTrust)
		for i := range vote {
			votes[i][j] = float32(vote[i])
		}
	}
	l.likely, l.average = fits, kernel.NewBlock(fits.Rows, lanes)
	kernel.Stripes(fits.Rows, func(from, to int) {
		for v := from; v < to; v++ {
			var likely, all [lanes]float32
			for i, t := range l.trees {
				place := t.Places[v]
				own, rival, vote := &shares[i][place.Block], &shares[i][place.Rival], &votes[i]
				for j := range lanes {
					p := own[j] + place.Doubt*(rival[j]-own[j])
					likely[j] += vote[j] * p
					all[j] += p
				}
			}
			for j := range lanes {
				l.likely.Data[v*lanes+j], l.average.Data[v*lanes+j] = logit(likely[j]), logit(all[j]/float32(len(l.trees)))
			}
		}
	})
}

// gradeFits returns the log likelihood of each node's signals in a block of each grade.
func (l *learner) gradeFits() kernel.Block {
	fits := kernel.NewBlock(l.net.Len(), grades)
	kernel.Stripes(fits.Rows, func(from, to int) {
		known := map[float32]*[grades]float32{} // few ratios occur
		for v := from; v < to; v++ {
			ratio := l.ratios[v]
			if known[ratio] == nil {
				known[ratio] = new([grades]float32)
				for k, share := range gradeShares {
					known[ratio][k] = float32(math.Log1p(float64(share) * float64(ratio-1)))
				}
			}
			if l.inverse[v] > 0 {
				copy(fits.Row(v), known[ratio][:])
			}
		}
	})
	return fits
}

// memberShares returns the expected share of members in each block of a tree, and the tree's log evidence.
func (l *learner) memberShares(t *tree, fits kernel.Block) (shares [][lanes]float32, evidence [lanes]float64) {
	byFold := make([][lanes][grades]float32, t.Blocks)
	for v, place := range t.Places {
		totals := &byFold[place.Block][l.folds[v]]
		for k, fit := range (*[grades]float32)(fits.Row(v)) {
			totals[k] += fit
		}
	}
	p := newPosterior(len(t.Groups))
	shares, inside := make([][lanes]float32, t.Blocks), make([][lanes]float32, t.Blocks)
	for b := range byFold {
		for j, seen := range withoutEach(&byFold[b]) {
			var out, in float32
			out, shares[b][j] = mixGrades(&seen, 0)
			in, inside[b][j] = mixGrades(&seen, grades/2)
			p.observe(b, j, float64(in-out))
			p.evidence[j] += float64(out)
		}
	}
	p.propagate(t.branches)
	for b := range shares {
		for j := range lanes {
			shares[b][j] += float32(p.groups[b][j]) * (inside[b][j] - shares[b][j])
		}
	}
	return shares, p.evidence
}

// withoutEach returns, for each fold, the totals of the others.
func withoutEach(byFold *[lanes][grades]float32) (rest [lanes][grades]float32) {
	for k := range grades {
		var all float32
		for j := range lanes {
			all += byFold[j][k]
		}
		for j := range lanes {
			rest[j][k] = all - byFold[j][k]
		}
	}
	return rest
}

// mixGrades returns the log likelihood over half of the grades, and the share of members that they expect.
func mixGrades(fits *[grades]float32, first int) (fit, share float32) {
	top := max(fits[first], fits[first+1], fits[first+2])
	var total float32
	for k := first; k < first+grades/2; k++ {
		weight := gradePriors[k] * exp(fits[k]-top)
		total, share = total+weight, share+weight*gradeShares[k]
	}
	return top + kernel.Log(total), share / total
}
