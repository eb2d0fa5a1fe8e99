package learner

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/kith/kith/compute/internal/kernel"
)

// model is a logistic regression on positive and unlabelled data (Elkan and Noto, 2008):
//
//	m = P(member) = sigmoid(coefficients · terms)
//	p = P(positive) = c m + b (1 - m)
//
// c is the share of the members who are positives, and b that of the others: wrong seeds, or a signal's noise.
type model struct {
	c float64
	// The coefficients of the terms, and then b as a share of the design's rate.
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

func sigmoid(x float64) float64 { return 1 / (1 + math.Exp(-min(max(x, -30), 30))) }

// flat returns the model that gives nearly everybody the same chance.
func (d *design) flat(c float64) model {
	m := model{c: c, parameters: make([]float64, len(d.terms)+1)}
	m.parameters[0], m.parameters[len(d.terms)-1] = leastBlend, math.Log(d.rate/(c-d.rate))
	return m
}

func (d *design) background(m model) float64 { return m.parameters[len(d.terms)] * d.rate }

// prior returns a parameter's precision and bounds.
func (d *design) prior(k int) (stiffness, least, most float64) {
	switch {
	case k < len(d.terms):
		return d.terms[k].stiffness, d.terms[k].least, math.Inf(1)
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

// evaluate returns the log of the likelihood times the prior. A known non-member adds log(1 - m).
func (f fitter) evaluate(m model) float64 {
	b, against := f.background(m), float64(f.negativeWeight())
	total := kernel.Sum(len(f.people), 1, func(from, to int, total []float64) {
		for _, person := range f.people[from:to] {
			if person.fold == f.heldOut {
				continue
			}
			member := sigmoid(floats.Dot(person.terms, m.parameters[:len(f.terms)]))
			p := b + (m.c-b)*member
			switch person.label {
			case positive:
				total[0] += person.count * math.Log(p)
			case unlabelled:
				total[0] += person.count * math.Log(1-p)
			case negative:
				total[0] += person.count * against * math.Log(1-member)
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
	size, b, against := len(m.parameters), f.background(m), float64(f.negativeWeight())
	totals := kernel.Sum(len(f.people), size+size*size, func(from, to int, totals []float64) {
		jacobian := make([]float64, size)
		for _, person := range f.people[from:to] {
			if person.fold == f.heldOut {
				continue
			}
			member := sigmoid(floats.Dot(person.terms, m.parameters[:size-1]))
			p, slope, count := b+(m.c-b)*member, (m.c-b)*member*(1-member), person.count
			jacobian[size-1] = f.rate * (1 - member)
			if person.label == negative {
				p, slope, count, jacobian[size-1] = member, member*(1-member), count*against, 0
			}
			floats.ScaleTo(jacobian[:size-1], slope, person.terms)
			surprise, weight := -p, count/(p*(1-p))
			if person.label == positive {
				surprise++
			}
			floats.AddScaled(totals[:size], weight*surprise, jacobian)
			for k, value := range jacobian {
				floats.AddScaled(totals[size+k*size:][:k+1], weight*value, jacobian[:k+1])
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
