package inmemory

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/extract/internal/chain"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
)

// Kind is what the people hold of one kind of item.
type Kind struct {
	graph.Holdings
	IDs []int64 // the source's; -1 for an item that is no node
}

// Shared tells for each item whether two people hold it.
func (k Kind) Shared() []bool {
	shared, holder := make([]bool, len(k.Titles)), make([]int32, len(k.Titles)) // a position + 1
	for _, batch := range k.Batches {
		for i, item := range batch.To {
			if person := batch.From[i] + 1; holder[item] == 0 {
				holder[item] = person
			} else if holder[item] != person {
				shared[item] = true
			}
		}
	}
	return shared
}

func (s *Sink) add(kind Kind, log Logged) sink.Sharing {
	s.Kinds = append(s.Kinds, kind)
	if len(log.Batches) > 0 {
		s.Log = append(s.Log, log)
	}
	return sink.Sharing{Held: len(kind.Batches) > 0, Shared: slices.Contains(kind.Shared(), true), Logged: len(log.Batches) > 0}
}

// AddHoldings implements sink.Sink.
func (s *Sink) AddHoldings(kind sink.Kind, holdings sink.Stream[sink.Holding]) (sink.Sharing, error) {
	var held Kind
	var purchases []graph.DatedBatch
	var numbers map[sink.ItemName]int32
	err := holdings(func() {
		held, purchases, numbers = Kind{Holdings: graph.Holdings{Kind: kind.Name}}, nil, map[sink.ItemName]int32{}
	}, func(h sink.Holding) {
		person := s.positionOf(h.Key)
		if person < 0 {
			return
		}
		item, known := numbers[h.Item]
		if !known {
			item = int32(len(held.Titles))
			numbers[h.Item], held.Titles, held.IDs = item, append(held.Titles, h.Title), append(held.IDs, h.Item.ID)
		}
		if h.Weight > 0 {
			held.Batches = appendPair(held.Batches, person, item, h.Weight, kind.Weighted)
		}
		if kind.Dated && h.Day != dates.None {
			purchases = appendPurchase(purchases, person, graph.Purchase{Item: item, Day: h.Day, Amount: h.Amount})
		}
	})
	return s.add(held, loggedOf(held, purchases)), err
}

// AddChain implements sink.Sink.
func (s *Sink) AddChain(ctx context.Context, kind sink.Kind, c sink.Chain) (sharing sink.Sharing, err error) {
	steps, from := make([]chain.Step, len(c.Steps)), s.Index
	for i, step := range c.Steps {
		from, err = s.readStep(&steps[i], from, step.Pairs(from))
		if err == nil && step.Ends != nil {
			here := sink.Place{Step: i + 1, AtEnd: true}
			err = markByEnds(&steps[i], from, step.Ends(from), c.Day == here, c.Amount == here)
		}
		if err != nil {
			return sharing, err
		}
	}
	held := Kind{Holdings: graph.Holdings{Kind: kind.Name, Titles: make([]string, len(from.IDs))}, IDs: from.IDs}
	isItem := make([]bool, len(from.IDs))
	err = c.Items(from)(func() { clear(isItem) }, func(item sink.Item) {
		at := from.Find(item.ID)
		isItem[at], held.Titles[at] = true, item.Title
	})
	var log Logged
	if err == nil && kind.Dated {
		log, err = s.logPaths(ctx, held, c, chain.NewPaths(steps, isItem, c.Day.Step, c.Amount.Step))
	}
	if err != nil {
		return sharing, err
	}
	last := &steps[len(steps)-1]
	for _, batch := range last.Batches {
		held.Batches = appendWhere(held.Batches, batch, func(i int) bool { return isItem[batch.To[i]] && (batch.Weights == nil || batch.Weights[i] > 0) })
	}
	clear(last.Batches)
	if len(steps) > 1 {
		last.Batches = held.Batches
		held.Batches, err = s.join(ctx, chain.New(steps), kind.Weighted)
	}
	return s.add(held, log), err
}

// readStep keeps the relationships of some nodes, and returns the nodes at their other ends.
func (s *Sink) readStep(into *chain.Step, from *Index, step sink.Stream[sink.Pairs]) (*Index, error) {
	var ends chain.Numbering
	err := step(func() {
		ends = chain.Numbering{}
		*into = chain.Step{Sources: len(from.IDs), Self: func(person int32) int32 { return ends.Find(s.IDs[person]) }}
	}, func(pairs sink.Pairs) {
		add := func(i int, near, far int64) {
			start, weight := from.Find(near), float32(0)
			if start < 0 {
				return
			}
			if pairs.Weights != nil {
				weight = pairs.Weights[i]
			}
			into.Batches = appendPair(into.Batches, start, ends.Add(far), weight, pairs.Weights != nil)
			if pairs.Marks != nil {
				into.Marks = append(into.Marks, pairs.Marks[i])
			}
		}
		for i := range pairs.From {
			add(i, pairs.From[i], pairs.To[i])
			if pairs.BothWays {
				add(i, pairs.To[i], pairs.From[i])
			}
		}
	})
	return NewIndex(ends.IDs), err
}

func (s *Sink) join(ctx context.Context, steps *chain.Chain, weighted bool) ([]graph.Batch, error) {
	if err := s.requireRoom(memory.Holdings{Count: steps.Estimate(), Weighted: weighted}); err != nil {
		return nil, err
	}
	return steps.Join(ctx)
}

// requireRoom refuses a chain that multiplies out of bounds, as one from buyers to their fellow buyers does.
func (s *Sink) requireRoom(pairs memory.Holdings) error {
	return memory.Require(s.Limit, memory.Estimate(0, 0, 0, pairs), fmt.Sprintf("via leads to about %d pairs of a node and an item, which", pairs.Count),
		"end the chain at what the nodes share, such as the product, raise memoryLimit, or search on a cluster with spark: in the config")
}
