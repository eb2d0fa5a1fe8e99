package learner

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/kith/kith/compute/internal/kernel"
)

// model is a logistic regression on positive and unlabelled data (Elkan and Noto, 2008):
//
//	m = P(member) = sigmoid(coefficients · terms)
//	p = P(positive) = c m + b (1 - m)
//
// c is the share of the members who are positives, and b that of the others: wrong seeds, or a signal's noise.
//
// Known non-members are seldom a random sample, so they must not say how large the audience is.
// They only have to rank below the positives, in a second regression on the same log-odds:
//
//	P(positive | positive or known non-member) = sigmoid(coefficients · terms + offset)
type model struct {
	c float64
	// The coefficients of the terms, then b as a share of the design's rate, and then the offset.
	parameters []float64
	fit        float64 // the log of the likelihood times the parameters' prior
}

// everyFold makes a fit use all of the sample.
const everyFold = lanes

// fitter maximises a model's fit on a design, without the people of one fold.
type fitter struct {
	*design
	heldOut uint8
}

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-min(max(x, -mostLogit), mostLogit))) }

// flat returns the model that gives nearly everybody the same chance.
func (d *design) flat(c float64) model {
	m := model{c: c, parameters: make([]float64, len(d.terms)+2)}
	m.parameters[0], m.parameters[len(d.terms)-1] = leastBlend, math.Log(d.rate/(c-d.rate))
	return m
}

func (d *design) background(m model) float64 { return m.parameters[len(d.terms)] * d.rate }

// prior returns a parameter's precision and bounds.
func (d *design) prior(k int) (stiffness, least, most float64) {
	switch {
	case k < len(d.terms):
		return d.terms[k].stiffness, d.terms[k].least, math.Inf(1)
	case k > len(d.terms):
		return offsetStiffness, math.Inf(-1), math.Inf(1)
	case d.ofSignal:
		return signalNoiseStiffness, 0, mostBackground
	default:
		return wrongSeedStiffness, 0, mostBackground
	}
}

// climb is Fisher scoring within bounds, with each step halved until it gains.
func (f fitter) climb(start model) model {
	best := start
	best.fit = f.evaluate(best)
	for range mostIterations {
		step, tried := f.step(best), model{c: best.c, parameters: make([]float64, len(best.parameters)), fit: math.Inf(-1)}
		for length := 1.0; length > 1e-3 && tried.fit < best.fit; length /= 2 {
			floats.AddScaledTo(tried.parameters, best.parameters, length, step)
			tried.fit = f.evaluate(tried)
		}
		gain := tried.fit - best.fit
		if gain > 0 {
			best = tried
		}
		if converged := !(gain > leastGain); converged {
			break
		}
	}
	return best
}

// observation is one of a person's yes-or-no outcomes, with its chance under a model, and that chance's derivatives.
type observation struct {
	yes                             bool
	p, byLogOdds, byShare, byOffset float64
}

// observe returns whether a person is a positive and, if they are labelled and there are both labels, which they have.
func (f fitter) observe(m model, person *sampled) (observations [2]observation, count int) {
	if person.fold == f.heldOut {
		return observations, 0
	}
	logOdds, b := floats.Dot(person.terms, m.parameters[:len(f.terms)]), f.background(m)
	member, yes := sigmoid(logOdds), person.label == positive
	observations[0] = observation{yes: yes, p: b + (m.c-b)*member, byLogOdds: (m.c - b) * member * (1 - member), byShare: f.rate * (1 - member)}
	if person.label == unlabelled || f.negatives == 0 {
		return observations, 1
	}
	p := sigmoid(logOdds + m.parameters[len(f.terms)+1])
	observations[1] = observation{yes: yes, p: p, byLogOdds: p * (1 - p), byOffset: p * (1 - p)}
	return observations, 2
}

// evaluate returns the log of the likelihood times the prior.
func (f fitter) evaluate(m model) float64 {
	total := kernel.Sum(len(f.people), 1, func(from, to int, total []float64) {
		for i := from; i < to; i++ {
			observations, count := f.observe(m, &f.people[i])
			for _, o := range observations[:count] {
				if !o.yes {
					o.p = 1 - o.p
				}
				total[0] += f.people[i].count * math.Log(o.p)
			}
		}
	})[0]
	for k, value := range m.parameters {
		stiffness, _, _ := f.prior(k)
		total -= stiffness * value * value / 2
	}
	return total
}

// derivatives returns the gradient of the log likelihood, and the lower triangle of the
// Fisher information. With J = ∂p/∂parameters they are Σ J (y - p) / (p (1 - p)) and Σ J Jᵀ / (p (1 - p)).
func (f fitter) derivatives(m model) (gradient, information []float64) {
	size, terms := len(m.parameters), len(f.terms)
	totals := kernel.Sum(len(f.people), size+size*size, func(from, to int, totals []float64) {
		jacobian := make([]float64, size)
		for i := from; i < to; i++ {
			person := &f.people[i]
			observations, count := f.observe(m, person)
			for _, o := range observations[:count] {
				floats.ScaleTo(jacobian[:terms], o.byLogOdds, person.terms)
				jacobian[terms], jacobian[terms+1] = o.byShare, o.byOffset
				surprise, weight := -o.p, person.count/(o.p*(1-o.p))
				if o.yes {
					surprise++
				}
				floats.AddScaled(totals[:size], weight*surprise, jacobian)
				for k, value := range jacobian {
					floats.AddScaled(totals[size+k*size:][:k+1], weight*value, jacobian[:k+1])
				}
			}
		}
	})
	return totals[:size], totals[size:]
}

// step maximises the quadratic approximation of the fit by coordinate descent, which makes the bounds easy.
func (f fitter) step(m model) []float64 {
	gradient, information := f.derivatives(m)
	size := len(gradient)
	for k, value := range m.parameters {
		stiffness, _, _ := f.prior(k)
		gradient[k] -= stiffness * value
		information[k*size+k] += stiffness
		for l := range k {
			information[l*size+k] = information[k*size+l]
		}
	}
	step := make([]float64, size)
	for range mostSweeps {
		moved := 0.0
		for k, value := range m.parameters {
			row := information[k*size:][:size]
			_, least, most := f.prior(k)
			next := min(max(step[k]+(gradient[k]-floats.Dot(row, step))/row[k], least-value), most-value)
			moved, step[k] = max(moved, math.Abs(next-step[k])), next
		}
		if moved < 1e-6 {
			break
		}
	}
	return step
}
