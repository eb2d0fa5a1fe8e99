package extract

import (
	"context"
	"fmt"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// edgeColumns are positions in the rows of graph.cypher. weight is -1 if there is none.
type edgeColumns struct{ source, target, weight int }

func (s *Source) vetEdges(ctx context.Context) (edgeColumns, error) {
	columns, err := s.vet(ctx, s.mapping.Cypher)
	if err != nil {
		return edgeColumns{}, err
	}
	at := edgeColumns{columnNamed(columns, "source"), columnNamed(columns, "target"), columnNamed(columns, "weight")}
	known := 2
	if at.weight >= 0 {
		known++
	}
	// A further column is most likely a weight under another name, which must not be dropped in silence.
	if at.source < 0 || at.target < 0 || len(columns) != known {
		return at, problem.BadInput.Errorf("the query %s returns the columns %q; return two nodes or keys AS source and AS target, and optionally a number AS weight",
			quoteQuery(s.mapping.Cypher), columns)
	}
	return at, nil
}

// queriedEdges gathers the rows of graph.cypher.
type queriedEdges struct {
	edgeSet
	at        edgeColumns
	weighted  bool
	positions map[string]int32
	reader    *keyReader
	open      graph.Batch
	rows      int
}

// readCypher reads the edges of graph.cypher, and reports whether the graph is weighted.
func (r *edgeReader) readCypher(ctx context.Context) (weighted bool, err error) {
	at, err := r.vetEdges(ctx)
	if err != nil {
		return false, fmt.Errorf("graph.cypher: %w", err)
	}
	blank := queriedEdges{at: at, weighted: at.weight >= 0 || r.weighsRelationships(), positions: make(map[string]int32, len(r.nodes.keys))}
	for i, key := range r.nodes.keys {
		blank.positions[key] = int32(i)
	}
	var edges queriedEdges
	err = r.stream(ctx, r.mapping.Cypher, func() {
		edges = blank
		edges.reader = r.newKeyReader(r.mapping.Cypher)
	}, func(row []any) error {
		r.phase.Add(1)
		return edges.addRow(row)
	})
	if err == nil {
		err = edges.finish(len(r.mapping.Relationships) == 0)
	}
	if err != nil {
		return false, fmt.Errorf("graph.cypher: %w", err)
	}
	r.read.merge(edges.edgeSet)
	return edges.weighted, nil
}

func (q *queriedEdges) addRow(row []any) error {
	const batchSize = 1 << 16
	q.rows++
	var ends [2]int32
	inside := true
	for i, column := range [2]int{q.at.source, q.at.target} {
		key, err := q.reader.read(row[column])
		if err != nil {
			return err
		}
		position, known := q.positions[key]
		ends[i], inside = position, inside && known
	}
	if !inside || ends[0] == ends[1] {
		return nil
	}
	if q.weighted {
		weight := q.weigh(columnOr(row, q.at.weight, true), 1)
		if weight == 0 {
			return nil
		}
		q.open.Weights = append(q.open.Weights, weight)
	}
	q.open.From, q.open.To = append(q.open.From, ends[0]), append(q.open.To, ends[1])
	if len(q.open.From) == batchSize {
		q.addBatch(q.open)
		q.open = graph.Batch{}
	}
	return nil
}

// finish refuses a result without an edge if the graph has no others.
func (q *queriedEdges) finish(onlyEdges bool) (err error) {
	q.addBatch(q.open)
	if q.warnings, err = q.reader.finish(); err != nil || len(q.batches) > 0 {
		return err
	}
	text := fmt.Sprintf("none of its %d rows links two nodes of the subgraph; return %s nodes, or their %s, with weights above 0", q.rows, q.reader.label, q.reader.key)
	if onlyEdges {
		return problem.BadInput.Errorf("%s", text)
	}
	q.warnings = append(q.warnings, "graph.cypher: "+text)
	return nil
}
