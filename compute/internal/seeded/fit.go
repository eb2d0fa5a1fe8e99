package seeded

import "math"

const (
	fitSample  = 9000 // nodes
	sampleSalt = 1 << 22
	fitRounds  = 2 // for each set of views; more fit the signal better and the audience no better
)

// stiffness holds each weight near its starting value while there are few observations.
var stiffness = views{3, 3, 3, 3, 3, 0.3}

// sampled is a node that the model is fitted on.
type sampled struct {
	node        int
	count       float32 // how many nodes it stands for
	seen        views
	odds, ratio float32
}

// drawSample takes a third of its nodes from everybody, a third from the likely
// members and a third from the rare levels, so that a small audience is not missed.
func (l *learner) drawSample() {
	likely := func(v int) float64 { return float64(chance(exp(l.likely.Data[v*lanes+int(l.folds[v])]))) }
	var members float64
	for v, inverse := range l.inverse {
		if inverse > 0 {
			members += likely(v)
		}
	}
	for v, inverse := range l.inverse {
		share := 1/float64(l.net.Linked) + likely(v)/members
		for _, c := range l.channels {
			share += 1 / (c.counts[c.levels[v]] * float64(len(c.counts)*len(l.channels)))
		}
		if p := min(share*fitSample/3, 1); inverse > 0 && l.net.Uniform(v, sampleSalt) < p {
			l.sample = append(l.sample, sampled{node: v, count: float32(1 / p)})
		}
	}
}

// fit maximises the likelihood of the signals, in turns over the views' weights and the channels' rates.
func (l *learner) fit() {
	for i := range l.sample {
		s := &l.sample[i]
		s.seen, s.ratio = l.look(s.node, int(l.folds[s.node])), l.ratios[s.node]
	}
	for range fitRounds {
		l.climb()
		l.refitRates()
	}
	l.setRatios()
}

// likelihood is penalised for leaving the starting weights. It leaves each sampled node's odds at these weights.
func (l *learner) likelihood(weights views) (total float64) {
	for k, weight := range weights {
		total -= float64(stiffness[k]*(weight-startingWeights[k])*(weight-startingWeights[k])) / 2
	}
	for i := range l.sample {
		s := &l.sample[i]
		s.odds = exp(weights.dot(&s.seen))
		total += float64(s.count) * math.Log((float64(s.odds)*float64(s.ratio)+1)/(float64(s.odds)+1))
	}
	return total
}

// climb takes a step of Fisher scoring, halved until it does no harm.
func (l *learner) climb() {
	before := l.likelihood(l.weights)
	step := l.scoringStep()
	for range 5 {
		tried := l.weights
		for k := range tried {
			tried[k], step[k] = tried[k]+float32(step[k]), step[k]/2
		}
		if l.likelihood(tried) >= before {
			l.weights = tried
			return
		}
	}
	l.likelihood(l.weights)
}

// scoringStep keeps every view's weight from going negative: no view may argue against itself.
func (l *learner) scoringStep() (step [len(views{})]float64) {
	const constant = len(step) - 1
	var slope [len(step)]float64
	var curvature [len(step)][len(step)]float64
	for i := range l.sample {
		s := &l.sample[i]
		surprise := chance(s.odds*s.ratio) - chance(s.odds)
		for a, x := range &s.seen {
			pull := s.count * surprise * x
			slope[a] += float64(pull)
			for b, y := range s.seen[:a+1] {
				curvature[a][b] += float64(pull) * float64(surprise*y)
			}
		}
	}
	for k := range slope {
		slope[k] -= float64(stiffness[k] * (l.weights[k] - startingWeights[k]))
		curvature[k][k] += float64(stiffness[k])
	}
	for range 200 { // coordinate descent, which makes the bounds easy
		for a := range step {
			rest := slope[a]
			for b := range step {
				rest -= curvature[max(a, b)][min(a, b)] * step[b]
			}
			if step[a] += rest / curvature[a][a]; a != constant {
				step[a] = max(step[a], -float64(l.weights[a]))
			}
		}
	}
	return step
}

// refitRates is one round of expectation and maximisation.
func (l *learner) refitRates() {
	for _, c := range l.channels {
		members, others := make([]float64, len(c.counts)), make([]float64, len(c.counts))
		for i := range l.sample {
			s := &l.sample[i]
			p, level := chance(s.odds*s.ratio), c.levels[s.node]
			members[level] += float64(s.count * p)
			others[level] += float64(s.count * (1 - p))
		}
		c.setRates(members, others)
	}
	tables := l.ratioTables()
	for i := range l.sample {
		l.sample[i].ratio = l.ratioOf(l.sample[i].node, tables)
	}
}
