package database

import (
	"cmp"
	"context"
	"slices"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

func (s *Source) vetItems(ctx context.Context, query string) (pairColumns, error) {
	return s.vetPairs(ctx, query, "node", "item", "a node or its key AS node, a node or a value AS item")
}

func (r *reading) readItemQuery(ctx context.Context, entry int, phase *progress.Phase) (sharing sink.Sharing, warnings []string, err error) {
	items := r.mapping.Items[entry]
	at, err := r.vetItems(ctx, items.Cypher)
	if err != nil {
		return sharing, nil, err
	}
	var faults weightFaults
	kind := sink.Kind{Name: kindNames(r.mapping.Items)[entry], Weighted: at.weight >= 0}
	sharing, err = r.into.AddHoldings(kind, func(begin func(), add func(sink.Holding)) (err error) {
		warnings, err = r.streamKeyed(ctx, items.Cypher, func() {
			faults = weightFaults{}
			begin()
		}, func(keys *keyReader, row []any) error {
			phase.Add(1)
			key, keyErr := keys.read(row[at.from])
			name, title, err := r.identify(items, row[at.to], key)
			if key == "" || name.Text == "" {
				return cmp.Or(keyErr, err)
			}
			if weight := faults.weigh(columnOr(row, at.weight, true), 1, func() bool { return r.into.MayHaveKey(key) }); weight > 0 {
				add(sink.Holding{Key: key, Item: name, Title: titleOf(title), Weight: weight})
			}
			return nil
		})
		return err
	})
	return sharing, append(warnings, faults.report("pairs")...), err
}

// identify returns an empty name for what is skipped: null, one of kith's own nodes, and the holder itself.
func (s *Source) identify(items config.Items, value any, holder string) (name sink.ItemName, title any, err error) {
	if node, isNode := value.(neo4j.Node); isNode {
		title = node.Props[items.Title]
		if slices.Contains(node.Labels, s.mapping.Label) {
			title = node.Props[s.mapping.Key]
			if key, _ := neo.KeyText(title); key == holder {
				return sink.ItemName{}, nil, nil
			}
		}
		if slices.ContainsFunc(node.Labels, neo.IsOwnLabel) {
			return sink.ItemName{}, nil, nil
		}
		return sink.ItemName{Text: node.ElementId, IsNode: true}, title, nil
	}
	text, ok := textOf(value)
	if _, isNumber := value.(float64); value == nil || isNumber && !ok {
		return sink.ItemName{}, nil, nil
	}
	if !ok {
		return sink.ItemName{}, nil, problem.BadInput.Errorf("the query %s returned %s as an item; return one node, text, number or date in each row, and UNWIND a list",
			quoteQuery(items.Cypher), describe(value))
	}
	return sink.ItemName{Text: text}, text, nil
}
