package learner

import (
	"github.com/kith/kith/compute/internal/kernel"
)

// scores returns each person's probability of membership, given their views and their own label:
//
//	m c / p for a positive, and m (1 - c) / (1 - p) for anybody else,
//
// averaged over the posterior. Somebody whom nothing reaches gets 0.
func (d *design) scores(p posterior, reached []bool) []float32 {
	scores := make([]float32, len(d.folds))
	for i, m := range p.models {
		if p.beliefs[i] < negligibleBelief {
			continue
		}
		weights, constant := d.viewWeights(m.parameters)
		b := d.background(m)
		kernel.Stripes(len(scores), func(from, to int) {
			logOdds := make([]float32, to-from)
			for k, weight := range weights {
				for v, value := range d.views[k].mean[from:to] {
					logOdds[v] += float32(weight) * value
				}
			}
			for v := from; v < to; v++ {
				member := sigmoid(float64(logOdds[v-from]) + constant)
				ifMember, ifNot := 1-m.c, 1-b
				if d.labels[v] == positive {
					ifMember, ifNot = m.c, b
				}
				if reached[v] {
					scores[v] += float32(p.beliefs[i] * member * ifMember / (member*ifMember + (1-member)*ifNot))
				}
			}
		})
	}
	return scores
}
