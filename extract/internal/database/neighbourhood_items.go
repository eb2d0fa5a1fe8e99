package database

import (
	"context"
	"sync"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/neighbourhood"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/neo"
)

// These methods make a ballReader a neighbourhood.ItemReader. An item's Kind is its entry of graph.items.

func (r *ballReader) Holdings(ctx context.Context, ids []int64) (holdings []neighbourhood.Holding, err error) {
	people := r.newMemory()
	people.Index = inmemory.NewIndex(ids)
	chains := &reading{Source: r.Source, into: people, counts: r.counts, sparse: true}
	for entry := range r.mapping.Items {
		if !r.counts.items[entry].usable() {
			continue
		}
		if _, _, err := chains.readChain(ctx, entry, r.phase); err != nil {
			return nil, placed(itemsPlace(entry), err)
		}
		held := people.Kinds[len(people.Kinds)-1]
		for _, batch := range held.Batches {
			for i, person := range batch.From {
				holdings = append(holdings, neighbourhood.Holding{Node: ids[person], Item: neighbourhood.Item{Kind: entry, ID: held.IDs[batch.To[i]]}})
			}
		}
	}
	return holdings, nil
}

func idsByEntry(items []neighbourhood.Item) map[int][]int64 {
	ids := map[int][]int64{}
	for _, item := range items {
		ids[item.Kind] = append(ids[item.Kind], item.ID)
	}
	return ids
}

// Popularity counts the relationships of the last step, which Neo4j keeps for a busy node.
func (r *ballReader) Popularity(ctx context.Context, items []neighbourhood.Item) (map[neighbourhood.Item]int64, error) {
	popularity := make(map[neighbourhood.Item]int64, len(items))
	for entry, ids := range idsByEntry(items) {
		via := r.mapping.Items[entry].Via
		q := nodeQuery{db: r.db, condition: "true", columns: []string{"COUNT { " + pathPattern("n", via[len(via)-1:], "") + " }"}}
		err := r.nodesByID(ctx, q, ids, func(page nodePage) {
			for i, id := range page.ids {
				popularity[neighbourhood.Item{Kind: entry, ID: id}], _ = page.columns[0][i].(int64)
			}
		})
		if err != nil {
			return nil, err
		}
	}
	return popularity, nil
}

// Holders stops at the first holder over the limit, so the server holds no more than that at a time.
func (r *ballReader) Holders(ctx context.Context, items []neighbourhood.Item, most int) (map[neighbourhood.Item][]int64, error) {
	const itemsPerTransaction = 250
	holders := make(map[neighbourhood.Item][]int64, len(items))
	var mu sync.Mutex
	for entry, ids := range idsByEntry(items) {
		query := `MATCH (kithItem) WHERE id(kithItem) IN $ids
			CALL (kithItem) {
				MATCH ` + pathPattern("n", r.mapping.Items[entry].Via, "kithItem") + ` WHERE n <> kithItem AND ` + r.subgraph.condition + `
				WITH DISTINCT n LIMIT $most + 1 RETURN collect(id(n)) AS holders
			} WITH kithItem, holders WHERE size(holders) <= $most RETURN id(kithItem), holders`
		err := r.inParts(ctx, int64(len(ids)), itemsPerTransaction, func(ctx context.Context, from, to int64) error {
			return r.subgraph.db.Read(ctx, func(tx neo.Tx) error {
				return tx.Each(query, neo.Params{"ids": ids[from:to], "most": most}, func(row *neo4j.Record) error {
					id, _ := row.Values[0].(int64)
					mu.Lock()
					defer mu.Unlock()
					holders[neighbourhood.Item{Kind: entry, ID: id}] = neo.List[int64](row.Values[1])
					r.phase.Add(len(listIn(row, 1)))
					return nil
				})
			})
		})
		if err != nil {
			return nil, err
		}
	}
	return holders, nil
}
