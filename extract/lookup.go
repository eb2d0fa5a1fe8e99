package extract

import (
	"context"
	"fmt"
	"slices"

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
	nodes, err := s.nodesByKey(ctx, q, keys)
	if err != nil {
		return nil, err
	}
	ids := make(map[string]int64, len(nodes.keys))
	for i, key := range nodes.keys {
		ids[key] = nodes.ids[i]
	}
	return ids, nil
}

func (s *Source) nodesByKey(ctx context.Context, q nodeQuery, keys []string) (*nodeSet, error) {
	nodes := &nodeSet{}
	err := s.fetchInParts(ctx, q, "n."+s.key+" IN $keys", int64(len(keys)), func(from, to int64) neo.Params {
		return neo.Params{"keys": neo.KeyForms(keys[from:to]...)}
	}, nodes.add)
	nodes.dropAmbiguous()
	return nodes, err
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
	index, found := newIDIndex(ids), make([][]string, len(ids))
	err := s.nodesByID(ctx, q, ids, func(page nodePage) {
		for i, id := range page.ids {
			row := make([]string, len(page.columns))
			row[0], _ = neo.KeyText(page.columns[0][i])
			for column := 1; column < len(row); column++ {
				row[column] = identifierText(page.columns[column][i])
			}
			found[index.find(id)] = row
		}
	})
	if err != nil {
		return nil, err
	}
	rows := make([][]string, len(ids))
	for i, id := range ids {
		if row := found[index.find(id)]; row != nil && row[0] == keys[i] {
			rows[i] = slices.Clip(row[1:])
		}
	}
	return rows, nil
}
