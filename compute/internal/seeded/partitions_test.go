package seeded

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

func TestADenseComponentOfALargeGraphGetsFewPartitionsAndKeepsItsGroups(t *testing.T) {
	const nodes, groups, links = 4000, 40, 60
	rng, keys := rand.New(rand.NewPCG(1, 1)), make([]string, nodes)
	var batch graph.Batch
	for v := range nodes {
		keys[v] = strconv.Itoa(nodes + v)
		for i := range links {
			u := rng.IntN(nodes)
			if i%2 == 0 {
				u += v%groups - u%groups
			}
			batch.From, batch.To = append(batch.From, int32(v)), append(batch.To, int32(u))
		}
	}
	g, _ := graph.Build(keys, []graph.Batch{batch})
	x, err := NewIndex(t.Context(), spectral.Describe(g), Options{Whole: largeGraph + 1})
	if err != nil {
		t.Fatal(err)
	}
	if len(x.trees) != leastLouvain {
		t.Errorf("%d partitions, want %d", len(x.trees), leastLouvain)
	}
	for _, tree := range x.trees {
		if tree.Blocks > nodes/4 {
			t.Errorf("a partition has %d blocks", tree.Blocks)
		}
	}
	belief, err := x.Infer(t.Context(), Evidence{Seeds: []int32{0, groups, 2 * groups, 3 * groups, 4 * groups}})
	if err != nil {
		t.Fatal(err)
	}
	for v, score := range belief.Scores {
		if (score > 0.5) != (v%groups == 0) {
			t.Fatalf("node %d has the score %v", v, score)
		}
	}
}
