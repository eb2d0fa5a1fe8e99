package learner

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/seeded"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// clusterings are the trees of a graph in memory, which give the learner further views.
type clusterings struct {
	backend *inmemory.Backend
	people  *spectral.Network
	rank    int
	ofLinks *seeded.Index
	ofItems func() (*seeded.Index, error) // with all columns; made when first needed
}

// of returns the trees that go with each table, which are mostly nil. One clustering covers all kinds of item, and goes with the first.
// distorted is true if the defining columns, which the tables have dropped, would mislead that clustering.
func (c *clusterings) of(ctx context.Context, tables []*table, distorted bool) (trees []*seeded.Index, err error) {
	trees = make([]*seeded.Index, len(tables))
	if c == nil || len(tables) == 0 {
		return trees, nil
	}
	if tables[0].Kind == matrix.Links {
		trees[0] = c.ofLinks
	}
	switch first := slices.IndexFunc(tables, func(t *table) bool { return t.Kind == matrix.Items }); {
	case first < 0:
	case distorted:
		trees[first], err = c.clusterItems(ctx, tables)
	default:
		trees[first], err = c.ofItems()
	}
	return trees, err
}

// addTrees adds what a clustering says. trees may be nil.
func (w *viewer) addTrees(ctx context.Context, trees *seeded.Index, kind matrix.TableKind) {
	if trees == nil {
		return
	}
	backend := w.clusterings.backend
	evidence := seeded.Evidence{Seeds: marked(backend.Values(w.positive)), NotSeeds: marked(backend.Values(w.negative))}
	if w.ofSignal {
		evidence.Seeds, evidence.Signals = nil, []seeded.Signal{{Nodes: evidence.Seeds, Values: slices.Repeat([]float64{1}, len(evidence.Seeds)), Weight: 1}}
	}
	if opinion, ok := trees.CrossFit(ctx, evidence); ok {
		w.doubt = min(w.doubt, opinion.Doubt)
		w.add(backend.FromBlock(opinion.Trees), priorBlend[kind].trees)
		w.add(backend.FromBlock(opinion.Fitted).AtLeast(-mostLogOdds).AtMost(mostLogOdds), priorBlend[kind].fittedTrees)
	}
}

func marked(marks []float32) (nodes []int32) {
	for v, mark := range marks {
		if mark > 0 {
			nodes = append(nodes, int32(v))
		}
	}
	return nodes
}

// heldItems is a table of items, with the rarity of each column.
type heldItems struct {
	inmemory.Sparse
	rarity []float32
}

// clusterItems clusters people and items together, as the two sides of one graph.
// It returns nil if nobody shares an item, or if there are too many holdings to afford it.
func (c *clusterings) clusterItems(ctx context.Context, tables []*table) (*seeded.Index, error) {
	var kinds []heldItems
	holdings := 0
	for _, t := range tables {
		if t.Kind == matrix.Items {
			kinds = append(kinds, heldItems{c.backend.Sparse(t.Table), c.backend.Values(t.rarity)})
			holdings += len(kinds[len(kinds)-1].ByRow.Targets)
		}
	}
	if holdings > mostClusteredHoldings {
		return nil, nil
	}
	net := bipartite(c.people, kinds)
	if net.Linked == 0 {
		return nil, nil
	}
	return seeded.NewIndex(ctx, net, seeded.Options{Rank: c.rank, Thorough: true})
}

// bipartite numbers the people first, and then the items that are not left out.
func bipartite(people *spectral.Network, tables []heldItems) *spectral.Network {
	hashes, nodeOf := slices.Clone(people.Hashes), make([][]int32, len(tables))
	for i, t := range tables {
		nodeOf[i] = make([]int32, len(t.rarity))
		for column, rarity := range t.rarity {
			if rarity > 0 {
				nodeOf[i][column] = int32(len(hashes))
				hashes = append(hashes, minHash(people, t.ByColumn.Neighbours(int32(column))))
			}
		}
	}
	rows := graph.Rows{Offsets: make([]int64, 1, len(hashes)+1)}
	weighted := slices.ContainsFunc(tables, func(t heldItems) bool { return t.ByRow.Weights != nil })
	add := func(target int32, weight float32) {
		rows.Targets = append(rows.Targets, target)
		if weighted {
			rows.Weights = append(rows.Weights, weight)
		}
	}
	for v := range int32(people.Len()) {
		for i, t := range tables {
			for k, column := range t.ByRow.Neighbours(v) {
				if t.rarity[column] > 0 {
					add(nodeOf[i][column], weightAt(t.ByRow.WeightsOf(v), k))
				}
			}
		}
		rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
	}
	for _, t := range tables {
		for column := range int32(len(t.rarity)) {
			if t.rarity[column] == 0 {
				continue
			}
			for k, holder := range t.ByColumn.Neighbours(column) {
				add(holder, weightAt(t.ByColumn.WeightsOf(column), k))
			}
			rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
		}
	}
	return spectral.NewNetwork(rows, hashes)
}

func weightAt(weights []float32, i int) float32 {
	if weights == nil {
		return 1
	}
	return weights[i]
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
