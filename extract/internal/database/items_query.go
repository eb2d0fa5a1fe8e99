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

// itemColumns are positions in the rows of an entry's query, or -1.
type itemColumns struct{ node, item, weight, time int }

func (s *Source) vetItems(ctx context.Context, query string) (itemColumns, error) {
	at, err := s.vetColumns(ctx, query, []string{"node", "item", "weight", "time"},
		"a node or its key AS node, a node or a value AS item, and optionally a number AS weight and a date AS time",
		func(at []int) bool { return at[0] >= 0 && (at[1] >= 0 || at[3] >= 0) })
	return itemColumns{at[0], at[1], at[2], at[3]}, err
}

// itemQuery is an entry's query, once it is vetted.
type itemQuery struct {
	*Source
	config.Items
	at   itemColumns
	kind sink.Kind

	faults   weightFaults
	marker   marker
	warnings []string
}

// newItemQuery takes dated as whether a time is wanted.
func (s *Source) newItemQuery(ctx context.Context, entry int, dated bool) (q *itemQuery, err error) {
	q = &itemQuery{Source: s, Items: s.mapping.Items[entry]}
	q.at, err = s.vetItems(ctx, q.Cypher)
	q.kind = sink.Kind{Name: kindNames(s.mapping.Items)[entry], Weighted: q.at.weight >= 0, Dated: dated && q.at.time >= 0}
	return q, err
}

func (r *reading) readItemQuery(ctx context.Context, entry int, phase *progress.Phase) (sharing sink.Sharing, warnings []string, err error) {
	q, err := r.newItemQuery(ctx, entry, r.withLog)
	if err != nil || q.at.item < 0 && !q.kind.Dated {
		return sink.Sharing{Logged: true}, nil, err // it is for forecasts alone, so it need link nobody
	}
	sharing, err = r.into.AddHoldings(q.kind, q.holdings(ctx, r.into.MayHaveKey, phase))
	if err == nil {
		warnings, err = q.marker.finish()
	}
	return sharing, slices.Concat(q.warnings, q.faults.report("pairs"), warnings), err
}

// holdings takes matters to tell the keys that may be in the subgraph.
func (q *itemQuery) holdings(ctx context.Context, matters func(key string) bool, phase *progress.Phase) sink.Stream[sink.Holding] {
	rows := func(begin func(), add func(sink.Holding)) (err error) {
		q.warnings, err = q.streamKeyed(ctx, q.Cypher, begin, func(keys *keyReader, row []any) error {
			phase.Add(1)
			key, keyErr := keys.read(row[q.at.node])
			h, isItem, err := q.identify(columnOr(row, q.at.item, q.kind.Name), key)
			if key == "" || !isItem || q.kind.Dated && !matters(key) {
				return cmp.Or(keyErr, err)
			}
			weight := columnOr(row, q.at.weight, true)
			if q.at.item >= 0 { // otherwise it is in the log alone
				h.Weight = q.faults.weigh(weight, 1, func() bool { return matters(key) && (!q.kind.Dated || !isReturn(weight)) })
			}
			if q.kind.Dated {
				h.Day, h.Amount = q.marker.day(row[q.at.time]), q.marker.amount(weight)
			}
			if h.Weight > 0 || q.kind.Dated {
				add(h)
			}
			return nil
		})
		return err
	}
	return marked(&q.marker, restarted(rows, func() { q.faults = weightFaults{} }), q.kind.Dated, q.kind.Dated)
}

// identify is false for what is skipped: null, one of kith's own nodes, and the holder itself.
func (q *itemQuery) identify(value any, holder string) (h sink.Holding, isItem bool, err error) {
	if node, isNode := value.(neo4j.Node); isNode {
		title := node.Props[q.Title]
		if slices.Contains(node.Labels, q.mapping.Label) {
			title = node.Props[q.mapping.Key]
			if key, _ := neo.KeyText(title); key == holder {
				return h, false, nil
			}
		}
		return sink.Holding{Key: holder, Item: sink.ItemName{ID: idOf(node)}, Title: titleOf(title)}, !slices.ContainsFunc(node.Labels, neo.IsOwnLabel), nil
	}
	text, ok, err := itemText(q.Cypher, value)
	return sink.Holding{Key: holder, Item: sink.ItemName{Text: text, ID: -1}, Title: sink.ShortTitle(text)}, ok, err
}

// idOf returns what id() does in Cypher.
func idOf(node neo4j.Node) int64 { return node.Id } //nolint:staticcheck // packed pages need id(), which an element id does not match

// itemText is false for a value that stands for no item.
func itemText(query string, value any) (text string, ok bool, err error) {
	text, ok = textOf(value)
	if _, isNumber := value.(float64); !ok && !isNumber && value != nil {
		return "", false, problem.BadInput.Errorf("the query %s returned %s as an item; return one node, text, number or date in each row, and UNWIND a list",
			quoteQuery(query), describe(value))
	}
	return text, ok && text != "", nil
}
