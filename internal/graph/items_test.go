package graph

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/google/go-cmp/cmp"
)

type holding struct {
	node, item int32
	weight     float32
}

// buildHoldings lists the nodes, the items and the rows in a random order.
func buildHoldings(random *rand.Rand, nodes, items int, rows []holding, weighted bool) *Items {
	nodeAt, itemAt := random.Perm(nodes), random.Perm(items)
	keys, h := make([]string, nodes), Holdings{Titles: make([]string, items), Batches: make([]Batch, 5)}
	for v, at := range nodeAt {
		keys[at] = fmt.Sprintf("%04d", v)
	}
	for item, at := range itemAt {
		h.Titles[at] = fmt.Sprint(item)
	}
	for _, i := range random.Perm(len(rows)) {
		b := &h.Batches[random.IntN(len(h.Batches))]
		b.From, b.To = append(b.From, int32(nodeAt[rows[i].node])), append(b.To, int32(itemAt[rows[i].item]))
		if weighted {
			b.Weights = append(b.Weights, rows[i].weight)
		}
	}
	g, _ := Build(keys, nil, h)
	return ItemsOf(g)[0]
}

func TestItemsHoldWhatWasGivenInOneLayout(t *testing.T) {
	for seed := range uint64(20) {
		random, weighted := rand.New(rand.NewPCG(seed, 1)), seed%2 == 0
		nodes, items := 1+random.IntN(200), 1+random.IntN(300)
		rows, want := make([]holding, 1+random.IntN(2000)), map[string]float32{}
		for i := range rows {
			rows[i] = holding{random.Int32N(int32(nodes)), random.Int32N(int32(items)), float32(1 + random.IntN(5))}
			if pair := fmt.Sprint(rows[i].node, rows[i].item); weighted {
				want[pair] += rows[i].weight
			} else {
				want[pair] = 1
			}
		}
		built := buildHoldings(random, nodes, items, rows, weighted)
		if diff := cmp.Diff(built, buildHoldings(random, nodes, items, rows, weighted), cmp.Transformer("call", func(rows func() Rows) Rows { return rows() })); diff != "" {
			t.Fatalf("seed %d: the layout depends on the order of the input:\n%s", seed, diff)
		}
		byNode := cellsOf(built.ByNode, func(node, item int32) string { return fmt.Sprint(node, " ", built.Titles[item]) })
		byItem := cellsOf(built.ByItem(), func(item, node int32) string { return fmt.Sprint(node, " ", built.Titles[item]) })
		if diff := cmp.Diff(want, byNode) + cmp.Diff(want, byItem); diff != "" {
			t.Fatalf("seed %d:\n%s", seed, diff)
		}
	}
}

func cellsOf(r Rows, name func(row, column int32) string) map[string]float32 {
	entries := map[string]float32{}
	for row := range int32(len(r.Offsets) - 1) {
		for i, column := range r.Neighbours(row) {
			if weights := r.WeightsOf(row); weights != nil {
				entries[name(row, column)] += weights[i]
			} else {
				entries[name(row, column)]++
			}
		}
	}
	return entries
}
