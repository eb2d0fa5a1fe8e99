package extract

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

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
	return blameQuery(query, s.userDB.Read(ctx, func(tx neo.Tx) error {
		begin()
		return tx.Each(query, nil, func(row *neo4j.Record) error { return visit(row.Values) })
	}))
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

// columnNamed returns the position of a column, in any case, or -1.
func columnNamed(columns []string, name string) int {
	return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
}

// keyReader turns the nodes or keys that a query returns into keys.
type keyReader struct {
	label, key, query string

	usable  int
	skipped tally // nulls, and nodes without the graph's label or a key
}

func (s *Source) newKeyReader(query string) *keyReader {
	return &keyReader{label: s.mapping.Label, key: s.mapping.Key, query: query}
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
		r.skipped.add(describe(value))
	default:
		return "", problem.BadInput.Errorf("the query %s returned %s where a node or a key belongs; return one %s node, or its %s, in each row",
			quoteQuery(r.query), describe(value), r.label, r.key)
	}
	return key, nil
}

// finish refuses a result in which every row was skipped, since a misspelt property gives that.
func (r *keyReader) finish() (warnings []string, err error) {
	if r.usable == 0 && r.skipped.count > 0 {
		return nil, problem.BadInput.Errorf("the query %s returned no %s node and no key, only %s; match (n:%s) without OPTIONAL, and return n or n.%s",
			quoteQuery(r.query), r.label, strings.Join(r.skipped.examples, " and "), r.label, r.key)
	}
	return r.skipped.report("results of "+quoteQuery(r.query)+" that are neither a "+r.label+" node nor a key", "they were skipped"), nil
}
