package inmemory

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/extract/internal/chain"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
)

// Kind is what the people hold of one kind of item.
type Kind struct {
	graph.Holdings
	IDs []int64 // the source's, of the items at the end of a chain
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

func (s *Sink) add(kind Kind) sink.Sharing {
	s.Kinds = append(s.Kinds, kind)
	return sink.Sharing{Held: len(kind.Batches) > 0, Shared: slices.Contains(kind.Shared(), true)}
}

// AddHoldings implements sink.Sink.
func (s *Sink) AddHoldings(kind sink.Kind, holdings sink.Stream[sink.Holding]) (sink.Sharing, error) {
	var held Kind
	var numbers map[sink.ItemName]int32
	err := holdings(func() {
		held, numbers = Kind{Holdings: graph.Holdings{Kind: kind.Name}}, map[sink.ItemName]int32{}
	}, func(h sink.Holding) {
		person := s.positionOf(h.Key)
		if person < 0 {
			return
		}
		item, known := numbers[h.Item]
		if !known {
			item = int32(len(held.Titles))
			numbers[h.Item], held.Titles = item, append(held.Titles, h.Title)
		}
		held.Batches = appendPair(held.Batches, person, item, h.Weight, kind.Weighted)
	})
	return s.add(held), err
}

// AddChain implements sink.Sink.
func (s *Sink) AddChain(ctx context.Context, kind sink.Kind, c sink.Chain) (sink.Sharing, error) {
	steps, from := make([]chain.Step, len(c.Steps)), s.Index
	for i, read := range c.Steps {
		batches, ends, err := readStep(from, read(from))
		if err != nil {
			return sink.Sharing{}, err
		}
		steps[i] = chain.Step{Sources: len(from.IDs), Batches: batches, Self: func(person int32) int32 { return ends.Find(s.IDs[person]) }}
		from = NewIndex(ends.IDs)
	}
	held, last := Kind{IDs: from.IDs}, &steps[len(steps)-1]
	titles, err := keepItems(last, from, c.Items(from))
	held.Holdings = graph.Holdings{Kind: kind.Name, Titles: titles, Batches: last.Batches}
	if err == nil && len(steps) > 1 {
		held.Batches, err = s.join(ctx, chain.New(steps), kind.Weighted)
	}
	return s.add(held), err
}

// readStep keeps the relationships of some nodes, and numbers the nodes at their other ends.
func readStep(from *Index, step sink.Stream[sink.Pairs]) (batches []graph.Batch, ends *chain.Numbering, err error) {
	err = step(func() { batches, ends = nil, &chain.Numbering{} }, func(pairs sink.Pairs) {
		add := func(near, far []int64) {
			for i, id := range near {
				if start := from.Find(id); start < 0 {
					continue
				} else if pairs.Weights == nil {
					batches = appendPair(batches, start, ends.Add(far[i]), 0, false)
				} else {
					batches = appendPair(batches, start, ends.Add(far[i]), pairs.Weights[i], true)
				}
			}
		}
		add(pairs.From, pairs.To)
		if pairs.BothWays {
			add(pairs.To, pairs.From)
		}
	})
	return batches, ends, err
}

// keepItems drops the pairs of the last step whose end is no item.
func keepItems(last *chain.Step, ends *Index, items sink.Stream[sink.Item]) (titles []string, err error) {
	titles, isItem := make([]string, len(ends.IDs)), make([]bool, len(ends.IDs))
	err = items(func() { clear(isItem) }, func(item sink.Item) {
		at := ends.Find(item.ID)
		isItem[at], titles[at] = true, item.Title
	})
	if all := last.Batches; slices.Contains(isItem, false) {
		last.Batches = nil
		for _, batch := range all {
			last.Batches = appendWhere(last.Batches, batch, func(_, to int32) bool { return isItem[to] })
		}
	}
	return titles, err
}

// join refuses a chain that multiplies out of bounds, as one from buyers to their fellow buyers does.
func (s *Sink) join(ctx context.Context, steps *chain.Chain, weighted bool) ([]graph.Batch, error) {
	pairs := memory.Holdings{Count: steps.Estimate(), Weighted: weighted}
	err := memory.Require(s.Limit, memory.Estimate(0, 0, 0, pairs), fmt.Sprintf("via leads to about %d pairs of a node and an item, which", pairs.Count),
		"end the chain at what the nodes share, such as the product, raise memoryLimit, or search on a cluster with spark: in the config")
	if err != nil {
		return nil, err
	}
	return steps.Join(ctx)
}
