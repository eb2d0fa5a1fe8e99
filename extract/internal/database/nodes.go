package database

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
)

// nodeQuery reads some values of the nodes n that meet a condition. Bolt's cost is
// in the number of rows, so each record packs many nodes: a list of their ids,
// then one list for each column.
type nodeQuery struct {
	db        *neo.DB
	condition string
	columns   []string
}

// nodePage is one record of a nodeQuery.
type nodePage struct {
	ids     []int64
	columns [][]any
}

// orAbsent keeps a null in its place in a list, which collect would drop. No property holds a map.
func orAbsent(expression string) string { return "coalesce(" + expression + ", {})" }

func isAbsent(value any) bool {
	standIn, isMap := value.(map[string]any)
	return value == nil || isMap && len(standIn) == 0
}

// collected gathers each expression in a list: list0, list1 and so on.
func collected(expressions []string) string {
	lists := make([]string, len(expressions))
	for i, expression := range expressions {
		lists[i] = fmt.Sprintf("collect(%s) AS list%d", expression, i)
	}
	return strings.Join(lists, ", ")
}

// eachList names the first count collected lists, each followed by suffix.
func eachList(count int, suffix string) string {
	lists := make([]string, count)
	for i := range lists {
		lists[i] = fmt.Sprintf("list%d%s", i, suffix)
	}
	return strings.Join(lists, ", ")
}

// sliced ends a query by collecting the expressions and returning the lists in pieces of $record items.
func sliced(expressions []string) string {
	return " WITH " + collected(expressions) +
		" UNWIND range(0, size(list0) - 1, $record) AS at RETURN " + eachList(len(expressions), "[at..at + $record]")
}

func listIn(row *neo4j.Record, column int) []any {
	list, _ := row.Values[column].([]any)
	return list
}

// fetchNodes runs q on the nodes that meet among as well. tail may sort and limit them.
func (s *Source) fetchNodes(ctx context.Context, q nodeQuery, among, tail string, params neo.Params) ([]nodePage, error) {
	expressions := []string{"id(n)"}
	for _, column := range q.columns {
		expressions = append(expressions, orAbsent(column))
	}
	params["record"] = s.pages.record
	rows, err := q.db.Query(ctx, "MATCH (n) WHERE "+among+" AND "+q.condition+tail+sliced(expressions), params)
	pages := make([]nodePage, len(rows))
	for i, row := range rows {
		pages[i].ids = neo.List[int64](row.Values[0])
		for column := range q.columns {
			pages[i].columns = append(pages[i].columns, listIn(row, column+1))
		}
	}
	return pages, err
}

// fetchInParts runs q once for each part of the numbers up to total, and calls visit with one page at a time.
func (s *Source) fetchInParts(ctx context.Context, q nodeQuery, among string, total int64, part func(from, to int64) neo.Params, visit func(nodePage)) error {
	var visiting sync.Mutex
	return s.inParts(ctx, total, s.pages.nodes, func(ctx context.Context, from, to int64) error {
		pages, err := s.fetchNodes(ctx, q, among, "", part(from, to))
		visiting.Lock()
		defer visiting.Unlock()
		for _, page := range pages {
			visit(page)
		}
		return err
	})
}

// nodesByID runs q on the nodes that have these ids.
func (s *Source) nodesByID(ctx context.Context, q nodeQuery, ids []int64, visit func(nodePage)) error {
	ids = slices.Compact(slices.Sorted(slices.Values(ids)))
	return s.fetchInParts(ctx, q, "id(n) IN $ids", int64(len(ids)), func(from, to int64) neo.Params {
		return neo.Params{"ids": ids[from:to]}
	}, visit)
}

// eachOf runs q on a set of nodes.
func (s *Source) eachOf(ctx context.Context, q nodeQuery, nodes sink.Nodes, visit func(nodePage)) error {
	return nodes.EachPage(func(ids []int64) error { return s.nodesByID(ctx, q, ids, visit) })
}

// scanNodes runs q, whose condition requires the graph's label, on all nodes.
//
// It starts by taking the next nodes in the order of their ids, which lets Neo4j
// use the label's or a property's index, and is all that a small result needs.
// That cannot run in parallel and starts from the first node each time, so a large
// result goes on by ranges of ids, unless they are mostly other nodes'.
func (s *Source) scanNodes(ctx context.Context, q nodeQuery, visit func(nodePage)) error {
	after, limit, planned := int64(-1), s.pages.nodes, false
	for {
		pages, err := s.fetchNodes(ctx, q, "id(n) > $after", " WITH n ORDER BY n LIMIT $limit", neo.Params{"after": after, "limit": limit})
		if neo.OutOfMemory(err) && limit > 1 {
			limit /= 2
			continue
		} else if err != nil {
			return err
		}
		var found int64
		for _, page := range pages {
			visit(page)
			for _, id := range page.ids {
				found, after = found+1, max(after, id)
			}
		}
		if found < limit {
			return nil
		}
		if !planned {
			if done, err := s.scanRanges(ctx, q, after+1, visit); done || err != nil {
				return err
			}
			limit, planned = s.pages.sparseNodes, true
		}
	}
}

// scanRanges runs q on the nodes from the id first on, if that is the cheaper way.
func (s *Source) scanRanges(ctx context.Context, q nodeQuery, first int64, visit func(nodePage)) (done bool, err error) {
	count, err := s.db.Count(ctx, "(:"+s.label+")")
	if err != nil {
		return false, err
	}
	last, err := s.endID(ctx, "(x:"+s.label+")", "DESC")
	span := last + 1 - first
	// Each further scan passes over half the label on average, at a quarter of the cost of looking up an id.
	if rescans := count / s.pages.sparseNodes; err != nil || span > count*(2+rescans/8) {
		return false, err
	}
	return true, s.fetchInParts(ctx, q, "id(n) IN range($first, $last)", span, func(from, to int64) neo.Params {
		return neo.Params{"first": first + from, "last": first + to - 1}
	}, visit)
}

// endID returns the lowest (ASC) or highest (DESC) id of x in pattern, or -1 if there is none.
// The indexes of labels and types are in this order, so it needs no scan.
func (s *Source) endID(ctx context.Context, pattern, order string) (int64, error) {
	rows, err := s.db.Query(ctx, "MATCH "+pattern+" WITH x ORDER BY x "+order+" LIMIT 1 RETURN id(x)", nil)
	if len(rows) == 0 {
		return -1, err
	}
	id, _ := rows[0].Values[0].(int64)
	return id, nil
}

// subgraphNodes returns the query for the keys of the subgraph's nodes.
func (s *Source) subgraphNodes(ctx context.Context) (nodeQuery, error) {
	notOwn, err := s.andNotOwn(ctx, "n")
	q := nodeQuery{db: s.db, condition: "n:" + s.label + notOwn, columns: []string{"n." + s.key}}
	if err != nil || s.mapping.Where == "" {
		return q, err
	}
	// The line break ends a trailing comment.
	q.db, q.condition = s.userDB, q.condition+" AND ("+s.mapping.Where+"\n)"
	return q, s.vetWhere(ctx)
}

// andNotOwn continues a condition so that it leaves out kith's own nodes.
func (s *Source) andNotOwn(ctx context.Context, variable string) (condition string, err error) {
	labels, err := s.db.Labels(ctx)
	for _, label := range labels {
		if neo.IsOwnLabel(label) {
			condition += " AND NOT " + variable + ":" + neo.Name(label)
		}
	}
	return condition, err
}
