package oncluster

import (
	"context"
	"fmt"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

func (s *Sink) add(kind sink.Kind, pairs, titles string) sink.Sharing {
	s.kinds = append(s.kinds, sparkgraph.Kind{Pairs: sparkgraph.Pairs{Relation: pairs, Weighted: kind.Weighted}, Name: kind.Name, Titles: titles})
	sizes := s.Query("SELECT count(*), count_if(shared) FROM (SELECT min(a) < max(a) AS shared FROM " + pairs + " GROUP BY b)")
	return sink.Sharing{Held: sizes.Len > 0 && sizes.Ints[0][0] > 0, Shared: sizes.Len > 0 && sizes.Ints[1][0] > 0}
}

// AddHoldings implements sink.Sink.
func (s *Sink) AddHoldings(kind sink.Kind, holdings sink.Stream[sink.Holding]) (sink.Sharing, error) {
	all, err := upload(s.Loader, "key STRING, name STRING, title STRING, w DOUBLE", holdings, func(u *spark.Upload, h sink.Holding) {
		u.Text(h.Key).Text(fmt.Sprint(h.Item.IsNode, " ", h.Item.Text)).Text(h.Title).Float(float64(h.Weight)).End()
	})
	if err != nil {
		return sink.Sharing{}, err
	}
	rows := s.Save(pairSchema+", title STRING", "SELECT id, xxhash64(name), w, title FROM "+all+" JOIN "+s.people.view+" USING (key)")
	return s.add(kind, rows, "(SELECT b AS id, min(title) AS title, 0 AS property FROM "+rows+" GROUP BY 1)"), nil
}

// AddChain implements sink.Sink. It keeps each pair of a person and a node once after every step.
func (s *Sink) AddChain(_ context.Context, kind sink.Kind, chain sink.Chain) (sink.Sharing, error) {
	from, paths := s.people, "(SELECT id AS a, id AS b, 1D AS w FROM "+s.people.view+")"
	for i, read := range chain.Steps {
		step, err := s.uploadPairs(read(from))
		if err == nil && i > 0 {
			err = s.checkGrowth(paths, step, chain.Relationships)
		}
		if err != nil {
			return sink.Sharing{}, err
		}
		paths = s.Save(pairSchema, fmt.Sprintf(
			"SELECT paths.a, step.b, sum(paths.w * step.w) FROM %s AS paths JOIN %s AS step ON step.a = paths.b WHERE step.b <> paths.a GROUP BY 1, 2", paths, step))
		from.view = s.Save("id BIGINT", "SELECT DISTINCT b FROM "+paths)
		from.size = s.Count("SELECT count(*) FROM " + from.view)
	}
	items, err := upload(s.Loader, "id BIGINT, title STRING", chain.Items(from), func(u *spark.Upload, item sink.Item) { u.Int(item.ID).Text(item.Title).End() })
	if err != nil {
		return sink.Sharing{}, err
	}
	return s.add(kind, "(SELECT a, b, w FROM "+paths+" LEFT SEMI JOIN "+items+" ON id = b)", "(SELECT id, title, 0 AS property FROM "+items+")"), nil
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
