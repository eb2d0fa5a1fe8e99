package seeded

import (
	"context"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
)

// CrossFit is each node's log-odds of membership in every lane, from the evidence of the other folds.
type CrossFit struct {
	Trees  kernel.Block // by the mean vote of the trees
	Fitted kernel.Block // by the trees and the node's neighbours, with fitted weights
	Doubt  float64      // 0 if the evidence lies in one clear community, and 1 if the trees cannot vouch for it
}

// CrossFit weighs the evidence so that another model can build on it and still be
// tested on hidden seeds. It ignores seeds without an edge, and fails if no evidence is left.
func (x *Index) CrossFit(ctx context.Context, e Evidence) (_ CrossFit, ok bool) {
	e.Seeds = slices.DeleteFunc(slices.Clone(e.Seeds), func(v int32) bool { return x.inverse[v] == 0 })
	signals := x.binSignals(e.Signals)
	if len(signals)+len(e.Seeds) == 0 {
		return CrossFit{}, false
	}
	m := x.newSignalModel(e, signals)
	m.train(ctx)
	fitted := kernel.NewBlock(x.net.Len(), lanes)
	kernel.Stripes(fitted.Rows, func(from, to int) {
		for v := from; v < to; v++ {
			for lane := range lanes {
				predictors := m.viewsOf(v, lane)
				fitted.Data[v*lanes+lane] = m.weights.dot(&predictors)
			}
		}
	})
	opinion := CrossFit{Trees: m.byAllTrees, Fitted: fitted, Doubt: 1}
	if x.structured {
		seeds := float64(max(len(e.Seeds), 1))
		opinion.Doubt = DoubtOf(m.evidence, scatteredSeed*seeds, gatheredSeed*seeds)
	}
	return opinion, true
}
