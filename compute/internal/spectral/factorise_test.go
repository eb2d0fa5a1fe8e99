package spectral

import (
	"math"
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/kith/kith/internal/graph"
)

// network links each of n nodes to six partners.
func network(n int, partner func(rng *rand.Rand, node int) int) *Network {
	rng := rand.New(rand.NewPCG(1, 2))
	var keys []string
	var batch graph.Batch
	for v := range n {
		keys = append(keys, strconv.Itoa(v))
		for range 6 {
			batch.From, batch.To = append(batch.From, int32(v)), append(batch.To, int32(partner(rng, v)))
		}
	}
	g, _ := graph.Build(keys, []graph.Batch{batch})
	return Describe(g)
}

// grouped keeps nine links in ten within a node's class modulo groups, or sends them shift classes on.
func grouped(n, groups, shift int) *Network {
	return network(n, func(rng *rand.Rand, v int) int {
		if rng.IntN(10) == 0 {
			return rng.IntN(n)
		}
		return rng.IntN(n/groups)*groups + (v+shift)%groups
	})
}

func factorise(t *testing.T, net *Network, rank int) *Basis {
	t.Helper()
	basis, err := Factorise(t.Context(), net, rank)
	if err != nil {
		t.Fatal(err)
	}
	return basis
}

func TestIterationAgreesWithTheDenseSolver(t *testing.T) {
	for name, net := range map[string]*Network{"communities": grouped(300, 5, 0), "nearly bipartite": grouped(300, 2, 1)} {
		got, want := factorise(t, net, 5), newSolver(net, 5, nil)
		want.solveWhole()
		for j, value := range want.Values[:5] {
			if !got.Converged || got.Passes == 0 || math.Abs(got.Values[j]-value) > 0.005 {
				t.Errorf("%s: eigenvalue %d is %.4f after %+v, want %.4f", name, j, got.Values[j], got.Ending, value)
			}
		}
	}
}

func TestRankIsTheNumberOfCommunities(t *testing.T) {
	for _, groups := range []int{1, 2, 7, 40} {
		b := factorise(t, grouped(4200, groups, 0), 0)
		if b.Rank != groups || !b.Converged || !b.Complete || b.Structured != (groups > 1) {
			t.Errorf("%d groups: %+v, complete %v, structured %v", groups, b.Ending, b.Complete, b.Structured)
		}
	}
	if b := factorise(t, grouped(4200, 100, 0), 0); b.Complete {
		t.Errorf("100 groups: rank %d is taken for all of them", b.Rank)
	}
}
