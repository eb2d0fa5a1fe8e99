package paper

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

func network(n int, linked func(a, b int) bool) *spectral.Network {
	keys, edges := make([]string, n), graph.Batch{}
	for a := range n {
		keys[a] = strconv.Itoa(100_000 + a) // of one length, so that node a has key a
		for b := range a {
			if linked(a, b) {
				edges.From, edges.To = append(edges.From, int32(a)), append(edges.To, int32(b))
			}
		}
	}
	g, _ := graph.Build(keys, []graph.Batch{edges})
	return spectral.Describe(g)
}

// planted puts node v in community v%k.
func planted(rng *rand.Rand, n, k int, p, q float64) *spectral.Network {
	return network(n, func(a, b int) bool { return rng.Float64() < pick(a%k == b%k, p, q) })
}

func pick[T any](condition bool, yes, no T) T {
	if condition {
		return yes
	}
	return no
}

func mustIndex(t *testing.T, net *spectral.Network, k int) *Index {
	t.Helper()
	x, err := NewIndex(t.Context(), net, k)
	if err != nil {
		t.Fatal(err)
	}
	return x
}

// expected returns E[X] with its diagonal, for communities that have the same shares in every part.
func expected(community func(v int) int, n int, p, q float32) *spectral.Network {
	hashes, probe := make([]uint64, n), &spectral.Network{Hashes: []uint64{0}}
	rows := graph.Rows{Offsets: []int64{0}}
	for v := range n {
		for probe.Hashes[0]++; int(partOf(probe, 0)) != v%parts; {
			probe.Hashes[0]++
		}
		hashes[v] = probe.Hashes[0]
		for u := range n {
			rows.Targets, rows.Weights = append(rows.Targets, int32(u)), append(rows.Weights, pick(community(u) == community(v), p, q))
		}
		rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
	}
	return spectral.NewNetwork(rows, hashes)
}

func TestTheExpectedMatrixGivesTheTrueMembershipVector(t *testing.T) {
	const n, p, q = 400, 0.3, 0.05
	shares := []float64{0.1, 0.2, 0.3, 0.4}
	community := func(v int) int { return []int{0, 1, 1, 2, 2, 2, 3, 3, 3, 3}[v/40] }
	for _, k := range []int{4, 6} {
		x := mustIndex(t, expected(community, n, p, q), k)
		for target, share := range shares {
			weights := make([]float32, n)
			for v := range weights {
				weights[v] = pick[float32](community(v) == target, 9, 6)
			}
			for _, r := range x.rotations {
				mu, alpha := r.membership(weights)
				if len(mu) != n/parts || math.Abs(alpha-share) > 1e-3 {
					t.Fatalf("k %d, community %d: %d values, and a share of %v", k, target, len(mu), alpha)
				}
				for i, v := range r.p1 {
					if want := pick(community(int(v)) == target, p, q); math.Abs(mu[i]-want) > 1e-3 {
						t.Fatalf("k %d, community %d: node %d has %v, want %v", k, target, v, mu[i], want)
					}
				}
			}
		}
	}
}

func wrong(scores []float32, k, target int) (n int) {
	for v, score := range scores {
		if (score >= Threshold) != (v%k == target) {
			n++
		}
	}
	return n
}

func TestTheDegreeStepLeavesNoNodeWrong(t *testing.T) {
	const n, k = 4000, 5
	rng := rand.New(rand.NewPCG(1, 1))
	x := mustIndex(t, planted(rng, n, k, 0.1, 0.01), 0)
	if x.Rank != k || !x.Converged {
		t.Fatalf("estimated %d communities; converged: %v", x.Rank, x.Converged)
	}
	for target := range k {
		given, seeds := make([]float32, n), []int32{}
		for v := range given {
			given[v] = pick[float32](rng.Float64() < pick(v%k == target, 0.8, 0.2), 10, 5)
			if v%k == target && len(seeds) < 10 {
				seeds = append(seeds, int32(v))
			}
		}
		fromSeeds, _ := x.SeedWeights(t.Context(), seeds, x.Radius(len(seeds)))
		for name, weights := range map[string][]float32{"given weights": given, "seeds": fromSeeds} {
			scores := x.Search(weights)
			before, after := wrong(x.estimate(weights), k, target), wrong(scores, k, target)
			t.Logf("community %d, %s: %d wrong before the degree step, %d after", target, name, before, after)
			if scores == nil || after != 0 || !x.Favours(weights, scores) {
				t.Errorf("community %d is not recovered from %s", target, name)
			}
		}
	}
}

func TestTheSVDAgreesWithADenseOne(t *testing.T) {
	const k = 3
	split := newSplit(planted(rand.New(rand.NewPCG(2, 2)), 600, k, 0.3, 0.02))
	s, dense := newSVD(split, 0, 2, k), mat.NewDense(split.size, split.size, nil)
	for i := range split.size {
		for _, j := range s.m.Neighbours(int32(i)) {
			dense.Set(i, int(j), 1)
		}
	}
	var want mat.SVD
	if err := s.solve(t.Context()); err != nil || !want.Factorize(dense, mat.SVDNone) {
		t.Fatal(err)
	}
	for j, value := range want.Values(nil)[:k] {
		if got := math.Sqrt(s.squares[j]); math.Abs(got-value) > 1e-3*value {
			t.Errorf("value %d is %v, want %v", j, got, value)
		}
	}
}

func TestSeedWeightsCountEdgesAtExactlyTheRadius(t *testing.T) {
	// The path 0-1-2-3-4, with 5 linked to 1. Seeds 0 and 5 have two edges to node 1.
	x := mustIndex(t, network(6, func(a, b int) bool { return a == b+1 && a < 5 || a == 5 && b == 1 }), 2)
	for radius, want := range map[int][]float32{1: {2, 0, 2, 0, 0, 2}, 2: {0, 0, 0, 2, 0, 0}, math.MaxInt: {0, 0, 0, 0, 0, 0}} {
		if got, _ := x.SeedWeights(t.Context(), []int32{0, 5}, radius); !slices.Equal(got, want) {
			t.Errorf("radius %d gives %v, want %v", radius, got, want)
		}
	}
}

func TestTheRadiusGrowsAsGraphsThinAndSeedsDwindle(t *testing.T) {
	for _, c := range []struct{ n, degree, seeds, want int }{{1000, 26, 10, 1}, {100_000, 10, 10, 3}, {100_000, 10, 1000, 1}} {
		net := &spectral.Network{Linked: c.n, Rows: graph.Rows{Targets: make([]int32, c.n*c.degree)}}
		if got := (&Index{Rank: 5, net: net}).Radius(c.seeds); got != c.want {
			t.Errorf("%+v: got %d", c, got)
		}
	}
}
