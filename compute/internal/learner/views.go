package learner

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// view is one predictor of membership.
type view struct {
	hidden *matrix.Expr // in each person's own lane, where their label is hidden: what the model is fitted and tested on
	mean   *matrix.Expr // over all lanes, so from all the examples: what gives the scores

	source int     // views from one table, or from the signals, share a source
	prior  float64 // its weight in the blend that is used until the examples show a better one
	signed bool    // it may count for membership or against it
}

// viewer gathers the views of one set of examples.
type viewer struct {
	*Learner
	*examples
	views    []view
	source   int
	trimmed  []*table     // the tables of items that have lost defining columns
	activity *matrix.Expr // a person's number of links and items; for a positive, without the defining ones
	doubt    float64      // that the trees leave

	alikeness, holdings float64 // of the embedded kinds of item; the first is summed with the second as its weight
}

// look computes the views of every table, without the columns that define the examples or the other lists.
//
// Steps that do not depend on each other are asked for before any result is read, so that a backend can share its passes among them.
func (l *Learner) look(ctx context.Context, e *examples, others ...*examples) (*viewer, error) {
	w := &viewer{Learner: l, examples: e, doubt: 1, activity: l.backend.Mark(nil)}
	tables, seen, distorted := slices.Clone(l.tables), make([]observed, len(l.tables)), make([]bool, len(l.tables))
	for i, t := range l.tables {
		seen[i] = t.observe(e)
		var defining *matrix.Expr
		for _, list := range append([]*examples{e}, others...) {
			columns, major := t.definingColumns(list)
			defining, distorted[i] = union(defining, columns), distorted[i] || major
		}
		if defining == nil {
			continue
		}
		tables[i] = newTable(l.backend, t.Table, defining)
		if t.Kind == matrix.Items {
			w.trimmed = append(w.trimmed, tables[i])
		}
	}
	for i, t := range tables {
		w.addStructure(ctx, t, distorted[i])
		w.addTable(t, &seen[i])
		if t.Kind != matrix.Traits {
			w.activity = w.activity.Plus(t.Entries).Minus(t.Entries.Minus(t.activity).Times(e.positive))
		}
		w.source++
	}
	return w, l.backend.Err()
}

// union joins two marks, of which either may be nil.
func union(x, y *matrix.Expr) *matrix.Expr {
	if x == nil {
		return y
	}
	if y == nil {
		return x
	}
	return x.Or(y)
}

// addTable takes over seen, to free its memory early.
func (w *viewer) addTable(t *table, seen *observed) {
	prior := priorBlend[t.Kind]
	if t.Kind != matrix.Traits { // a walk through so few, large columns forgets its start at once
		w.add(t.walk(w.examples), prior.walk)
	}
	all, againstNegatives := t.count(w.examples, *seen)
	*seen = observed{}
	w.add(all.naiveBayes(), prior.naiveBayes)
	w.add(all.standouts(), 0)
	if againstNegatives != nil {
		w.add(againstNegatives.naiveBayes(), nonMemberPrior)
	}
	iterations := whitenIterations[t.Kind]
	fitted := t.whiten(w.examples, iterations, func(iteration int, fitted *matrix.Expr) {
		switch iteration {
		case 1:
			w.add(fitted, prior.whitened)
		case iterations:
			w.add(fitted, 0)
		}
	})
	if w.links != nil && t != w.links {
		w.add(w.links.smooth(fitted), 0) // what somebody's neighbours have says something about them too
	}
	if t.Kind == matrix.Traits {
		return
	}
	for step := 1; step <= smoothSteps; step++ {
		fitted = t.smooth(fitted)
		if step == 1 || step == smoothSteps {
			w.add(fitted, 0)
		}
	}
	if !w.neighbourhood {
		// Activity is a view too, since members may have more links or items than others, or fewer. A person
		// whose only item defined the list must not stand out for having none left.
		w.addFixed(t.activity.AtLeast(1).Shifted(1).Log(), 0, true)
	}
}

// addSignals adds each person's own signals, and the scores that the signals alone give, which may be nil.
func (w *viewer) addSignals(signals []rankedSignal, scores *matrix.Expr) {
	for _, s := range signals {
		w.addFixed(s.strength, signalPrior*min(s.importance, 10), false)
	}
	if scores != nil {
		w.addFixed(logOddsOf(scores), signalPrior, false)
	}
}

// logOddsOf stays finite at 0 and 1.
func logOddsOf(p *matrix.Expr) *matrix.Expr { return p.Shifted(1e-4).Over(p.Not().Shifted(1e-4)).Log() }

func (w *viewer) add(x *matrix.Expr, prior float64) {
	w.views = append(w.views, view{hidden: w.backend.Keep(x.OwnLane()), mean: w.backend.Keep(x.MeanLane()), source: w.source, prior: prior})
}

// addFixed takes a view that does not depend on the examples, and so needs no lanes.
func (w *viewer) addFixed(x *matrix.Expr, prior float64, signed bool) {
	kept := w.backend.Keep(x)
	w.views = append(w.views, view{hidden: kept, mean: kept, source: w.source, prior: prior, signed: signed})
}

func hiddenOf(views []view) (hidden []*matrix.Expr) {
	for _, v := range views {
		hidden = append(hidden, v.hidden)
	}
	return hidden
}

// standardised returns the views with mean 0 and variance 1, and without those that do not vary.
func (w *viewer) standardised() (views []view) {
	people := float64(w.backend.People())
	for i, m := range w.backend.Moments(hiddenOf(w.views)...) {
		mean := m.Sum / people
		if variance := m.Squares/people - mean*mean; variance > 1e-9*mean*mean+1e-12 {
			v, scale := w.views[i], 1/math.Sqrt(variance)
			v.hidden, v.mean = v.hidden.Shifted(-mean).Scaled(scale), v.mean.Shifted(-mean).Scaled(scale)
			views = append(views, v)
		}
	}
	return views
}
