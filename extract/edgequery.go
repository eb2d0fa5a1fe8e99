package extract

import (
	"context"
	"fmt"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// pairColumns are positions in the rows of a query for edges or for items. weight is -1 if there is none.
type pairColumns struct{ from, to, weight int }

func (s *Source) vetEdges(ctx context.Context) (pairColumns, error) {
	return s.vetPairs(ctx, s.mapping.Cypher, "source", "target", "two nodes or keys AS source and AS target")
}

func (s *Source) vetPairs(ctx context.Context, query, from, to, wanted string) (pairColumns, error) {
	columns, err := s.vet(ctx, query)
	if err != nil {
		return pairColumns{}, err
	}
	at := pairColumns{columnNamed(columns, from), columnNamed(columns, to), columnNamed(columns, "weight")}
	known := 2
	if at.weight >= 0 {
		known++
	}
	// A further column is most likely a weight under another name, which must not be dropped in silence.
	if at.from < 0 || at.to < 0 || len(columns) != known {
		return at, problem.BadInput.Errorf("the query %s returns the columns %q; return %s, and optionally a number AS weight", quoteQuery(query), columns, wanted)
	}
	return at, nil
}

// pairRows gathers the rows of such a query in batches.
type pairRows struct {
	edgeSet
	at        pairColumns
	weighted  bool
	positions map[string]int32 // by key
	reader    *keyReader
	open      graph.Batch
}

func positionsOf(keys []string) map[string]int32 {
	positions := make(map[string]int32, len(keys))
	for i, key := range keys {
		positions[key] = int32(i)
	}
	return positions
}

// weightOf returns 1 in an unweighted graph, and reports whether the row is a pair.
func (p *pairRows) weightOf(row []any) (weight float32, ok bool) {
	weight = p.weigh(columnOr(row, p.at.weight, true), 1)
	return weight, weight > 0
}

func (p *pairRows) addPair(from, to int32, row []any) {
	const batchSize = 1 << 16
	if p.weighted {
		weight, ok := p.weightOf(row)
		if !ok {
			return
		}
		p.open.Weights = append(p.open.Weights, weight)
	}
	p.open.From, p.open.To = append(p.open.From, from), append(p.open.To, to)
	if len(p.open.From) == batchSize {
		p.addBatch(p.open)
		p.open = graph.Batch{}
	}
}

func (p *pairRows) close() (err error) {
	p.addBatch(p.open)
	p.warnings, err = p.reader.finish()
	return err
}

// queriedEdges gathers the rows of graph.cypher.
type queriedEdges struct {
	pairRows
	rows int
}

// readCypher reads the edges of graph.cypher, and reports whether the graph is weighted.
func (r *edgeReader) readCypher(ctx context.Context, keys []string) (weighted bool, err error) {
	at, err := r.vetEdges(ctx)
	if err != nil {
		return false, fmt.Errorf("graph.cypher: %w", err)
	}
	blank := pairRows{at: at, weighted: at.weight >= 0 || r.weighsRelationships(), positions: positionsOf(keys)}
	var edges queriedEdges
	err = r.stream(ctx, r.mapping.Cypher, func() {
		edges = queriedEdges{pairRows: blank}
		edges.reader = r.newKeyReader(r.mapping.Cypher)
	}, func(row []any) error {
		r.phase.Add(1)
		return edges.addRow(row)
	})
	if err == nil {
		err = edges.finish(len(edges.batches)+len(edges.open.From) > 0, r.hasOnlyCypher())
	}
	if err != nil {
		return false, fmt.Errorf("graph.cypher: %w", err)
	}
	r.read.merge(edges.edgeSet)
	return edges.weighted, nil
}

func (s *Source) hasOnlyCypher() bool { return len(s.mapping.Relationships) == 0 && !s.mapsItems() }

// keysIn returns "" for an end that is skipped.
func (q *queriedEdges) keysIn(row []any) (source, target string, err error) {
	q.rows++
	source, err = q.reader.read(row[q.at.from])
	if err == nil {
		target, err = q.reader.read(row[q.at.to])
	}
	return source, target, err
}

func (q *queriedEdges) addRow(row []any) error {
	source, target, err := q.keysIn(row)
	from, fromKnown := q.positions[source]
	to, toKnown := q.positions[target]
	if fromKnown && toKnown && from != to {
		q.addPair(from, to, row)
	}
	return err
}

// finish refuses a result without an edge if the graph has nothing else.
func (q *queriedEdges) finish(anyEdge, alone bool) error {
	if err := q.close(); err != nil || anyEdge {
		return err
	}
	text := fmt.Sprintf("none of its %d rows links two nodes of the subgraph; return %s nodes, or their %s, with weights above 0", q.rows, q.reader.label, q.reader.key)
	if alone {
		return problem.BadInput.Errorf("%s", text)
	}
	q.warnings = append(q.warnings, "graph.cypher: "+text)
	return nil
}
