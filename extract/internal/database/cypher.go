package database

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

var onlyPlanned = regexp.MustCompile(`(?i)^(\s|//.*)*EXPLAIN\b`)

// vet plans a query from the config, refuses it unless it only reads, and returns its columns.
func (s *Source) vet(ctx context.Context, query string) (columns []string, err error) {
	if onlyPlanned.MatchString(query) {
		return nil, problem.BadInput.Errorf("the query %s would return no row; remove its EXPLAIN", quoteQuery(query))
	}
	var readOnly bool
	err = s.userDB.Read(ctx, func(tx neo.Tx) (err error) {
		columns, readOnly, err = tx.Explain(query, nil)
		return err
	})
	if err == nil && !readOnly {
		return nil, problem.BadInput.Errorf("the query %s can change the database; kith runs only Cypher that reads, so remove the clause or procedure that writes", quoteQuery(query))
	}
	return columns, blameQuery(query, err)
}

func (s *Source) vetWhere(ctx context.Context) error {
	if _, err := s.vet(ctx, "MATCH (n:"+s.label+") WHERE "+s.mapping.Where+"\nWITH n WHERE ("+s.mapping.Where+"\n) RETURN n"); err != nil {
		return fmt.Errorf("graph.where must be a condition on the node n: %w", err)
	}
	return nil
}

// stream runs a vetted query in a transaction that cannot write. begin is called
// before the first row, and again if the query has to start over.
func (s *Source) stream(ctx context.Context, query string, begin func(), visit func(row []any) error) error {
	limit := s.config.MemoryLimit
	if s.config.Spark.URL != "" {
		limit = 0 // only the machine's applies
	}
	return blameQuery(query, s.userDB.Read(ctx, func(tx neo.Tx) error {
		begin()
		growth := memory.NewGrowth(limit)
		return tx.Each(query, nil, func(row *neo4j.Record) error {
			if err := growth.Add(textBytes(row.Values)); err != nil {
				return fmt.Errorf("the query %s: %w", quoteQuery(query), err)
			}
			return visit(row.Values)
		})
	}))
}

func textBytes(row []any) (bytes int) {
	for _, value := range row {
		if text, isText := value.(string); isText {
			bytes += len(text)
		}
	}
	return bytes
}

// blameQuery marks the failures that the query's author must mend.
func blameQuery(query string, err error) error {
	code := neo.Code(err)
	if strings.HasPrefix(code, "Neo.ClientError.Statement.") || strings.HasPrefix(code, "Neo.ClientError.Procedure.") {
		return problem.BadInput.Errorf("Neo4j refused the query %s: %w; correct it in the config", quoteQuery(query), err)
	}
	return err
}

func quoteQuery(query string) string {
	const longest = 100
	text := []rune(strings.Join(strings.Fields(query), " "))
	if len(text) > longest {
		text = append(text[:longest], '…')
	}
	return fmt.Sprintf("%q", string(text))
}

// vetColumns is vet for a query that may return only some named columns. It returns the position of each, or -1.
func (s *Source) vetColumns(ctx context.Context, query string, names []string, wanted string, enough func(at []int) bool) ([]int, error) {
	columns, err := s.vet(ctx, query)
	at, known := make([]int, len(names)), 0
	for i, name := range names {
		at[i] = columnNamed(columns, name)
		if at[i] >= 0 {
			known++
		}
	}
	// A further column is most likely a weight under another name, which must not be dropped in silence.
	if err == nil && (!enough(at) || len(columns) != known) {
		err = problem.BadInput.Errorf("the query %s returns the columns %q; return %s", quoteQuery(query), columns, wanted)
	}
	return at, err
}

// columnNamed returns the position of a column, in any case, or -1.
func columnNamed(columns []string, name string) int {
	return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
}

// columnOr returns the fallback for a column that the row lacks.
func columnOr(row []any, column int, fallback any) any {
	if column < 0 || row == nil {
		return fallback
	}
	return row[column]
}

// keyReader turns the nodes or keys that a query returns into keys.
type keyReader struct {
	label, key, query string

	usable  int
	skipped tally.Cases // nulls, and nodes without the graph's label or a key
}

// streamKeyed is stream for a query that returns people. Its warnings name the rows without one.
func (s *Source) streamKeyed(ctx context.Context, query string, begin func(), visit func(keys *keyReader, row []any) error) (warnings []string, err error) {
	var keys keyReader
	err = s.stream(ctx, query, func() {
		keys = keyReader{label: s.mapping.Label, key: s.mapping.Key, query: query}
		begin()
	}, func(row []any) error { return visit(&keys, row) })
	if err != nil {
		return nil, err
	}
	return keys.finish()
}

// read returns "" for a value that is skipped.
func (r *keyReader) read(value any) (string, error) {
	node, isNode := value.(neo4j.Node)
	key, ok := neo.KeyText(value)
	switch {
	case isNode && slices.Contains(node.Labels, r.label):
		key, _ = neo.KeyText(node.Props[r.key])
		r.usable++ // a node without a key is in no subgraph, so skipping it loses nothing
	case ok:
		r.usable++
	case isNode || value == nil || value == "":
		r.skipped.Add(describe(value))
	default:
		return "", problem.BadInput.Errorf("the query %s returned %s where a node or a key belongs; return one %s node, or its %s, in each row",
			quoteQuery(r.query), describe(value), r.label, r.key)
	}
	return key, nil
}

// finish refuses a result in which every row was skipped, since a misspelt property gives that.
func (r *keyReader) finish() (warnings []string, err error) {
	if r.usable == 0 && r.skipped.Count > 0 {
		return nil, problem.BadInput.Errorf("the query %s returned no %s node and no key, only %s; match (n:%s) without OPTIONAL, and return n or n.%s",
			quoteQuery(r.query), r.label, strings.Join(r.skipped.Examples, " and "), r.label, r.key)
	}
	return r.skipped.Report("results of "+quoteQuery(r.query)+" that are neither a "+r.label+" node nor a key", "they were skipped"), nil
}
