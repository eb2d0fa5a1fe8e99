package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kith/kith/compute/internal/kernel"
)

// posterior is models for a range of c, with the belief in each.
type posterior struct {
	models  []model
	beliefs []float64 // they sum to 1
}

// infer averages over c, since the data reveal it only where the positives' rate levels off.
// The prior is on the audience's share of everybody, s = rate / c, and is s^sizePull (1 - s)^sizePush for each unit of log s.
func (d *design) infer() posterior {
	highest := max(mostLabelled, (1+d.rate)/2)
	lowest := min(highest, d.rate/mostShare)
	var p posterior
	start := d.flat(highest)
	for i := range labelledSteps {
		start.c = highest * math.Pow(lowest/highest, float64(i)/(labelledSteps-1))
		fitted := fitter{d, everyFold}.climb(start)
		share := d.rate / fitted.c
		p.models = append(p.models, fitted)
		p.beliefs = append(p.beliefs, fitted.fit+sizePull*math.Log(share)+sizePush*math.Log1p(-share))
		start = fitted
	}
	total := floats.LogSumExp(p.beliefs)
	for i, belief := range p.beliefs {
		p.beliefs[i] = math.Exp(belief - total)
	}
	return p
}

func (p posterior) likeliest() model { return p.models[slices.Index(p.beliefs, slices.Max(p.beliefs))] }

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
