package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// pairSource is one file of edges or of items.
type pairSource struct {
	spec     tabular.Spec
	from, to *ids.Table // the same table for edges
	limit    int        // of each
	file     *input.File
	table    *tabular.Table // nil for a graph format

	order     dates.Order
	batches   []graph.Batch
	purchases []graph.DatedBatch // in their place, if the table is a log
	twoModes  string             // what shows that the pairs join two kinds of thing, if anything does
	titles    []string           // of the items
	summary   tabular.Summary

	room     room
	repeats  repeats
	rowBytes int64 // what the rows will take in the search
}

func (s *pairSource) readTable(ctx context.Context) error {
	if s.table.IsLog() {
		return s.readLog(ctx)
	}
	if s.spec.Undated != nil {
		s.spec = *s.spec.Undated
	}
	t, chosen := s.table, len(s.spec.Chosen) > 0
	if !chosen {
		if err := s.settleColumns(); err != nil {
			return err
		}
	}
	counts := t.TakeCounts()
	rows, err := s.readPairs(ctx)
	if err != nil {
		return err
	}
	if counts != nil {
		if err := s.settleCounts(counts, rows); err != nil {
			return t.Errorf(counts.Line, "%w", s.explain(err))
		}
	}
	if chosen || s.spec.TwoKinds {
		return nil
	}
	return s.checkOneMode(func() (string, bool) {
		keys := s.from.Keys()
		if shared, ok := idOnBothSides(s.batches, len(keys), t.IsPlain()); ok {
			return keys[shared], true
		}
		return "", false
	})
}

// checkOneMode stops or warns if the edges seem to link nodes to things of another kind.
func (s *pairSource) checkOneMode(onBothSides func() (id string, ok bool)) error {
	t := s.table
	source, target := t.Heading(fileSource), t.Heading(fileTarget)
	kinds := kindsOf(source, target)
	switch {
	case t.IsIncidence():
		s.twoModes = "the rows and columns of the matrix have different names"
	case kinds != oneKind:
		s.twoModes = fmt.Sprintf("%.60q and %.60q look like two kinds of thing", source, target)
	case s.twoModes == "":
		return nil
	}
	asEdges := "or " + t.FlagFor(t.Choice(t.Place(fileSource)), t.Choice(t.Place(fileTarget))) + " if both are nodes of one kind"
	if t.IsIncidence() {
		asEdges = "or give both the same names if they are nodes of one kind"
	}
	if shared, ok := onBothSides(); ok && kinds != maybeTwoKinds {
		return problem.BadInput.Errorf("%s: %s, and the id %.60q is on both sides, where it would become one node; give the file as --items, %s",
			t.Name(), s.twoModes, shared, asEdges)
	}
	slog.Warn(s.twoModes+", and as EDGES both can become members; give the file as --items, "+asEdges, "file", t.Name())
	return nil
}

func idOnBothSides(batches []graph.Batch, nodes int, withLoops bool) (int32, bool) {
	isSource := make([]bool, nodes)
	for _, batch := range batches {
		for _, node := range batch.From {
			isSource[node] = true
		}
	}
	for _, batch := range batches {
		for i, node := range batch.To {
			if isSource[node] && (withLoops || node != batch.From[i]) {
				return node, true
			}
		}
	}
	return 0, false
}

// addRow adds a row that was held back from the table.
func (s *pairSource) addRow(cells []string, weight float32) error {
	from, fromErr := numberKeys(s.from, []string{cells[s.table.Place(fileSource)]})
	to, toErr := numberKeys(s.to, []string{cells[s.table.Place(fileTarget)]})
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	batch := graph.Batch{From: from, To: to}
	if s.table.Has(fileEdgeWeight) {
		batch.Weights = []float32{weight}
	}
	batch = keepWhere(batch, isPositive)
	if len(batch.From) > 0 {
		s.batches = append(s.batches, batch)
	}
	return nil
}
