package learner

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// clusterItems clusters people and items together, as the two sides of one graph.
// It returns nil if nobody shares an item, or if there are too many holdings to afford it.
func clusterItems(ctx context.Context, people *spectral.Network, tables []*table, rank int) (*seeded.Index, error) {
	tables = slices.DeleteFunc(slices.Clone(tables), func(t *table) bool { return t.kind != itemTable })
	holdings := 0
	for _, t := range tables {
		holdings += len(t.byRow.Targets)
	}
	if holdings > mostClusteredHoldings {
		return nil, nil
	}
	net := bipartite(people, tables)
	if net.Linked == 0 {
		return nil, nil
	}
	return seeded.NewIndex(ctx, net, seeded.Recipe{Rank: rank, Thorough: true})
}

// bipartite numbers the people first, and then the items that are not left out.
func bipartite(people *spectral.Network, tables []*table) *spectral.Network {
	hashes, nodeOf := slices.Clone(people.Hashes), make([][]int32, len(tables))
	for i, t := range tables {
		nodeOf[i] = make([]int32, t.columns())
		for column, rarity := range t.rarity {
			if rarity > 0 {
				nodeOf[i][column] = int32(len(hashes))
				hashes = append(hashes, minHash(people, t.byColumn.Neighbours(int32(column))))
			}
		}
	}
	rows := graph.Rows{Offsets: make([]int64, 1, len(hashes)+1)}
	weighted := slices.ContainsFunc(tables, func(t *table) bool { return t.byRow.Weights != nil })
	add := func(target int32, weight float32) {
		if rows.Targets = append(rows.Targets, target); weighted {
			rows.Weights = append(rows.Weights, weight)
		}
	}
	for v := range int32(people.Len()) {
		for i, t := range tables {
			for k, column := range t.byRow.Neighbours(v) {
				if t.rarity[column] > 0 {
					add(nodeOf[i][column], weightAt(t.byRow.WeightsOf(v), k))
				}
			}
		}
		rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
	}
	for _, t := range tables {
		for column := range int32(t.columns()) {
			if t.rarity[column] == 0 {
				continue
			}
			for k, holder := range t.byColumn.Neighbours(column) {
				add(holder, weightAt(t.byColumn.WeightsOf(column), k))
			}
			rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
		}
	}
	return spectral.NewNetwork(rows, hashes)
}

// minHash (Broder, 1997) gives an item a hash from its holders. It needs no name, and seldom changes when they do.
func minHash(people *spectral.Network, holders []int32) (hash uint64) {
	for salt := range uint64(3) {
		least := uint64(math.MaxUint64)
		for _, v := range holders {
			least = min(least, people.Draw(int(v), minHashSalt+salt))
		}
		hash += least
	}
	return hash
}
