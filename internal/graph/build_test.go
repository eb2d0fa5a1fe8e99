package graph

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
)

type edge struct {
	from, to int32
	weight   float32
}

func batchesOf(edges []edge, size int, weighted bool) []Batch {
	var batches []Batch
	for run := range slices.Chunk(edges, size) {
		var batch Batch
		for _, e := range run {
			batch.From, batch.To = append(batch.From, e.from), append(batch.To, e.to)
			if weighted {
				batch.Weights = append(batch.Weights, e.weight)
			}
		}
		batches = append(batches, batch)
	}
	return batches
}

// awkwardKeys share long prefixes, hold zero bytes and include the empty key.
func awkwardKeys(rng *rand.Rand, n int) []string {
	prefixes := []string{"", "u", "https://example.org/people/", "\xff\xfe", "é"}
	keys := make([]string, n)
	for i := range keys {
		keys[i] = fmt.Sprint(prefixes[i%len(prefixes)], i)
		if i < 2*fewKeys {
			keys[i] = strings.Repeat("\x00", i)
		}
	}
	rng.Shuffle(n, func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	return keys
}

func TestBuildAgreesWithAMapOfEdges(t *testing.T) {
	for _, size := range [][2]int{{0, 0}, {1, 3}, {2, 0}, {7, 40}, {256, 40_000}, {3000, 50_000}, {70_000, 900}} {
		for _, weighted := range []bool{false, true} {
			rng := rand.New(rand.NewPCG(1, uint64(size[0])))
			keys, edges := awkwardKeys(rng, size[0]), make([]edge, size[1])
			want := map[[2]string]float32{}
			for i := range edges {
				e := edge{rng.Int32N(int32(len(keys))), rng.Int32N(1 + rng.Int32N(int32(len(keys)))), float32(1 + rng.IntN(9))}
				edges[i] = e
				if e.from != e.to {
					want[[2]string{keys[e.from], keys[e.to]}] += e.weight
					want[[2]string{keys[e.to], keys[e.from]}] += e.weight
				}
			}
			g, nodeOf := Build(keys, batchesOf(edges, 7001, weighted))
			checkKeys(t, g, keys, nodeOf)
			same := func(a, b float32) bool { return !weighted || a == b }
			if !maps.EqualFunc(entriesOf(t, g), want, same) || g.Edges() != len(want)/2 {
				t.Errorf("%v, weighted %v: the edges differ", size, weighted)
			}
			if !weighted && Adjacency(g).Weights != nil {
				t.Errorf("%v: an unweighted graph has weights", size)
			}
		}
	}
}

func checkKeys(t *testing.T, g *Graph, keys []string, nodeOf []int32) {
	t.Helper()
	sorted := slices.Sorted(slices.Values(keys))
	for i, key := range keys {
		if node, ok := g.Find(key); !ok || node != nodeOf[i] || sorted[node] != key || g.Key(node) != key {
			t.Fatalf("key %q: Find gives %d, %v, and Build %d", key, node, ok, nodeOf[i])
		}
	}
	for _, absent := range []string{"absent", "\xff\xff"} {
		if _, ok := g.Find(absent); ok {
			t.Errorf("found %q", absent)
		}
	}
}

func entriesOf(t *testing.T, g *Graph) map[[2]string]float32 {
	t.Helper()
	rows, entries := Adjacency(g), map[[2]string]float32{}
	for node := range int32(g.Len()) {
		if !slices.IsSorted(rows.Neighbours(node)) {
			t.Fatalf("row %d is not sorted", node)
		}
		for at := rows.Offsets[node]; at < rows.Offsets[node+1]; at++ {
			weight := float32(1)
			if rows.Weights != nil {
				weight = rows.Weights[at]
			}
			entries[[2]string{g.Key(node), g.Key(rows.Targets[at])}] = weight
		}
	}
	return entries
}

func TestSumsDoNotDependOnRowOrderOrThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	rng := rand.New(rand.NewPCG(2, 2))
	// The exact sum of these lies so near a float32 tie that their order decides it, even in float64.
	edges := []edge{{0, 1, 1}, {1, 0, 0x1p-24}, {0, 1, 0x1p-53}, {1, 0, 0x1p-53}}
	for range 60_000 {
		edges = append(edges, edge{2 + rng.Int32N(38), 2 + rng.Int32N(38), float32(math.Exp(8 * rng.NormFloat64()))})
	}
	keys := awkwardKeys(rng, 40)
	first, _ := Build(keys, batchesOf(edges, 1000, true))
	for threads := 1; threads <= 12; threads++ {
		runtime.GOMAXPROCS(threads)
		rng.Shuffle(len(edges), func(i, j int) { edges[i], edges[j] = edges[j], edges[i] })
		g, _ := Build(keys, batchesOf(edges, 5000*threads, true))
		if !slices.Equal(Adjacency(g).Weights, Adjacency(first).Weights) {
			t.Fatalf("other weights on %d threads", threads)
		}
	}
}

func TestHugeWeightsStayFinite(t *testing.T) {
	g, _ := Build([]string{"a", "b"}, batchesOf([]edge{{0, 1, math.MaxFloat32}, {1, 0, math.MaxFloat32}}, 1, true))
	if got := Adjacency(g).Weights[0]; got != math.MaxFloat32 {
		t.Errorf("weight %v", got)
	}
}

func TestABatchWithoutWeightsWeighsOneAmongWeightedOnes(t *testing.T) {
	edges := []edge{{0, 1, 2.5}}
	g, _ := Build([]string{"a", "b"}, append(batchesOf(edges, 1, true), batchesOf(edges, 1, false)...))
	if got := Adjacency(g).Weights; !slices.Equal(got, []float32{3.5, 3.5}) {
		t.Errorf("weights %v", got)
	}
}

func TestEntriesOfOver32BitsKeepTheirRows(t *testing.T) {
	const nodes = 1 << 17 // with few edges a bucket has 65,536 rows
	rng, nodeOf, want := rand.New(rand.NewPCG(3, 3)), make([]int32, nodes), map[int32][]int32{}
	for v := range nodeOf {
		nodeOf[v] = int32(v)
	}
	var batch Batch
	for range 3000 {
		from, to := rng.Int32N(nodes/2), nodes/2+rng.Int32N(nodes/2)
		batch.From, batch.To = append(batch.From, from), append(batch.To, to)
		want[from], want[to] = append(want[from], to), append(want[to], from)
	}
	rows := buildRows(nodeOf, []Batch{batch})
	for _, v := range nodeOf {
		if got := rows.Neighbours(v); !slices.Equal(got, slices.Sorted(slices.Values(want[v]))) {
			t.Fatalf("node %d has %v, want %v", v, got, want[v])
		}
	}
}
