package learner

import (
	"math"

	"github.com/kith/kith/internal/graph/matrix"
)

// term is one regressor of the model: a fixed blend of views, with a normal prior on its coefficient.
type term struct {
	blend     []float64 // a weight for each view
	stiffness float64   // the prior's precision
	least     float64   // the coefficient's lower bound
}

// design is the data that the model is fitted on: a bounded sample of the people, with their terms.
//
// The terms form a hierarchy. The blend of all views has a wide prior, and each source's blend and each single
// view a narrow one. So a few examples can only scale the whole blend, while many can weigh each view.
type design struct {
	*viewer
	views  []view // standardised
	terms  []term // the last is the constant
	people []sampled
	tested []drawn // the positives whom the model is tested on
	rate   float64 // the positives' share of the people who are fitted on
}

// newDesign returns nil if there is nothing to learn: no view varies, or everybody is a positive.
func newDesign(w *viewer) *design {
	d := &design{viewer: w, views: w.standardised()}
	if len(d.views) == 0 {
		return nil
	}
	d.addBlends()
	if share := Listness(w.positives); share > 0 {
		d.addSingleViews(partStiffness / share)
	}
	d.terms = append(d.terms, term{blend: make([]float64, len(d.views)), stiffness: 1e-6, least: math.Inf(-1)})
	d.draw()
	if d.rate == 1 || w.backend.Err() != nil {
		return nil
	}
	return d
}

// addBlends adds the prior blend of all views, and of each source if there are several, each scaled to variance 1.
func (d *design) addBlends() {
	d.terms = []term{{d.priorWeights(func(view) bool { return true }), blendStiffness, leastBlend}}
	sources := d.views[len(d.views)-1].source + 1
	for source := 0; source < sources && sources > 1; source++ {
		d.terms = append(d.terms, term{blend: d.priorWeights(func(v view) bool { return v.source == source }), stiffness: partStiffness})
	}
	var blends []*matrix.Expr
	for _, t := range d.terms {
		blends = append(blends, matrix.Blend(t.blend, hiddenOf(d.views), 0))
	}
	for k, m := range d.backend.Moments(blends...) {
		for i := range d.views {
			d.terms[k].blend[i] *= ratio(1, math.Sqrt(m.Squares/float64(d.backend.People())))
		}
	}
}

func (d *design) priorWeights(wanted func(view) bool) []float64 {
	weights := make([]float64, len(d.views))
	for i, v := range d.views {
		if wanted(v) {
			weights[i] = v.prior
		}
	}
	return weights
}

func (d *design) addSingleViews(stiffness float64) {
	for i, v := range d.views {
		single := term{blend: make([]float64, len(d.views)), stiffness: stiffness}
		single.blend[i] = 1
		if v.signed {
			single.least = math.Inf(-1)
		}
		d.terms = append(d.terms, single)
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
