package database

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

func (r *reading) readLinks(ctx context.Context) error {
	if len(r.mapping.Relationships) == 0 && r.mapping.Cypher == "" {
		return nil
	}
	expected := r.counts.allEdges()
	if r.mapping.Where != "" || r.mapping.Cypher != "" {
		expected = 0
	}
	phase := progress.Begin(ctx, "read edges", "edges", expected)
	defer phase.End()
	var faults weightFaults
	weighted, err := r.readLinkQuery(ctx, &faults, phase)
	if err != nil {
		return err
	}
	for _, kind := range r.edgeKinds(r.counts, weighted) {
		reader := &edgeReader{Source: r.Source, from: r.into.People(), phase: phase}
		if err := r.into.AddLinks(weighted, reader.pairs(ctx, kind, r.share()*float64(r.counts.of(kind)))); err != nil {
			return err
		}
		faults.merge(reader.faults)
	}
	r.warn(faults.report("edges")...)
	return nil
}

func (s *Source) weighsRelationships() bool {
	return slices.ContainsFunc(s.mapping.Relationships, func(r config.Relationship) bool {
		return r.Weight != 0 || r.WeightProperty != ""
	})
}

// linkColumns are positions in the rows of graph.cypher. weight is -1 if there is none.
type linkColumns struct{ from, to, weight int }

func (s *Source) vetEdges(ctx context.Context) (linkColumns, error) {
	at, err := s.vetColumns(ctx, s.mapping.Cypher, []string{"source", "target", "weight"}, "two nodes or keys AS source and AS target, and optionally a number AS weight",
		func(at []int) bool { return at[0] >= 0 && at[1] >= 0 })
	return linkColumns{at[0], at[1], at[2]}, err
}

// readLinkQuery reads the edges of graph.cypher, if there is one, and reports whether the graph is weighted.
func (r *reading) readLinkQuery(ctx context.Context, faults *weightFaults, phase *progress.Phase) (weighted bool, err error) {
	if r.mapping.Cypher == "" {
		return r.weighsRelationships(), nil
	}
	at, err := r.vetEdges(ctx)
	if err != nil {
		return false, placed("graph.cypher", err)
	}
	weighted = at.weight >= 0 || r.weighsRelationships()
	var rows int
	anyKept, err := r.into.AddKeyedLinks(weighted, func(begin func(), add func(sink.Link)) error {
		warnings, err := r.streamKeyed(ctx, r.mapping.Cypher, func() {
			rows, *faults = 0, weightFaults{}
			begin()
		}, func(keys *keyReader, row []any) error {
			rows++
			phase.Add(1)
			from, fromErr := keys.read(row[at.from])
			to, toErr := keys.read(row[at.to])
			if from == "" || to == "" || from == to {
				return cmp.Or(fromErr, toErr)
			}
			if weight := faults.weigh(columnOr(row, at.weight, true), 1, func() bool { return r.into.MayHaveKey(from) && r.into.MayHaveKey(to) }); weight > 0 {
				add(sink.Link{From: from, To: to, Weight: weight})
			}
			return nil
		})
		r.warn(warnings...)
		return err
	})
	if err != nil || anyKept {
		return weighted, placed("graph.cypher", err)
	}
	text := fmt.Sprintf("graph.cypher: none of its %d rows links two nodes of the subgraph; return %s nodes, or their %s, with weights above 0", rows, r.mapping.Label, r.mapping.Key)
	if len(r.mapping.Relationships) == 0 && !r.mapsItems() {
		return weighted, problem.BadInput.Errorf("%s", text)
	}
	r.warn(text)
	return weighted, nil
}
