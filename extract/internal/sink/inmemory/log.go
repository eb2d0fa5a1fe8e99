package inmemory

import (
	"context"
	"slices"

	"github.com/kith/kith/extract/internal/chain"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
)

// Logged is the purchases of one kind of item.
type Logged struct {
	graph.DatedKind
	ids []int64 // as in Kind
}

func loggedOf(kind Kind, purchases []graph.DatedBatch) Logged {
	return Logged{graph.DatedKind{Kind: kind.Kind, Titles: kind.Titles, Batches: purchases}, kind.IDs}
}

func appendPurchase(batches []graph.DatedBatch, person int32, p graph.Purchase) []graph.DatedBatch {
	if len(batches) == 0 || len(batches[len(batches)-1].From) == batchSize {
		batches = append(batches, graph.DatedBatch{})
	}
	last := &batches[len(batches)-1]
	last.From, last.Purchases = append(last.From, person), append(last.Purchases, p)
	return batches
}

// markByEnds gives each relationship of a step the day, the amount or both of the node that it reaches.
func markByEnds(step *chain.Step, ends *Index, nodes sink.Stream[sink.MarkedNode], day, amount bool) error {
	var marks []sink.Mark
	err := nodes(func() { marks = slices.Repeat([]sink.Mark{{Day: dates.None}}, len(ends.IDs)) }, func(node sink.MarkedNode) { marks[ends.Find(node.ID)] = node.Mark })
	if err != nil {
		return err
	}
	next := 0
	for _, batch := range step.Batches {
		for _, end := range batch.To {
			if next == len(step.Marks) {
				step.Marks = append(step.Marks, sink.Mark{})
			}
			if day {
				step.Marks[next].Day = marks[end].Day
			}
			if amount {
				step.Marks[next].Amount = marks[end].Amount
			}
			next++
		}
	}
	return nil
}

func (s *Sink) logPaths(ctx context.Context, kind Kind, c sink.Chain, paths *chain.Paths) (Logged, error) {
	if err := s.requireRoom(memory.Holdings{Count: paths.Estimate(), Weighted: true}); err != nil {
		return Logged{}, err
	}
	purchases, err := paths.Purchases(ctx)
	var items, rows int64
	seen := make([]bool, len(kind.IDs))
	for _, batch := range purchases {
		rows += int64(len(batch.Purchases))
		for _, p := range batch.Purchases {
			if !seen[p.Item] {
				seen[p.Item], items = true, items+1
			}
		}
	}
	if c.EndsAtOrders(items, rows) {
		kind.Titles, kind.IDs = []string{kind.Kind}, []int64{-1}
		for _, batch := range purchases {
			for i := range batch.Purchases {
				batch.Purchases[i].Item = 0
			}
		}
	}
	return loggedOf(kind, purchases), err
}

// catalogue is a sink.Catalogue. Its lists go by the log's items.
type catalogue struct {
	kinds  []graph.LogKind
	ids    []int64
	titles []string // "" where the source has none
}

func addLog(g *graph.Graph, nodeOf []int32, logged []Logged) sink.Catalogue {
	if len(logged) == 0 {
		return nil
	}
	kinds := make([]graph.DatedKind, len(logged))
	for k, kind := range logged {
		kinds[k] = kind.DatedKind
	}
	itemOf, log := graph.AddLog(g, nodeOf, kinds...), graph.LogOf(g)
	c := &catalogue{kinds: log.Kinds, ids: make([]int64, len(log.Titles)), titles: slices.Clone(log.Titles)}
	for k, kind := range log.Kinds {
		nameUntitled(kind.Name, log.Titles[kind.First:kind.End])
		for position, item := range itemOf[k] {
			if item >= 0 {
				c.ids[item] = logged[k].ids[position]
			}
		}
	}
	return c
}

func (c *catalogue) Find(wanted sink.Wanted) (items []int64, _ error) {
	nodes, titles := NewIndex(wanted.Nodes), slices.Sorted(slices.Values(wanted.Titles))
	for _, kind := range c.kinds {
		whole := slices.Contains(wanted.Kinds, kind.Name)
		for item := kind.First; item < kind.End; item++ {
			if _, titled := slices.BinarySearch(titles, c.titles[item]); whole || titled || nodes.MayHave(c.ids[item]) {
				items = append(items, int64(item))
			}
		}
	}
	return items, nil
}
