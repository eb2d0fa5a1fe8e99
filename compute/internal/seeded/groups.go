package seeded

import (
	"math"
	"slices"
)

// fewObservations is the number at which the learnt opinion and that of single groups count alike.
const fewObservations = 30.0

// start scores every group as the audience, and takes the first rates from the best.
func (l *learner) start() {
	var best [][]float64
	var priors float64
	top, all, seedsAlone := math.Inf(-1), math.Inf(-1), math.Inf(-1)
	for _, t := range l.trees {
		tables, fits := make([][]float64, len(l.channels)), make([]float64, len(t.Groups))
		for k, c := range l.channels {
			tables[k] = t.Tabulate(l.net, c.levels, len(c.counts))
		}
		for g, prior := range t.prior {
			prior /= math.Pow(t.Groups[g].Size+1, sizePower) // unlike seeds, a signal has no pull towards small groups to offset
			counts := make([][]float64, len(l.channels))
			fits[g] = math.Log(prior + 1e-300)
			for k, c := range slices.Backward(l.channels) {
				counts[k] = tables[k][g*len(c.counts):][:len(c.counts)]
				if fits[g] += c.contrast(counts[k]); c.seeds {
					seedsAlone = logAdd(seedsAlone, fits[g])
				}
			}
			if all, priors = logAdd(all, fits[g]), priors+prior; fits[g] > top {
				top, best = fits[g], counts
			}
		}
		l.groupFits = append(l.groupFits, fits)
	}
	l.total, l.evidence, l.signalEvidence = all, all-math.Log(priors), all-seedsAlone
	for k, c := range l.channels {
		others := slices.Clone(c.counts)
		for level, members := range best[k] {
			others[level] -= members
		}
		c.setRates(best[k], others)
	}
}

// leanOnGroups blends in the vote of single groups, where there are too few observations to learn much more.
func (l *learner) leanOnGroups(scores []float32) {
	plenty := observations(l.channels) / fewObservations
	share := float32(1 / (1 + plenty*plenty))
	if share < negligible {
		return
	}
	for v := range scores {
		scores[v] *= 1 - share
	}
	for i, t := range l.trees {
		groups := make([]float32, len(t.Groups))
		for g, group := range slices.Backward(t.Groups) {
			groups[g] = share * float32(math.Exp(l.groupFits[i][g]-l.total))
			if group.Parent >= 0 {
				groups[g] += groups[group.Parent]
			}
		}
		for v, place := range t.Places {
			scores[v] += place.Mix(groups)
		}
	}
}

// observations counts the nodes that differ from most in some channel.
func observations(channels []*channel) (n float64) {
	for _, c := range channels {
		n += sum(c.counts) - slices.Max(c.counts)
	}
	return n
}
