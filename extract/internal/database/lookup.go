package database

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/neo"
)

// Locate returns Neo4j's ids for those of the keys that name a node of the subgraph.
// It reads only those nodes, if the key has an index.
func (s *Source) Locate(ctx context.Context, keys []string) (map[string]int64, error) {
	if len(keys) == 0 {
		return map[string]int64{}, nil
	}
	q, err := s.subgraphNodes(ctx)
	if err != nil {
		return nil, err
	}
	nodes, _, err := s.peopleByKey(ctx, q, keys)
	if err != nil {
		return nil, err
	}
	ids := make(map[string]int64, len(nodes.Keys))
	for i, key := range nodes.Keys {
		ids[key] = nodes.IDs[i]
	}
	return ids, nil
}

// Properties returns a row for each id, with the named properties as text. What is
// missing is "", and dates and times are in ISO 8601. The row is nil if the node
// no longer has the graph's label and the key at the same position in keys.
func (s *Source) Properties(ctx context.Context, ids []int64, keys, names []string) ([][]string, error) {
	if len(ids) != len(keys) {
		return nil, fmt.Errorf("reading properties: %d ids but %d keys", len(ids), len(keys))
	}
	q := nodeQuery{db: s.db, condition: "n:" + s.label, columns: []string{"n." + s.key}}
	for _, name := range names {
		q.columns = append(q.columns, "n."+neo.Name(name))
	}
	// The index holds one position for an id that is listed twice, so the rows are placed afterwards.
	index, found := inmemory.NewIndex(ids), make([][]string, len(ids))
	var unreadable error
	err := s.nodesByID(ctx, q, ids, func(page nodePage) {
		for i, id := range page.ids {
			row := make([]string, len(page.columns))
			row[0], _ = neo.KeyText(page.columns[0][i])
			for column := 1; column < len(row); column++ {
				text, err := identifierOf(names[column-1], page.columns[column][i])
				row[column], unreadable = text, cmp.Or(unreadable, err)
			}
			found[index.Find(id)] = row
		}
	})
	if err := cmp.Or(err, unreadable); err != nil {
		return nil, err
	}
	rows := make([][]string, len(ids))
	for i, id := range ids {
		if row := found[index.Find(id)]; row != nil && row[0] == keys[i] {
			rows[i] = slices.Clip(row[1:])
		}
	}
	return rows, nil
}
