package seeded

import (
	"math"
	"slices"
)

// scoreGroups tries each single group of each tree as the whole audience. That gives the evidence,
//
//	Σ prior(g) Π BayesFactor(signal, g) / Σ prior(g),
//
// and the best group gives the signals their first rates.
func (m *signalModel) scoreGroups() {
	var best [][]float64
	var priors float64
	top, all, seedsAlone := math.Inf(-1), math.Inf(-1), math.Inf(-1)
	for _, t := range m.trees {
		tables, logWeights := make([][]float64, len(m.signals)), make([]float64, len(t.Groups))
		for k, b := range m.signals {
			tables[k] = t.Tabulate(m.net, b.bins, len(b.counts))
		}
		for g, prior := range t.prior {
			// The prior favours large groups to offset the seeds' pull towards small ones. A signal has no such pull.
			prior /= math.Pow(t.Groups[g].Size+1, sizePower)
			counts := make([][]float64, len(m.signals))
			logWeights[g] = math.Log(prior + 1e-300)
			for k, b := range slices.Backward(m.signals) { // backwards, so that the seeds, which are last, are weighed alone first
				counts[k] = tables[k][g*len(b.counts):][:len(b.counts)]
				logWeights[g] += b.logBayesFactor(counts[k])
				if b.seeds {
					seedsAlone = logAdd(seedsAlone, logWeights[g])
				}
			}
			all, priors = logAdd(all, logWeights[g]), priors+prior
			if logWeights[g] > top {
				top, best = logWeights[g], counts
			}
		}
		m.groupWeights = append(m.groupWeights, logWeights)
	}
	m.totalWeight, m.evidence, m.signalEvidence = all, all-math.Log(priors), all-seedsAlone
	for k, b := range m.signals {
		others := slices.Clone(b.counts)
		for bin, members := range best[k] {
			others[bin] -= members
		}
		b.setRates(best[k], others)
	}
}

// blendInGroups mixes in the posterior of single groups, with the share 1 / (1 + (observations / fewObservations)²).
// A few observations cannot fit much more than that.
func (m *signalModel) blendInGroups(scores []float32) {
	plenty := observations(m.signals) / fewObservations
	share := float32(1 / (1 + plenty*plenty))
	if share < negligible {
		return
	}
	for v := range scores {
		scores[v] *= 1 - share
	}
	for i, t := range m.trees {
		groups := make([]float32, len(t.Groups))
		for g, group := range slices.Backward(t.Groups) {
			groups[g] = share * float32(math.Exp(m.groupWeights[i][g]-m.totalWeight))
			if group.Parent >= 0 {
				groups[g] += groups[group.Parent]
			}
		}
		for v, place := range t.Places {
			scores[v] += place.Mix(groups)
		}
	}
}

// observations counts, for each signal, the nodes outside its largest bin.
func observations(signals []*binned) (n float64) {
	for _, b := range signals {
		n += sum(b.counts) - slices.Max(b.counts)
	}
	return n
}
