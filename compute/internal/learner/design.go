package learner

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// term is one regressor of the model: a fixed blend of views, with a normal prior on its coefficient.
type term struct {
	blend     []float64 // a weight for each view
	stiffness float64   // the prior's precision
	least     float64   // the coefficient's lower bound
}

// design is the data that the model is fitted on: a bounded sample of the people, with their terms.
//
// The terms form a hierarchy. The prior blend of all views may grow freely, that of one source
// less so, and a single view least. So a few examples only say how far to trust the prior
// blend, and many can replace it.
type design struct {
	*examples
	views  []view
	terms  []term // the last is the constant
	people []sampled
	rate   float64 // the positives' share of the people who are fitted on
}

// sampled is one person of a design.
type sampled struct {
	label label
	fold  uint8
	count float64   // how many people they stand for: the inverse of their chance to be drawn
	terms []float64 // from the views in their own lane
}

func newDesign(e *examples, views []view, net *spectral.Network, reached []bool) *design {
	d := &design{examples: e, views: views}
	all := d.blendOf(func(view) bool { return true })
	d.terms = append(d.terms, term{all, blendStiffness, leastBlend})
	sources := views[len(views)-1].source + 1
	for source := 0; source < sources && sources > 1; source++ {
		d.terms = append(d.terms, term{blend: d.blendOf(func(v view) bool { return v.source == source }), stiffness: sourceStiffness})
	}
	for i, v := range views {
		if len(e.positives) < ListSize {
			break
		}
		single := term{blend: make([]float64, len(views)), stiffness: viewStiffness}
		if single.blend[i] = 1; v.signed {
			single.stiffness, single.least = signedStiffness, math.Inf(-1)
		}
		d.terms = append(d.terms, single)
	}
	d.terms = append(d.terms, term{blend: make([]float64, len(views)), stiffness: 1e-6, least: math.Inf(-1)})
	d.draw(net, reached)
	return d
}

// blendOf returns the prior weights of some views, scaled so that their blend has variance 1.
func (d *design) blendOf(wanted func(view) bool) []float64 {
	blend := make([]float64, len(d.views))
	for i, v := range d.views {
		if wanted(v) {
			blend[i] = v.prior
		}
	}
	squares := kernel.Sum(len(d.folds), 1, func(from, to int, squares []float64) {
		for v := from; v < to; v++ {
			value := d.hiddenSum(blend, v)
			squares[0] += value * value
		}
	})
	if squares[0] > 0 {
		for i := range blend {
			blend[i] /= math.Sqrt(squares[0] / float64(len(d.folds)))
		}
	}
	return blend
}

// hiddenSum returns a weighted sum of a person's views in their own lane.
func (d *design) hiddenSum(weights []float64, person int) (sum float64) {
	for i, weight := range weights {
		sum += weight * float64(d.views[i].hidden[person])
	}
	return sum
}

// draw samples each label apart. Half of the unlabelled come from the top of the
// prior blend, so that a small audience in a large graph is not missed.
func (d *design) draw(net *spectral.Network, reached []bool) {
	promise := mapped(d.views[0].hidden, func(v int, _ float32) float32 {
		above := float32(max(d.hiddenSum(d.terms[0].blend, v), 0))
		return above * above
	})
	var counts [negative + 1]float64
	promised := 1e-30
	for v, label := range d.labels {
		if reached[v] {
			counts[label]++
			promised += float64(promise[v])
		}
	}
	d.rate = counts[positive] / (counts[unlabelled] + counts[positive] + counts[negative])
	for v, label := range d.labels {
		chance := sampleSize / 2 / counts[label]
		if label == unlabelled {
			chance += sampleSize / 2 * float64(promise[v]) / promised
		}
		if !reached[v] || chance < 1 && net.Uniform(v, sampleSalt) >= chance {
			continue
		}
		person := sampled{label, d.folds[v], 1 / min(chance, 1), make([]float64, len(d.terms))}
		for k, t := range d.terms {
			person.terms[k] = d.hiddenSum(t.blend, v)
		}
		person.terms[len(d.terms)-1] = 1
		d.people = append(d.people, person)
	}
}

// viewWeights turns coefficients of the terms into a weight for each view, and the constant.
func (d *design) viewWeights(coefficients []float64) (weights []float64, constant float64) {
	weights = make([]float64, len(d.views))
	for k, t := range d.terms {
		for i, share := range t.blend {
			weights[i] += coefficients[k] * share
		}
	}
	return weights, coefficients[len(d.terms)-1]
}
