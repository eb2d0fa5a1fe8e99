package database

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// Reached returns the people who have one of the items with a date, other than as a return.
func (s *Source) Reached(ctx context.Context, goal Picked) (reached Selection, err error) {
	if err := s.requireDates(ctx); err != nil || goal.named == 0 && !goal.any {
		return Selection{Warnings: goal.warnings}, err
	}
	for entry, name := range kindNames(s.mapping.Items) {
		var keys []string
		whole := goal.any || slices.Contains(goal.Kinds, name)
		if items := s.mapping.Items[entry]; items.Cypher != "" {
			keys, err = s.reachedByQuery(ctx, entry, goal.Wanted, whole)
		} else if items.TimeProperty != "" {
			keys, err = s.reachedByChain(ctx, items, goal.Wanted, whole)
		}
		if err != nil {
			return Selection{}, placed(itemsPlace(entry), err)
		}
		reached.Keys = append(reached.Keys, keys...)
	}
	return Selection{Keys: sortedSet(reached.Keys), Warnings: goal.warnings}, nil
}

// reachedByQuery runs the whole query, since it cannot be turned round.
func (s *Source) reachedByQuery(ctx context.Context, entry int, wanted sink.Wanted, whole bool) ([]string, error) {
	q, err := s.newItemQuery(ctx, entry, true)
	if err != nil || !q.kind.Dated {
		return nil, err
	}
	phase := progress.Begin(ctx, "read buyers", "rows", 0)
	defer phase.End()
	nodes, keys := inmemory.NewIndex(wanted.Nodes), map[string]bool{}
	err = q.holdings(ctx, func(string) bool { return true }, phase)(func() { clear(keys) }, func(h sink.Holding) {
		if _, titled := slices.BinarySearch(wanted.Titles, h.Title); h.Day != dates.None && h.Amount >= 0 && (whole || titled || nodes.MayHave(h.Item.ID)) {
			keys[h.Key] = true
		}
	})
	return slices.Collect(maps.Keys(keys)), err
}

// reachedByChain goes back from the items, or out from each person until the first purchase if any item counts.
func (s *Source) reachedByChain(ctx context.Context, items config.Items, wanted sink.Wanted, whole bool) (keys []string, err error) {
	counts, err := s.countChain(ctx, items)
	if err != nil || !counts.usable() {
		return nil, err
	}
	if err := errors.Join(s.Dated().locateAll(ctx, items, &counts)...); err != nil {
		return nil, err
	}
	item := variableAt(sink.Place{Step: len(items.Via), AtEnd: true})
	purchase := "MATCH " + s.pathOf(items) + " WHERE n <> " + item + " AND " + variableAt(counts.time) + "." + neo.Name(items.TimeProperty) + " IS NOT NULL"
	if items.WeightProperty != "" {
		purchase += " AND coalesce(toFloatOrNull(" + variableAt(counts.weight) + "." + neo.Name(items.WeightProperty) + "), 0) >= 0"
	}
	if whole {
		q := nodeQuery{db: s.db, condition: "n:" + s.label + " AND EXISTS { " + purchase + " }", columns: []string{"n." + s.key}}
		err = s.scanNodes(ctx, q, func(page nodePage) { keys = appendKeys(keys, page.columns[0]) })
		return keys, err
	}
	ids, err := s.titledItems(ctx, items, wanted.Titles)
	if err != nil {
		return nil, err
	}
	const itemsPerTransaction = 250
	ids = append(ids, wanted.Nodes...)
	query := "MATCH (" + item + ") WHERE id(" + item + ") IN $ids CALL (" + item + ") { " + purchase + " RETURN n } WITH DISTINCT n" + sliced([]string{"n." + s.key})
	var mu sync.Mutex
	err = s.inParts(ctx, int64(len(ids)), itemsPerTransaction, func(ctx context.Context, from, to int64) error {
		rows, err := s.db.Query(ctx, query, neo.Params{"ids": ids[from:to], "record": s.pages.record})
		mu.Lock()
		defer mu.Unlock()
		for _, row := range rows {
			keys = appendKeys(keys, listIn(row, 0))
		}
		return err
	})
	return keys, err
}

// titledItems returns the ids of the nodes that would have one of the sorted titles as items.
func (s *Source) titledItems(ctx context.Context, items config.Items, titles []string) (ids []int64, err error) {
	if len(titles) == 0 {
		return nil, nil
	}
	pattern := "()-[:" + neo.Name(items.Via[len(items.Via)-1]) + "]-(n)"
	if items.Label != "" {
		pattern = "(n:" + neo.Name(items.Label) + ")"
	}
	rows, err := s.db.Query(ctx, "MATCH "+pattern+" WITH DISTINCT n"+sliced([]string{"id(n)", orAbsent(s.titleIn("n", items))}), neo.Params{"record": s.pages.record})
	for _, row := range rows {
		for i, id := range neo.List[int64](row.Values[0]) {
			if _, titled := slices.BinarySearch(titles, titleOf(listIn(row, 1)[i])); titled {
				ids = append(ids, id)
			}
		}
	}
	return ids, err
}
