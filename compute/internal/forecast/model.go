package forecast

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph/matrix"
)

// lesson is a sample of one cut's candidates, with what they did next.
type lesson struct {
	cut      int32
	examples []example
}

type example struct {
	views   []float32
	outcome float64
	count   float64 // how many people they stand for
}

// term is a standardised view, its part above a knot, or the product of two views.
type term struct {
	view, factor int // factor is negative unless it is a product
	bent         bool
	knot         float64
	prior
}

// prior is the normal law of a weight before any evidence.
type prior struct {
	mean, stiffness float64
}

func termsOf(views []view, kind Kind) (terms []term) {
	sign := 1.0
	if kind == Lapse {
		sign = -1
	}
	for i, v := range views {
		terms = append(terms, term{view: i, factor: -1, prior: prior{sign * v.hunch, lineStiffness}})
		if !v.leading {
			continue
		}
		for _, knot := range knots {
			terms = append(terms, term{view: i, factor: -1, bent: true, knot: knot, prior: prior{0, bendStiffness}})
		}
		for k, other := range views[:i] {
			if other.leading {
				terms = append(terms, term{view: i, factor: k, prior: prior{0, productStiffness}})
			}
		}
	}
	return terms
}

func (t term) of(z []float32) float32 {
	switch {
	case t.factor >= 0:
		return z[t.view] * z[t.factor]
	case t.bent:
		return max(z[t.view]-float32(t.knot), 0)
	}
	return z[t.view]
}

// formula is the method of for everybody.
func (t term) formula(z []*matrix.Expr) *matrix.Expr {
	switch {
	case t.factor >= 0:
		return z[t.view].Times(z[t.factor])
	case t.bent:
		return z[t.view].Shifted(-t.knot).AtLeast(0)
	}
	return z[t.view]
}

// model is a logistic regression or, for amounts, a Poisson one.
type model struct {
	amounts     bool
	terms       []term
	mean, scale []float64 // of each view, among the examples
	weights     []float64 // of each term
	constant    float64
}

// fit learns from lessons, the oldest first. Each has a constant of its own, so that a season shifts no weight, and the latest one's serves for the future.
func fit(lessons []lesson, terms []term, amounts bool, horizon int) *model {
	m, latest := &model{amounts: amounts, terms: terms}, lessons[len(lessons)-1]
	var all []example
	var lessonOf []int
	for k, l := range lessons {
		fade := matrix.Fade(latest.cut-l.cut, lessonHalfLife*float64(horizon))
		for _, e := range l.examples {
			e.count *= fade
			all, lessonOf = append(all, e), append(lessonOf, k)
		}
	}
	if len(all) == 0 {
		return m
	}
	m.standardise(all)
	r := regression{amounts: amounts, x: kernel.NewBlock(len(all), len(terms)+len(lessons)+1)}
	var people, outcomes float64
	for _, e := range all {
		people, outcomes = people+e.count, outcomes+e.count*e.outcome
	}
	unit := 1.0
	if amounts && outcomes > 0 {
		unit = outcomes / people
	}
	z := make([]float32, len(m.mean))
	for i, e := range all {
		row := r.x.Row(i)
		m.standardised(z, e.views)
		for k, t := range terms {
			row[k] = t.of(z)
		}
		row[len(terms)+lessonOf[i]], row[len(terms)+len(lessons)] = 1, 1
		r.outcomes, r.counts = append(r.outcomes, e.outcome/unit), append(r.counts, e.count)
	}
	for _, t := range terms {
		r.priors = append(r.priors, t.prior)
	}
	r.priors = append(append(r.priors, slices.Repeat([]prior{{0, seasonStiffness}}, len(lessons))...), prior{0, constantStiffness})
	weights := make([]float64, len(r.priors))
	for k, p := range r.priors {
		weights[k] = p.mean
	}
	if !amounts {
		weights[len(weights)-1] = math.Log((outcomes + 0.5) / (people - outcomes + 0.5))
	}
	r.solve(weights)
	m.weights, m.constant = weights[:len(terms)], weights[len(weights)-1]+weights[len(weights)-2]+math.Log(unit)
	return m
}

