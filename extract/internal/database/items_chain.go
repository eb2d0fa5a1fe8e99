package database

import (
	"context"
	"fmt"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// chainReading reads one via.
type chainReading struct {
	*reading
	items  config.Items
	counts itemCounts
	phase  *progress.Phase

	chain  sink.Chain
	marker marker
	last   *edgeReader
}

// readChain follows via. Each step's relationships are read once, in packed pages, and joined by
// the sink, so the server never walks a path and an item's popularity costs it nothing.
func (r *reading) readChain(ctx context.Context, entry int, phase *progress.Phase) (sharing sink.Sharing, warnings []string, err error) {
	c := &chainReading{reading: r, items: r.mapping.Items[entry], counts: r.counts.items[entry], phase: phase}
	kind := sink.Kind{Name: kindNames(r.mapping.Items)[entry], Weighted: c.counts.weight == lastStep(c.items), Dated: r.withLog && c.items.TimeProperty != ""}
	c.chain = sink.Chain{Relationships: c.counts.relationships(), Items: func(ends sink.Nodes) sink.Stream[sink.Item] { return r.itemsAmong(ctx, ends, c.items) }}
	if kind.Dated {
		c.chain.Day, c.chain.Amount = c.counts.time, c.counts.weight
	}
	for step := range c.items.Via {
		c.chain.Steps = append(c.chain.Steps, c.step(ctx, step+1))
	}
	sharing, err = r.into.AddChain(ctx, kind, c.chain)
	if err != nil {
		return sharing, nil, err
	}
	warnings, err = c.marker.finish()
	return sharing, append(c.last.faults.report("pairs"), warnings...), err
}

// markedBy returns the properties that the log takes from a place.
func (c *chainReading) markedBy(place sink.Place) (time, amount string) {
	if c.chain.Day == place {
		time = c.items.TimeProperty
	}
	if c.chain.Amount == place {
		amount = c.items.WeightProperty
	}
	return time, amount
}

// step counts from 1.
func (c *chainReading) step(ctx context.Context, number int) (step sink.Step) {
	here, kind := sink.Place{Step: number}, edgeKind{types: []string{c.items.Via[number-1]}, factor: 1, eitherWay: true}
	if here == lastStep(c.items) && here == c.counts.weight {
		kind.property, kind.weighted = c.items.WeightProperty, true
	}
	kind.timeProperty, kind.amountProperty = c.markedBy(here)
	step.Pairs = func(from sink.Nodes) sink.Stream[sink.Pairs] {
		c.last = &edgeReader{Source: c.Source, from: from, phase: c.phase, marker: &c.marker}
		return marked(&c.marker, c.last.pairs(ctx, kind, c.share()*float64(c.counts.steps[number-1])), kind.timeProperty != "", kind.amountProperty != "")
	}
	if time, amount := c.markedBy(sink.Place{Step: number, AtEnd: true}); time+amount != "" {
		step.Ends = func(ends sink.Nodes) sink.Stream[sink.MarkedNode] {
			return marked(&c.marker, c.markedNodes(ctx, ends, here == lastStep(c.items), time, amount), time != "", amount != "")
		}
	}
	return step
}

func (c *chainReading) markedNodes(ctx context.Context, ends sink.Nodes, areItems bool, time, amount string) sink.Stream[sink.MarkedNode] {
	q := nodeQuery{db: c.db, condition: "true"}
	if areItems && c.items.Label != "" {
		q.condition = "n:" + neo.Name(c.items.Label)
	}
	for _, property := range []string{time, amount} {
		if property != "" {
			q.columns = append(q.columns, "n."+neo.Name(property))
		}
	}
	return func(begin func(), add func(sink.MarkedNode)) error {
		begin()
		return c.eachOf(ctx, q, ends, func(page nodePage) {
			var times, amounts []any
			if time != "" {
				times = page.columns[0]
			}
			if amount != "" {
				amounts = page.columns[len(page.columns)-1]
			}
			for i, id := range page.ids {
				add(sink.MarkedNode{ID: id, Mark: c.marker.markAt(i, times, amounts)})
			}
		})
	}
}

func (s *Source) itemsAmong(ctx context.Context, ends sink.Nodes, items config.Items) sink.Stream[sink.Item] {
	return func(begin func(), add func(sink.Item)) error {
		condition, err := s.isItem(ctx, "n", items)
		if err != nil {
			return err
		}
		q := nodeQuery{db: s.db, condition: condition, columns: []string{s.titleIn("n", items)}}
		begin()
		return s.eachOf(ctx, q, ends, func(page nodePage) {
			for i, id := range page.ids {
				add(sink.Item{ID: id, Title: titleOf(page.columns[0][i])})
			}
		})
	}
}

// titleIn is the expression for an item's title. A report must show no property of a person except the key.
func (s *Source) titleIn(variable string, items config.Items) string {
	title := "''"
	if items.Title != "" {
		title = variable + "." + neo.Name(items.Title)
	}
	return fmt.Sprintf("CASE WHEN %s:%s THEN %[1]s.%[3]s ELSE %s END", variable, s.label, s.key, title)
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
