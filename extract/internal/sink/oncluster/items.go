package oncluster

import (
	"context"
	"fmt"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// add takes items as a relation of id, title and node.
func (s *Sink) add(kind sink.Kind, pairs, items string) sink.Sharing {
	titles := "(SELECT id, title, 0 AS property FROM " + items + ")"
	s.kinds = append(s.kinds, sparkgraph.Kind{Pairs: sparkgraph.Pairs{Relation: pairs, Weighted: kind.Weighted}, Name: kind.Name, Titles: titles})
	sizes := s.Query("SELECT count(*), count_if(shared) FROM (SELECT min(a) < max(a) AS shared FROM " + pairs + " GROUP BY b)")
	return sink.Sharing{Held: sizes.Len > 0 && sizes.Ints[0][0] > 0, Shared: sizes.Len > 0 && sizes.Ints[1][0] > 0}
}

// AddHoldings implements sink.Sink.
func (s *Sink) AddHoldings(kind sink.Kind, holdings sink.Stream[sink.Holding]) (sink.Sharing, error) {
	all, err := upload(s.Loader, "key STRING, text STRING, node BIGINT, title STRING, w DOUBLE, "+markSchema, holdings, func(u *spark.Upload, h sink.Holding) {
		writeMark(u.Text(h.Key).Text(h.Item.Text).Int(h.Item.ID).Text(h.Title).Float(float64(h.Weight)), h.Mark).End()
	})
	if err != nil {
		return sink.Sharing{}, err
	}
	rows := s.Save(pairSchema+", title STRING, node BIGINT, "+markSchema,
		"SELECT id, xxhash64(text, node), w, title, node, day, amount FROM "+all+" JOIN "+s.people.view+" USING (key)")
	items := "(SELECT b AS id, min(title) AS title, min(node) AS node FROM " + rows + " GROUP BY 1)"
	sharing := s.add(kind, "(SELECT a, b, w FROM "+rows+" WHERE w > 0)", items)
	if kind.Dated {
		sharing.Logged = s.addLog(kind, fmt.Sprintf("(SELECT a, b, day, amount FROM %s WHERE day <> %d)", rows, dates.None), items)
	}
	return sharing, nil
}

// AddChain implements sink.Sink. It keeps each pair of a person and a node once after every step.
func (s *Sink) AddChain(_ context.Context, kind sink.Kind, chain sink.Chain) (sink.Sharing, error) {
	from, pairs := s.people, "(SELECT id AS a, id AS b, 1D AS w FROM "+s.people.view+")"
	paths := "(SELECT id AS a, id AS b, 0L AS day, 1D AS amount, 0L AS origin FROM " + s.people.view + ")"
	for i, step := range chain.Steps {
		here := sink.Place{Step: i + 1}
		hops, err := s.uploadPairs(step.Pairs(from), chain.Day == here || chain.Amount == here)
		if err == nil && i > 0 {
			err = s.checkGrowth(pairs, hops, chain.Relationships)
		}
		if err != nil {
			return sink.Sharing{}, err
		}
		pairs = s.Save(pairSchema, fmt.Sprintf(
			"SELECT paths.a, step.b, sum(paths.w * step.w) FROM %s AS paths JOIN %s AS step ON step.a = paths.b WHERE step.b <> paths.a GROUP BY 1, 2", pairs, hops))
		from.view = s.Save("id BIGINT", "SELECT DISTINCT b FROM "+pairs)
		from.size = s.Count("SELECT count(*) FROM " + from.view)
		if kind.Dated {
			paths, err = s.extendPaths(paths, hops, from, chain, i+1)
			if err != nil {
				return sink.Sharing{}, err
			}
		}
	}
	items, err := upload(s.Loader, "id BIGINT, title STRING", chain.Items(from), func(u *spark.Upload, item sink.Item) { u.Int(item.ID).Text(item.Title).End() })
	if err != nil {
		return sink.Sharing{}, err
	}
	items = "(SELECT id, title, id AS node FROM " + items + ")"
	sharing := s.add(kind, "(SELECT a, b, w FROM "+pairs+" LEFT SEMI JOIN "+items+" ON id = b WHERE w > 0)", items)
	if kind.Dated {
		sharing.Logged = s.logPaths(kind, chain, paths, items)
	}
	return sharing, nil
}

// checkGrowth refuses a step that multiplies out of bounds, as one from products back to all their buyers does. It could occupy a cluster for days.
func (s *Sink) checkGrowth(paths, step string, relationships int64) error {
	const harmless, mostPerRelationship = 100_000_000, 100
	next := s.Count(fmt.Sprintf("SELECT bigint(sum(double(arriving) * leaving)) FROM (SELECT b AS id, count(*) AS arriving FROM %s GROUP BY 1) "+
		"JOIN (SELECT a AS id, count(*) AS leaving FROM %s GROUP BY 1) USING (id)", paths, step))
	if next > max(harmless, mostPerRelationship*relationships) {
		return problem.BadInput.Errorf("via leads along about %d paths, from only %d relationships; end the chain at what the nodes share, such as the product", next, relationships)
	}
	return s.Job.Expect(next)
}
