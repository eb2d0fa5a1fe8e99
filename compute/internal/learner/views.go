package learner

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/seeded"
)

// view is one predictor of membership, with mean 0 and variance 1.
type view struct {
	hidden []float32 // in each person's own lane, where their label is hidden: what the model is fitted and tested on
	mean   []float32 // over all lanes, so from all the examples: what gives the scores

	source int     // views from one table, or from one signal, share a source
	prior  float64 // its weight in the blend that is used until the examples show a better one
	signed bool    // it may count for membership or against it
}

// workspace is the memory that all tables of one audience use in turn.
type workspace struct{ rows, scratch, fitted kernel.Block }

// viewer gathers the views of one set of examples.
type viewer struct {
	*examples
	workspace
	views  []view
	source int
}

func newViewer(e *examples) *viewer {
	block := func() kernel.Block { return kernel.NewBlock(len(e.folds), lanes) }
	return &viewer{examples: e, workspace: workspace{block(), block(), block()}}
}

// add takes a view from the first rows of a block.
func (w *viewer) add(b kernel.Block, prior float64) {
	v := view{hidden: make([]float32, len(w.folds)), mean: make([]float32, len(w.folds)), prior: prior}
	kernel.Stripes(len(w.folds), func(from, to int) {
		for i := from; i < to; i++ {
			row := rowOf(b, i)
			v.hidden[i] = row[w.folds[i]]
			v.mean[i] = (row[0] + row[1] + row[2] + row[3] + row[4] + row[5] + row[6] + row[7]) / lanes
		}
	})
	w.keep(v)
}

// addFixed takes a view that does not depend on the examples, and so needs no lanes.
func (w *viewer) addFixed(values []float32, prior float64, signed bool) {
	w.keep(view{hidden: values, mean: values, prior: prior, signed: signed})
}

// keep standardises a view, and drops one that does not vary.
func (w *viewer) keep(v view) {
	n := float64(len(v.hidden))
	totals := kernel.Sum(len(v.hidden), 2, func(from, to int, totals []float64) {
		for _, value := range v.hidden[from:to] {
			totals[0] += float64(value)
			totals[1] += float64(value) * float64(value)
		}
	})
	mean := totals[0] / n
	variance := totals[1]/n - mean*mean
	if varies := variance > 1e-9*mean*mean+1e-12; !varies {
		return
	}
	centre, scale, shared := float32(mean), float32(1/math.Sqrt(variance)), &v.hidden[0] == &v.mean[0]
	kernel.Stripes(len(v.hidden), func(from, to int) {
		for i := from; i < to; i++ {
			if v.hidden[i] = (v.hidden[i] - centre) * scale; !shared {
				v.mean[i] = (v.mean[i] - centre) * scale
			}
		}
	})
	v.source = w.source
	w.views = append(w.views, v)
}

// addTable adds the views of one table. links may be nil.
func (w *viewer) addTable(ctx context.Context, t, links *table) {
	p, prior := newPasses(t, w.examples, &w.workspace), priorBlend[t.kind]
	counts := p.count(w.positives)
	w.add(counts.naiveBayes(), prior.naiveBayes)
	w.add(counts.standouts(), 0)
	if len(w.negatives) > 0 {
		w.add(counts.against(p.count(w.negatives)).naiveBayes(), nonMemberPrior)
	}
	iterations := whitenIterations[t.kind]
	p.whiten(w.fitted, iterations, func(iteration int) {
		switch iteration {
		case 1:
			w.add(w.fitted, prior.whitened)
		case iterations:
			w.add(w.fitted, 0)
		}
	})
	if links != nil && t != links {
		// What somebody's neighbours have says something about them too.
		along := newPasses(links, w.examples, &w.workspace)
		copy(w.rows.Data, w.fitted.Data)
		along.smooth(w.rows)
		w.add(w.rows, 0)
	}
	if t.kind == traitTable {
		return // a walk through so few, large columns forgets its start at once
	}
	for step := 1; step <= smoothSteps && ctx.Err() == nil; step++ {
		if p.smooth(w.fitted); step == 1 || step == smoothSteps {
			w.add(w.fitted, 0)
		}
	}
	if ctx.Err() == nil {
		w.add(p.walk(walkSteps), prior.walk)
	}
}

// addActivity lets the model learn that members have more links or items than others, or fewer.
func (w *viewer) addActivity(t *table) {
	if t.kind != traitTable {
		// An example whose only item defined the list must not stand out by having none.
		w.addFixed(mapped(t.activity, func(_ int, entries float32) float32 { return kernel.Log(1 + max(entries, 1)) }), 0, true)
	}
}

// addTrees adds what a clustering says. trees may be nil.
func (w *viewer) addTrees(ctx context.Context, trees *seeded.Index, kind tableKind) {
	if trees == nil {
		return
	}
	evidence := seeded.Evidence{Seeds: w.positives, NotSeeds: w.negatives}
	if w.ofSignal {
		ones := make([]float64, len(w.positives))
		for i := range ones {
			ones[i] = 1
		}
		evidence.Seeds, evidence.Signals = nil, []seeded.Signal{{Nodes: w.positives, Values: ones, Weight: 1}}
	}
	opinion, ok := trees.CrossFit(ctx, evidence)
	if !ok {
		return
	}
	eachRow(opinion.Fitted, func(_ int, row *perLane) {
		for j, logOdds := range row {
			row[j] = min(max(logOdds, -mostLogOdds), mostLogOdds)
		}
	})
	w.add(opinion.Trees, priorBlend[kind].trees)
	w.add(opinion.Fitted, priorBlend[kind].fittedTrees)
}
