package database

import (
	"context"
	"errors"
	"slices"

	"github.com/kith/kith/internal/neo"
)

const nodesPerExpansion = 2000

// expandAll follows the relationships of the nodes, so it touches nothing else.
func (r *edgeReader) expandAll(ctx context.Context, kind edgeKind) error {
	return r.from.EachPage(func(ids []int64) error { return r.expand(ctx, kind, slices.Sorted(slices.Values(ids))) })
}

func (r *edgeReader) expand(ctx context.Context, kind edgeKind, ids []int64) error {
	var packing packing
	return r.inParts(ctx, int64(len(ids)), nodesPerExpansion, func(ctx context.Context, from, to int64) error {
		var complete bool
		err := packing.try(kind, r.pages.shift, func(kind edgeKind) (err error) {
			complete, err = r.readPage(ctx, kind, kind.byNodes(), neo.Params{"ids": ids[from:to], "limit": r.pages.edges}, r.pages.edges)
			return err
		})
		if complete || err != nil && (to-from > 1 || !neo.OutOfMemory(err)) {
			return err
		}
		return r.expandByDegree(ctx, kind, ids[from:to])
	})
}

// byNodes is the query for at most $limit relationships of the nodes $ids.
func (k edgeKind) byNodes() string {
	return k.expansion("") + " WITH a, r, b LIMIT $limit WITH " + collected(k.columns()) + ", max(id(b)) AS highest" +
		" UNWIND range(0, size(list0) - 1, $record) AS at RETURN " + eachList(len(k.columns()), "[at..at + $record]") + ", highest"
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
