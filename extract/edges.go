package extract

import (
	"context"
	"errors"
	"math"
	"os"
	"slices"
	"sync"
	"sync/atomic"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// edgeReader reads the relationships of a set of nodes.
type edgeReader struct {
	*Source
	starts    int64                                     // how many nodes there are
	eachStart func(visit func(ids []int64) error) error // lists them, in pages
	gather    func(page *edgeSet, record *edgeRecord)   // keeps the relationships that are wanted
	phase     *progress.Phase

	// If set, send receives each page's idPairs, and restart discards all that were sent so far.
	send    func(kind edgeKind, pairs []idPair)
	restart func()

	mu   sync.Mutex
	read edgeSet
}

func (r *edgeReader) startFrom(ids []int64) {
	r.starts, r.eachStart = int64(len(ids)), func(visit func([]int64) error) error { return visit(ids) }
}

func (s *Source) readEdges(ctx context.Context, people population, counts storeCounts) (*edgeSet, error) {
	if len(s.mapping.Relationships) == 0 && s.mapping.Cypher == "" {
		return &edgeSet{}, nil
	}
	expected := counts.allEdges()
	if s.mapping.Where != "" || s.mapping.Cypher != "" {
		expected = 0
	}
	r := &edgeReader{Source: s, phase: progress.Begin(ctx, "read edges", "edges", expected)}
	r.startFrom(people.ids)
	r.gather = func(page *edgeSet, record *edgeRecord) { page.addRecord(record, people.index) }
	defer r.phase.End()
	weighted := s.weighsRelationships()
	if s.mapping.Cypher != "" {
		var err error
		weighted, err = r.readCypher(ctx, people.keys)
		if err != nil {
			return nil, err
		}
	}
	for _, kind := range s.edgeKinds(counts, weighted) {
		if err := r.readKind(ctx, kind, people.share*float64(counts.of(kind))); err != nil {
			return nil, err
		}
	}
	return &r.read, nil
}

func (s *Source) weighsRelationships() bool {
	return slices.ContainsFunc(s.mapping.Relationships, func(r config.Relationship) bool {
		return r.Weight != 0 || r.WeightProperty != ""
	})
}

// idsPerExpansion is how many relationship ids Neo4j can look up, in the order of its
// store, for the cost of reaching one relationship from a node.
const idsPerExpansion = 3

// byNode is the environment variable that forces reading node by node, so that the benchmark can time it.
const byNode = "KITH_READ_BY_NODE"

// readKind reads one kind of relationship, by ranges of ids or node by node. wanted is about how many of them the nodes have.
func (r *edgeReader) readKind(ctx context.Context, kind edgeKind, wanted float64) error {
	affordable := int64(idsPerExpansion * (wanted + float64(r.starts)))
	first, last := int64(math.MaxInt64), int64(-1)
	for _, name := range kind.types {
		pattern := "()-[x:" + neo.Name(name) + "]->()"
		if scattered, err := r.plainlyScattered(ctx, pattern, affordable); err != nil {
			return err
		} else if scattered || os.Getenv(byNode) != "" {
			return r.expandAll(ctx, kind)
		}
		for _, order := range []string{"ASC", "DESC"} {
			id, err := r.endID(ctx, pattern, order)
			if err != nil {
				return err
			}
			first, last = min(first, id), max(last, id)
		}
	}
	if first < 0 || last-first > affordable {
		return r.expandAll(ctx, kind)
	}
	return r.readRange(ctx, kind, first, last)
}

// plainlyScattered judges a type by its count and a few of its ids, since finding the lowest and the
// highest costs two scans where the store has no ordered index of types.
func (r *edgeReader) plainlyScattered(ctx context.Context, pattern string, affordable int64) (bool, error) {
	if all, err := r.db.Count(ctx, pattern); err != nil || all > affordable {
		return true, err
	}
	rows, err := r.db.Query(ctx, "MATCH "+pattern+" WITH x LIMIT 1000 RETURN min(id(x)), max(id(x))", nil)
	if err != nil {
		return false, err
	}
	lowest, _ := rows[0].Values[0].(int64)
	highest, _ := rows[0].Values[1].(int64)
	return areScattered(lowest, highest, affordable), nil
}

// areScattered knows Enterprise's block format by its ids, which are made of bit fields and
// lie near 2^62. A store that counts its relationships never comes near that.
func areScattered(lowest, highest, affordable int64) bool {
	const beyondCounting = 1 << 48
	return highest >= beyondCounting || highest-lowest > affordable
}

var errTargetTooLarge = errors.New("a node id does not fit its part of a packed edge")

// packing sends both ends of an edge as one integer, since the driver's cost is in the number of values. It stops once a node id is too large for that.
type packing struct{ tooLarge atomic.Bool }

func (p *packing) try(wide edgeKind, shift int, read func(edgeKind) error) error {
	if !p.tooLarge.Load() {
		packed := wide
		packed.shift = shift
		if err := read(packed); !errors.Is(err, errTargetTooLarge) && neo.Code(err) != "Neo.ClientError.Statement.ArithmeticError" {
			return err
		}
		p.tooLarge.Store(true)
	}
	return read(wide)
}

// readPage keeps the edges of a query, unless they reach a limit above 0.
func (r *edgeReader) readPage(ctx context.Context, kind edgeKind, query string, params neo.Params, limit int64) (complete bool, err error) {
	var page edgeSet
	var seen int
	params["record"] = r.pages.record
	err = r.db.Read(ctx, func(tx neo.Tx) error {
		page, seen = edgeSet{}, 0
		return tx.Each(query, params, func(row *neo4j.Record) error {
			if highest, _ := row.Values[len(row.Values)-1].(int64); kind.shift > 0 && highest>>kind.shift > 0 {
				return errTargetTooLarge
			}
			record := kind.recordOf(row)
			r.gather(&page, &record)
			seen += len(record.sources)
			return nil
		})
	})
	if err != nil || limit > 0 && int64(seen) >= limit {
		return false, err
	}
	r.phase.Add(seen)
	r.mu.Lock()
	defer r.mu.Unlock()
	r.read.merge(page)
	if r.send != nil {
		r.send(kind, page.idPairs)
	}
	return true, nil
}
