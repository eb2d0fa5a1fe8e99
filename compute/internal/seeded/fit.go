package seeded

import "math"

const sampleSalt = 1 << 22

// sampled is a node that the model is fitted on.
type sampled struct {
	node        int
	count       float32 // how many nodes it stands for
	views       views
	odds, ratio float32
}

// drawSample takes a third of its nodes from everybody, a third from the likely
// members and a third from the rare bins, so that a small audience is not missed.
func (m *signalModel) drawSample() {
	likely := func(v int) float64 { return float64(probability(exp(m.byBestTrees.Data[v*lanes+int(m.folds[v])]))) }
	var members float64
	for v, inverse := range m.inverse {
		if inverse > 0 {
			members += likely(v)
		}
	}
	for v, inverse := range m.inverse {
		share := 1/float64(m.net.Linked) + likely(v)/members
		for _, b := range m.signals {
			share += 1 / (b.counts[b.bins[v]] * float64(len(b.counts)*len(m.signals)))
		}
		if p := min(share*fitSample/3, 1); inverse > 0 && m.net.Uniform(v, sampleSalt) < p {
			m.sample = append(m.sample, sampled{node: v, count: float32(1 / p)})
		}
	}
}

// fit maximises the likelihood of the signals, in turns over the views' weights and the signals' rates.
func (m *signalModel) fit() {
	for i := range m.sample {
		s := &m.sample[i]
		s.views, s.ratio = m.viewsOf(s.node, int(m.folds[s.node])), m.ratios[s.node]
	}
	for range fitRounds {
		m.improveWeights()
		m.refitRates()
	}
	m.setRatios()
}

// likelihood is the log likelihood of the sample's signals, plus the log of the weights' prior. With the prior odds o and the signals' ratio r,
//
//	Σ count log((o r + 1) / (o + 1)) - Σ precision (weight - prior weight)² / 2.
//
// It leaves each sampled node's odds at these weights.
func (m *signalModel) likelihood(weights views) (total float64) {
	for k, weight := range weights {
		total -= float64(priorPrecision[k]*(weight-priorWeights[k])*(weight-priorWeights[k])) / 2
	}
	for i := range m.sample {
		s := &m.sample[i]
		s.odds = exp(weights.dot(&s.views))
		total += float64(s.count) * math.Log((float64(s.odds)*float64(s.ratio)+1)/(float64(s.odds)+1))
	}
	return total
}

// improveWeights takes a scoringStep, halved until it does no harm.
func (m *signalModel) improveWeights() {
	before := m.likelihood(m.weights)
	step := m.scoringStep()
	const mostHalvings = 5
	for range mostHalvings {
		tried := m.weights
		for k := range tried {
			tried[k], step[k] = tried[k]+float32(step[k]), step[k]/2
		}
		if m.likelihood(tried) >= before {
			m.weights = tried
			return
		}
	}
	m.likelihood(m.weights)
}

// scoringStep solves H step = g. A node's gradient is (posterior - prior) views, and H is the sum of their outer products
// (Berndt, Hall, Hall and Hausman, 1974). No view's weight may go below 0, since each is built to rise with membership.
func (m *signalModel) scoringStep() (step [viewCount]float64) {
	const sweeps = 200
	var gradient [len(step)]float64
	var curvature [len(step)][len(step)]float64
	for i := range m.sample {
		s := &m.sample[i]
		residual := probability(s.odds*s.ratio) - probability(s.odds)
		for a, x := range &s.views {
			term := s.count * residual * x
			gradient[a] += float64(term)
			for b, y := range s.views[:a+1] {
				curvature[a][b] += float64(term) * float64(residual*y)
			}
		}
	}
	for k := range gradient {
		gradient[k] -= float64(priorPrecision[k] * (m.weights[k] - priorWeights[k]))
		curvature[k][k] += float64(priorPrecision[k])
	}
	for range sweeps { // coordinate descent, which makes the bounds easy
		for a := range step {
			rest := gradient[a]
			for b := range step {
				rest -= curvature[max(a, b)][min(a, b)] * step[b]
			}
			step[a] += rest / curvature[a][a]
			if a != constant {
				step[a] = max(step[a], -float64(m.weights[a]))
			}
		}
	}
	return step
}

// refitRates is one round of the EM algorithm (Dempster, Laird and Rubin, 1977).
func (m *signalModel) refitRates() {
	for _, b := range m.signals {
		members, others := make([]float64, len(b.counts)), make([]float64, len(b.counts))
		for i := range m.sample {
			s := &m.sample[i]
			p, bin := probability(s.odds*s.ratio), b.bins[s.node]
			members[bin] += float64(s.count * p)
			others[bin] += float64(s.count * (1 - p))
		}
		b.setRates(members, others)
	}
	tables := m.ratioTables()
	for i := range m.sample {
		m.sample[i].ratio = m.ratioOf(m.sample[i].node, tables)
	}
}
