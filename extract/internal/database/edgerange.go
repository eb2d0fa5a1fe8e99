package database

import (
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// idRange is the relationship ids from first to last, cut into pages.
type idRange struct {
	first, last int64
	pageSize    int64
}

func (r idRange) pages() int64 { return (r.last-r.first)/r.pageSize + 1 }

// readRange looks up each relationship id. Asking for a relationship's type makes Neo4j fetch
// it a second time, so the pages that hold no other type are read without asking.
func (r *edgeReader) readRange(ctx context.Context, kind edgeKind, first, last int64) error {
	ids := idRange{first, last, r.pages.edgeIDs}
	pure, err := r.purePages(ctx, kind, ids)
	if err == nil {
		err = r.readPages(ctx, kind, ids, pure)
	}
	if err != nil || !slices.Contains(pure, true) {
		return err
	}
	// Meanwhile a relationship of another type may have got a free id in such a page.
	stillPure, err := r.purePages(ctx, kind, ids)
	for page := range pure {
		if err == nil && pure[page] && !stillPure[page] {
			r.begin()
			return r.readPages(ctx, kind, ids, make([]bool, len(pure)))
		}
	}
	return err
}

// purePages tells which pages are known to hold only the kind's types. Finding out
// takes a scan of the other types, which pays only if they are few.
func (r *edgeReader) purePages(ctx context.Context, kind edgeKind, ids idRange) ([]bool, error) {
	const leastPages, mostTypes, idsPerOther = 4, 50, 3
	none := make([]bool, ids.pages())
	if len(none) < leastPages {
		return none, nil
	}
	others, err := r.db.Types(ctx)
	others = slices.DeleteFunc(others, func(name string) bool { return slices.Contains(kind.types, name) })
	if err != nil || len(others) > mostTypes {
		return none, err
	}
	pure := slices.Repeat([]bool{true}, len(none))
	if len(others) == 0 {
		return pure, nil
	}
	pattern := "()-[r:" + anyOf(others) + "]->()"
	if count, err := r.db.Count(ctx, pattern); err != nil || count > (ids.last-ids.first)/idsPerOther {
		return none, err
	}
	rows, err := r.db.Query(ctx, "MATCH "+pattern+" WHERE $first <= id(r) <= $last RETURN DISTINCT (id(r) - $first) / $size",
		neo.Params{"first": ids.first, "last": ids.last, "size": ids.pageSize})
	for _, row := range rows {
		page, _ := row.Values[0].(int64)
		pure[page] = false
	}
	return pure, err
}

func (r *edgeReader) readPages(ctx context.Context, kind edgeKind, ids idRange, pure []bool) error {
	kind.asStored = true
	var packing packing
	return r.inParts(ctx, ids.last+1-ids.first, ids.pageSize, func(ctx context.Context, from, to int64) error {
		params, isPure := neo.Params{"first": ids.first + from, "last": ids.first + to - 1}, pure[from/ids.pageSize]
		return packing.try(kind, r.pages.shift, func(kind edgeKind) error {
			_, err := r.readPage(ctx, kind, kind.byIDs(isPure), params, 0)
			return err
		})
	})
}

// byIDs is the query for the relationships from $first to $last. The server holds one record
// at a time. Labels stay out of the pattern, since checking one costs a read of the node.
func (k edgeKind) byIDs(pure bool) string {
	relationship := "r"
	if !pure {
		relationship += ":" + anyOf(k.types)
	}
	return `UNWIND range($first, $last, $record) AS start
		CALL (start) {
			MATCH (a)-[` + relationship + `]->(b)
			WHERE id(r) IN range(start, CASE WHEN start + $record > $last THEN $last ELSE start + $record - 1 END)
			RETURN ` + collected(k.columns()) + `, max(id(b)) AS highest
		} RETURN ` + eachList(len(k.columns()), "") + ", highest"
}