func (m *model) standardise(examples []example) {
	sums, squares, people := make([]float64, len(examples[0].views)), make([]float64, len(examples[0].views)), 0.0
	for _, e := range examples {
		people += e.count
		for i, value := range e.views {
			sums[i] += e.count * float64(value)
			squares[i] += e.count * float64(value) * float64(value)
		}
	}
	for i := range sums {
		mean := sums[i] / people
		// The views are logarithms, so one that varies by far less than 1 says little, and must not be blown up.
		m.mean, m.scale = append(m.mean, mean), append(m.scale, 1/math.Sqrt(max(squares[i]/people-mean*mean, leastVariance)))
	}
}

// standardised draws a rare extreme in, so that no product of two of them decides a score.
func (m *model) standardised(z, views []float32) {
	for i, value := range views {
		z[i] = float32(min(max((float64(value)-m.mean[i])*m.scale[i], -farthest), farthest))
	}
}

// link returns each person's log-odds, or the logarithm of their expected amount.
func (m *model) link(b matrix.Backend, views []view) *matrix.Expr {
	if m.weights == nil {
		return matrix.Constant(0)
	}
	z, terms := make([]*matrix.Expr, len(views)), make([]*matrix.Expr, len(m.terms))
	for i, v := range views {
		z[i] = v.values.Shifted(-m.mean[i]).Scaled(m.scale[i]).AtLeast(-farthest).AtMost(farthest)
	}
	for k, t := range m.terms {
		terms[k] = t.formula(z)
	}
	return b.Keep(matrix.Blend(m.weights, terms, m.constant).AtLeast(-mostLink).AtMost(mostLink))
}

// regression is a generalised linear model with a normal prior on each weight.
type regression struct {
	amounts          bool
	x                kernel.Block
	outcomes, counts []float64
	priors           []prior
}

// solve improves the weights by Newton's method, and halves a step until it lowers the loss.
func (r regression) solve(weights []float64) {
	const mostSteps, enough = 30, 0.01 // in the log-likelihood
	n := len(weights)
	slopes, curvatures := kernel.NewBlock(r.x.Rows, 1), make([]float32, r.x.Rows)
	loss := r.loss(weights, slopes, curvatures)
	for range mostSteps {
		gram, pull := kernel.Gram(r.x, r.x, curvatures), kernel.Gram(r.x, slopes, nil)
		hessian, gradient := mat.NewSymDense(n, nil), mat.NewVecDense(n, nil)
		for i := range n {
			for k := range i {
				hessian.SetSym(k, i, gram.At(k, i))
			}
			hessian.SetSym(i, i, gram.At(i, i)*(1+1e-5)+r.priors[i].stiffness) // the sums are in single precision
			gradient.SetVec(i, pull.At(i, 0)-r.priors[i].stiffness*(weights[i]-r.priors[i].mean))
		}
		var factors mat.Cholesky
		var step mat.VecDense
		if !factors.Factorize(hessian) || factors.SolveVecTo(&step, gradient) != nil || mat.Dot(&step, gradient) < 2*enough {
			return
		}
		from, before := slices.Clone(weights), loss
		for length := 1.0; !(loss < before); length /= 2 {
			if length < 1e-3 {
				copy(weights, from)
				return
			}
			for i := range weights {
				weights[i] = from[i] + length*step.AtVec(i)
			}
			loss = r.loss(weights, slopes, curvatures)
		}
	}
}

// loss returns the negative log-posterior, and fills in each example's slope and curvature in the link.
func (r regression) loss(weights []float64, slopes kernel.Block, curvatures []float32) float64 {
	loss := kernel.Sum(r.x.Rows, 1, func(from, to int, totals []float64) {
		for i := from; i < to; i++ {
			var link float64
			for k, value := range r.x.Row(i)[:len(weights)] {
				link += weights[k] * float64(value)
			}
			y, count, odds := r.outcomes[i], r.counts[i], math.Exp(link)
			loss, slope, curvature := odds-y*link, y-odds, odds
			if !r.amounts {
				chance := odds / (1 + odds)
				loss, slope, curvature = math.Log1p(odds)-y*link, y-chance, chance*(1-chance)
			}
			totals[0] += count * loss
			slopes.Row(i)[0], curvatures[i] = float32(count*slope), float32(count*curvature)
		}
	})[0]
	for k, p := range r.priors {
		loss += p.stiffness * (weights[k] - p.mean) * (weights[k] - p.mean) / 2
	}
	return loss
}
