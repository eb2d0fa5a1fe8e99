package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kith/kith/internal/graph/matrix"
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

// scores returns each person's probability of membership, given their views and their own label. By Bayes' rule the odds m / (1 - m) gain the factor
//
//	c / b for a positive, and (1 - c) / (1 - b) for anybody else.
//
// Log-odds x beyond k become k + log(1 + x - k), which keeps their order. The result is averaged over the posterior. Somebody whom nothing reaches gets 0.
func (d *design) scores(p posterior) *matrix.Expr {
	args := []*matrix.Expr{d.positive}
	for _, v := range d.views {
		args = append(args, v.mean)
	}
	scores := matrix.Constant(0)
	for i, m := range p.models {
		if p.beliefs[i] < negligibleBelief {
			continue
		}
		weights, constant := d.viewWeights(m.parameters)
		b := d.background(m)
		ifPositive, ifNot := math.Log(m.c/max(b, leastBackground*d.rate)), math.Log((1-m.c)/(1-b))
		logOdds := matrix.Blend(append([]float64{ifPositive - ifNot}, weights...), args, constant+ifNot)
		logOdds = logOdds.AtMost(crowdedLogit).Plus(logOdds.AtLeast(crowdedLogit).Shifted(1 - crowdedLogit).Log())
		scores = scores.Plus(logOdds.AtLeast(-mostLogit).Sigmoid().Scaled(p.beliefs[i]))
	}
	return d.backend.Keep(scores.Times(d.reached))
}
