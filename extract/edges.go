package extract

import (
	"context"
	"errors"
	"math"
	"slices"
	"sync"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

// edgeReader reads the relationships of a set of nodes.
type edgeReader struct {
	*Source
	ids    []int64
	gather func(page *edgeSet, record *edgeRecord) // keeps those that are wanted
	phase  *progress.Phase

	mu   sync.Mutex
	read edgeSet
}

func (s *Source) readEdges(ctx context.Context, people population, counts storeCounts) (*edgeSet, error) {
	if len(s.mapping.Relationships) == 0 && s.mapping.Cypher == "" {
		return &edgeSet{}, nil
	}
	expected := counts.allEdges()
	if s.mapping.Where != "" || s.mapping.Cypher != "" {
		expected = 0
	}
	r := &edgeReader{Source: s, ids: people.ids, phase: progress.Begin(ctx, "read edges", "edges", expected)}
	r.gather = func(page *edgeSet, record *edgeRecord) { page.addRecord(record, people.index) }
	defer r.phase.End()
	weighted := s.weighsRelationships()
	if s.mapping.Cypher != "" {
		var err error
		if weighted, err = r.readCypher(ctx, people.keys); err != nil {
			return nil, err
		}
	}
	for _, kind := range s.edgeKinds(counts, weighted) {
		wanted := 0.0
		for _, name := range kind.types {
			wanted += people.share * float64(counts.edges[name])
		}
		if err := r.readKind(ctx, kind, wanted); err != nil {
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

// readKind chooses how to read relationships of which the nodes have about wanted.
func (r *edgeReader) readKind(ctx context.Context, kind edgeKind, wanted float64) error {
	affordable := int64(idsPerExpansion * (wanted + float64(len(r.ids))))
	first, last := int64(math.MaxInt64), int64(-1)
	for _, name := range kind.types {
		pattern := "()-[x:" + neo.Name(name) + "]->()"
		// Where the store has no ordered index of types, finding the ends costs a scan of the type.
		if all, err := r.db.Count(ctx, pattern); err != nil {
			return err
		} else if all > affordable {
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

var errTargetTooLarge = errors.New("a node id does not fit its part of a packed edge")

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
	return true, nil
}

const nodesPerExpansion = 2000

// expandAll follows the relationships of the nodes, so it touches nothing else.
func (r *edgeReader) expandAll(ctx context.Context, kind edgeKind) error {
	ids := slices.Sorted(slices.Values(r.ids))
	query := kind.expansion("") + " WITH a, r, b LIMIT $limit" + sliced(kind.columns())
	return r.inParts(ctx, int64(len(ids)), nodesPerExpansion, func(ctx context.Context, from, to int64) error {
		complete, err := r.readPage(ctx, kind, query, neo.Params{"ids": ids[from:to], "limit": r.pages.edges}, r.pages.edges)
		if complete || err != nil && (to-from > 1 || !neo.OutOfMemory(err)) {
			return err
		}
		return r.expandByDegree(ctx, kind, ids[from:to])
	})
}

var errPartlyRead = errors.New("too little memory in Neo4j to read one node's relationships; raise db.memory.transaction.max, or the heap")

// expandByDegree reads nodes that have too many relationships for one transaction.
func (r *edgeReader) expandByDegree(ctx context.Context, kind edgeKind, ids []int64) error {
	degrees := map[int64]int64{}
	q := nodeQuery{db: r.db, condition: "true", columns: []string{"COUNT { (n)-[:" + anyOf(kind.types) + "]" + kind.arrow() + "() }"}}
	err := r.nodesByID(ctx, q, ids, func(page nodePage) {
		for i, id := range page.ids {
			degrees[id], _ = page.columns[0][i].(int64)
		}
	})
	for len(ids) > 0 && err == nil {
		count, edges := 1, degrees[ids[0]]
		for ; count < len(ids) && edges+degrees[ids[count]] <= r.pages.edges; count++ {
			edges += degrees[ids[count]]
		}
		parts := edges/(r.pages.edges+1) + 1
		for part := int64(0); part < parts && err == nil; part++ {
			err = r.expandPart(ctx, kind, ids[:count], part, parts, edges/parts)
		}
		ids = ids[count:]
	}
	return err
}

// expandPart reads the relationships, about size of them, whose ids leave the remainder part.
func (r *edgeReader) expandPart(ctx context.Context, kind edgeKind, ids []int64, part, parts, size int64) error {
	query := kind.expansion(" AND id(r) % $parts = $part") + sliced(kind.columns())
	_, err := r.readPage(ctx, kind, query, neo.Params{"ids": ids, "part": part, "parts": parts}, 0)
	switch {
	case !neo.OutOfMemory(err):
		return err
	case size < 2:
		// Passed on as it is, the error would make the caller read the finished parts again.
		return errPartlyRead
	}
	if err := r.expandPart(ctx, kind, ids, part, 2*parts, size/2); err != nil {
		return err
	}
	return r.expandPart(ctx, kind, ids, part+parts, 2*parts, size/2)
}
