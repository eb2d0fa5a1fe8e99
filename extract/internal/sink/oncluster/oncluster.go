// Package oncluster builds a graph on Spark from a source's rows. It never holds more than a few pages of them.
package oncluster

import (
	"fmt"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

const pairSchema = "a BIGINT, b BIGINT, w DOUBLE"

// Sink is a sink.Sink.
type Sink struct {
	Loader
	people   nodes    // with their keys
	links    []string // queries for a, b and w
	weighted bool
	kinds    []sparkgraph.Kind
	logs     []string // queries for a, b, day and w
	logItems []string // queries for the columns of a catalogue
}

// nodes is a view whose column id has distinct ids.
type nodes struct {
	Loader
	view string
	size int64
}

func (n nodes) Len() int64       { return n.size }
func (nodes) MayHave(int64) bool { return true }

// EachPage fetches the ids back, a range at a time, for what a source can only look up by id.
func (n nodes) EachPage(visit func(ids []int64) error) error {
	const idsPerPage = 1 << 19
	paged := n.Save("page BIGINT, id BIGINT", fmt.Sprintf("SELECT id DIV %d AS page, id FROM %s CLUSTER BY page", idsPerPage, n.view))
	pages := n.Query("SELECT DISTINCT page FROM " + paged + " ORDER BY page")
	for i := range pages.Len {
		ids := n.Query(fmt.Sprintf("SELECT id FROM %s WHERE page = %d", paged, pages.Ints[0][i]))
		if ids.Len == 0 {
			break
		}
		if err := visit(ids.Ints[0]); err != nil {
			return err
		}
	}
	return n.Job.Err()
}

// SetPeople implements sink.Sink.
func (s *Sink) SetPeople(_ int64, people sink.Stream[sink.Person]) (ambiguous tally.Cases, err error) {
	all, err := upload(s.Loader, "id BIGINT, key STRING", people, func(u *spark.Upload, p sink.Person) { u.Int(p.ID).Text(p.Key).End() })
	if err != nil {
		return ambiguous, err
	}
	// A node that was seen twice, as can happen while the database changes, stays once.
	byKey := s.Save("id BIGINT, key STRING, nodes BIGINT", "SELECT min(id), key, count(*) FROM (SELECT id, min(key) AS key FROM "+all+" GROUP BY id) GROUP BY key")
	s.people = nodes{Loader: s.Loader, view: "(SELECT id, key FROM " + byKey + " WHERE nodes = 1)"}
	if sizes := s.Query("SELECT count_if(nodes = 1), sum(if(nodes > 1, nodes, 0L)) FROM " + byKey); sizes.Len > 0 {
		s.people.size, ambiguous.Count = sizes.Ints[0][0], int(sizes.Ints[1][0])
	}
	if ambiguous.Count > 0 {
		shared := s.Query(fmt.Sprintf("SELECT key FROM %s WHERE nodes > 1 ORDER BY key LIMIT %d", byKey, tally.Examples))
		for i := range shared.Len {
			ambiguous.Examples = append(ambiguous.Examples, tally.Quote(shared.Texts[0][i]))
		}
	}
	return ambiguous, nil
}

// People implements sink.Sink.
func (s *Sink) People() sink.Nodes { return s.people }

// MayHaveKey implements sink.Sink.
func (*Sink) MayHaveKey(string) bool { return true }

// uploadPairs returns a relation of a, b and w and, if the pairs are marked, day and amount.
func (s *Sink) uploadPairs(pairs sink.Stream[sink.Pairs], marked bool) (string, error) {
	schema, rest := pairSchema, "w"
	if marked {
		schema, rest = schema+", "+markSchema, "w, day, amount"
	}
	var bothWays bool
	view, err := upload(s.Loader, schema, pairs, func(u *spark.Upload, p sink.Pairs) {
		for i, from := range p.From {
			weight := 1.0
			if p.Weights != nil {
				weight = float64(p.Weights[i])
			}
			u.Int(from).Int(p.To[i]).Float(weight)
			if marked {
				writeMark(u, p.Marks[i])
			}
			u.End()
		}
		bothWays = p.BothWays
	})
	if bothWays {
		return fmt.Sprintf("(SELECT a, b, %s FROM %s UNION ALL SELECT b, a, %[1]s FROM %[2]s)", rest, view), err
	}
	return view, err
}

// AddLinks implements sink.Sink.
func (s *Sink) AddLinks(weighted bool, links sink.Stream[sink.Pairs]) error {
	pairs, err := s.uploadPairs(links, false)
	s.links = append(s.links, fmt.Sprintf("SELECT a, b, w FROM %s LEFT SEMI JOIN %s AS starts ON starts.id = a LEFT SEMI JOIN %[2]s AS ends ON ends.id = b", pairs, s.people.view))
	s.weighted = weighted
	return err
}

// AddKeyedLinks implements sink.Sink.
func (s *Sink) AddKeyedLinks(weighted bool, links sink.Stream[sink.Link]) (anyKept bool, err error) {
	all, err := upload(s.Loader, "source STRING, target STRING, w DOUBLE", links, func(u *spark.Upload, l sink.Link) {
		u.Text(l.From).Text(l.To).Float(float64(l.Weight)).End()
	})
	if err != nil {
		return false, err
	}
	pairs := s.Save(pairSchema, fmt.Sprintf(
		"SELECT starts.id, ends.id, w FROM %s JOIN %s AS starts ON starts.key = source JOIN %[2]s AS ends ON ends.key = target", all, s.people.view))
	s.links, s.weighted = append(s.links, "SELECT a, b, w FROM "+pairs), weighted
	return s.Count("SELECT count(*) FROM "+pairs) > 0, nil
}

// Source returns what sparkgraph builds from. The Catalogue is nil without a log.
func (s *Sink) Source() (source sparkgraph.Source, items sink.Catalogue) {
	source = sparkgraph.Source{People: s.people.view, Kinds: s.kinds}
	if len(s.links) > 0 {
		source.Links = &sparkgraph.Pairs{Relation: Union(s.links), Weighted: s.weighted}
	}
	if len(s.logs) > 0 {
		view := s.Save("id BIGINT, title STRING, node BIGINT, kind STRING", "SELECT * FROM "+Union(s.logItems))
		source.Log, source.LogTitles, items = Union(s.logs), "(SELECT id, title FROM "+view+")", catalogue{s.Loader, view}
	}
	return source, items
}
