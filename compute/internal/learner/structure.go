package learner

import (
	"context"
	"slices"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph/matrix"
)

// structure is what only a graph in memory has, and gives the learner further views.
type structure struct {
	backend    *inmemory.Backend
	hashes     []uint64
	rank       int
	trees      *seeded.Index                // of the links; nil without any
	embeddings []func() *spectral.Embedding // of each table of items, with all its columns; made when first needed
}

func (s *structure) embed(ctx context.Context, t *table) *spectral.Embedding {
	return spectral.Embed(ctx, s.backend.Sparse(t.Table).ByRow, s.backend.Values(t.Holders.Times(t.used)), s.hashes, s.rank)
}

// addStructure adds a table's trees or its embedding. distorted is true if the defining columns, which the table has dropped, would mislead those.
func (w *viewer) addStructure(ctx context.Context, t *table, distorted bool) {
	switch s := w.structure; {
	case s == nil || t.Kind == matrix.Traits:
	case t.Kind == matrix.Links:
		w.addTrees(ctx, s.trees)
	case distorted:
		w.addTastes(t, s.embed(ctx, t))
	default:
		w.addTastes(t, s.embeddings[t.Index]())
	}
}

// addTastes adds E Eᵀ y, where E is X B with rows of length 1: the cosine of each person with the examples, less that with everybody.
func (w *viewer) addTastes(t *table, e *spectral.Embedding) {
	if e == nil {
		return
	}
	backend := w.structure.backend
	if !w.ofSignal && !w.isList() {
		byRow := backend.Sparse(t.Table).ByRow
		holdings := float64(len(byRow.Targets))
		w.alikeness, w.holdings = w.alikeness+holdings*e.Alikeness(byRow, marked(backend.Values(w.positive))), w.holdings+holdings
	}
	unit := backend.FromValues(e.Lengths).Inverse()
	byColumn := backend.Values(t.toColumns(w.centredTargets(backend.People()).Times(unit)))
	w.add(t.toRows(backend.FromColumns(t.Table, e.Project(byColumn))).Times(unit), tastesPrior)
}

// doubtOfStructure lets each kind of item count by its holdings, so that a small one, such as a plan, cannot vouch for the seeds alone.
func (w *viewer) doubtOfStructure() float64 {
	return min(w.doubt, seeded.DoubtOf(ratio(w.alikeness, w.holdings), hardlyAlike, plainlyAlike))
}

func (w *viewer) addTrees(ctx context.Context, trees *seeded.Index) {
	backend := w.structure.backend
	evidence := seeded.Evidence{Seeds: marked(backend.Values(w.positive)), NotSeeds: marked(backend.Values(w.negative))}
	if w.ofSignal {
		evidence.Seeds, evidence.Signals = nil, []seeded.Signal{{Nodes: evidence.Seeds, Values: slices.Repeat([]float64{1}, len(evidence.Seeds)), Weight: 1}}
	}
	if opinion, ok := trees.CrossFit(ctx, evidence); ok {
		w.doubt = min(w.doubt, opinion.Doubt)
		w.add(backend.FromBlock(opinion.Trees), treesPrior)
		w.add(backend.FromBlock(opinion.Fitted).AtLeast(-mostLogOdds).AtMost(mostLogOdds), fittedTreesPrior)
	}
}

func marked(marks []float32) (nodes []int32) {
	for v, mark := range marks {
		if mark > 0 {
			nodes = append(nodes, int32(v))
		}
	}
	return nodes
}
