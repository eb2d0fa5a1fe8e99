package seeded

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/parallel"
)

// purityClasses is how many shares of members a block can have. It is seldom pure.
const purityClasses = 6

// viewTrees gives each node the expected share of members in its block, as a mean over the trees.
func (m *signalModel) viewTrees() {
	fits := m.purityLikelihoods()
	shares, evidence := make([][][lanes]float32, len(m.trees)), make([][lanes]float64, len(m.trees))
	parallel.Each(len(m.trees), func(i int) { shares[i], evidence[i] = m.memberShares(m.trees[i], fits) })
	votes, logs := make([][lanes]float32, len(m.trees)), make([]float64, len(m.trees))
	for j := range lanes {
		for i := range logs {
			logs[i] = evidence[i][j]
		}
		vote, _ := softmax(logs, treeTempering)
		for i := range vote {
			votes[i][j] = float32(vote[i])
		}
	}
	m.byBestTrees, m.byAllTrees = fits, kernel.NewBlock(fits.Rows, lanes)
	kernel.Stripes(fits.Rows, func(from, to int) {
		for v := from; v < to; v++ {
			var likely, all [lanes]float32
			for i, t := range m.trees {
				place := t.Places[v]
				own, rival, vote := &shares[i][place.Block], &shares[i][place.Rival], &votes[i]
				for j := range lanes {
					p := own[j] + place.Doubt*(rival[j]-own[j])
					likely[j] += vote[j] * p
					all[j] += p
				}
			}
			for j := range lanes {
				m.byBestTrees.Data[v*lanes+j], m.byAllTrees.Data[v*lanes+j] = logit(likely[j]), logit(all[j]/float32(len(m.trees)))
			}
		}
	})
}

// purityLikelihoods returns the log likelihood of each node's signals in a block of each purity π: log(π ratio + 1 - π).
func (m *signalModel) purityLikelihoods() kernel.Block {
	fits := kernel.NewBlock(m.net.Len(), purityClasses)
	kernel.Stripes(fits.Rows, func(from, to int) {
		known := map[float32]*[purityClasses]float32{} // few ratios occur
		for v := from; v < to; v++ {
			ratio := m.ratios[v]
			if known[ratio] == nil {
				known[ratio] = new([purityClasses]float32)
				for k, share := range purities {
					known[ratio][k] = float32(math.Log1p(float64(share) * float64(ratio-1)))
				}
			}
			if m.inverse[v] > 0 {
				copy(fits.Row(v), known[ratio][:])
			}
		}
	})
	return fits
}

// memberShares returns the expected share of members in each block of a tree, and the tree's log evidence.
func (m *signalModel) memberShares(t *tree, fits kernel.Block) (shares [][lanes]float32, evidence [lanes]float64) {
	byFold := make([][lanes][purityClasses]float32, t.Blocks)
	for v, place := range t.Places {
		totals := &byFold[place.Block][m.folds[v]]
		for k, fit := range (*[purityClasses]float32)(fits.Row(v)) {
			totals[k] += fit
		}
	}
	p := newPosterior(len(t.Groups))
	shares, inside := make([][lanes]float32, t.Blocks), make([][lanes]float32, t.Blocks)
	for b := range byFold {
		for j, seen := range withoutEach(&byFold[b]) {
			var out, in float32
			out, shares[b][j] = mixPurities(&seen, 0)
			in, inside[b][j] = mixPurities(&seen, purityClasses/2)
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

// withoutEach is what makes the lanes differ. It returns, for each fold, the totals of the others.
func withoutEach(byFold *[lanes][purityClasses]float32) (rest [lanes][purityClasses]float32) {
	for k := range purityClasses {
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

// mixPurities returns log Σ prior exp(fit) over half of the purities, and their posterior mean.
func mixPurities(fits *[purityClasses]float32, first int) (fit, share float32) {
	top := max(fits[first], fits[first+1], fits[first+2])
	var total float32
	for k := first; k < first+purityClasses/2; k++ {
		weight := purityPriors[k] * exp(fits[k]-top)
		total, share = total+weight, share+weight*purities[k]
	}
	return top + kernel.Log(total), share / total
}
