package database

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// readChain follows via. Each step's relationships are read once, in packed pages, and joined by
// the sink, so the server never walks a path and an item's popularity costs it nothing.
func (r *reading) readChain(ctx context.Context, entry int, phase *progress.Phase) (sink.Sharing, []string, error) {
	items, counts := r.mapping.Items[entry], r.counts.items[entry]
	var faults weightFaults
	chain := sink.Chain{Relationships: counts.relationships(), Items: func(ends sink.Nodes) sink.Stream[sink.Item] { return r.itemsAmong(ctx, ends, items) }}
	for step, name := range items.Via {
		kind := edgeKind{types: []string{name}, factor: 1, eitherWay: true}
		if step == len(items.Via)-1 {
			kind.property, kind.weighted = items.WeightProperty, items.WeightProperty != ""
		}
		chain.Steps = append(chain.Steps, func(from sink.Nodes) sink.Stream[sink.Pairs] {
			return (&edgeReader{Source: r.Source, from: from, phase: phase}).pairs(ctx, kind, r.share()*float64(counts.steps[step]), &faults)
		})
	}
	sharing, err := r.into.AddChain(ctx, sink.Kind{Name: kindNames(r.mapping.Items)[entry], Weighted: items.WeightProperty != ""}, chain)
	return sharing, faults.report("pairs"), err
}

func (s *Source) itemsAmong(ctx context.Context, ends sink.Nodes, items config.Items) sink.Stream[sink.Item] {
	return func(begin func(), add func(sink.Item)) error {
		condition, err := s.isItem(ctx, "n", items)
		if err != nil {
			return err
		}
		title := "''"
		if items.Title != "" {
			title = "n." + neo.Name(items.Title)
		}
		// A report must show no property of a person except the key.
		q := nodeQuery{db: s.db, condition: condition, columns: []string{"CASE WHEN n:" + s.label + " THEN n." + s.key + " ELSE " + title + " END"}}
		begin()
		return ends.EachPage(func(ids []int64) error {
			return s.nodesByID(ctx, q, ids, func(page nodePage) {
				for i, id := range page.ids {
					add(sink.Item{ID: id, Title: titleOf(page.columns[0][i])})
				}
			})
		})
	}
}

// isItem returns the condition that a node at the end of via must meet.
func (s *Source) isItem(ctx context.Context, variable string, items config.Items) (string, error) {
	condition := "true"
	if items.Label != "" {
		condition = variable + ":" + neo.Name(items.Label)
	}
	notOwn, err := s.andNotOwn(ctx, variable)
	return condition + notOwn, err
}

func titleOf(value any) string {
	if text, ok := textOf(value); ok {
		return sink.ShortTitle(text)
	}
	return ""
}
