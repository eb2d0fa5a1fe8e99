package seeded

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/kith/kith/compute/internal/kernel"
)

// enumerate sums over every way to put the groups in or out, except all out.
func enumerate(branches []branch, logRatios []float64) (inside []float64, total float64) {
	inside = make([]float64, len(branches))
	for states := 1; states < 1<<len(branches); states++ {
		in := func(g int32) bool { return g >= 0 && states>>g&1 == 1 }
		weight := 1.0
		for g, b := range branches {
			switch own := in(int32(g)); {
			case in(b.parent) && own:
				weight *= 1 - b.leave
			case in(b.parent):
				weight *= b.leave
			case own:
				weight *= b.enter
			}
			if g < len(logRatios) && in(int32(g)) {
				weight *= math.Exp(logRatios[g])
			}
		}
		total += weight
		for g := range inside {
			inside[g] += weight * float64(states>>g&1)
		}
	}
	return inside, total
}

func TestPropagationMatchesEnumeration(t *testing.T) {
	const leaves = 5
	rng := rand.New(rand.NewPCG(1, 1))
	var branches []branch
	for _, parent := range []int32{5, 5, 6, 6, 7, 7, 8, 8, -1} {
		branches = append(branches, branch{parent, 0.1 * rng.Float64(), 0.3 * rng.Float64()})
	}
	p := newPosterior(len(branches))
	var logRatios [lanes][]float64
	for j := range lanes {
		for leaf := range leaves {
			logRatios[j] = append(logRatios[j], rng.NormFloat64()*float64(j*j))
			p.observe(leaf, j, logRatios[j][leaf])
		}
	}
	p.propagate(branches)
	for j := range lanes {
		inside, total := enumerate(branches, logRatios[j])
		if math.Abs(p.evidence[j]-math.Log(total)) > 1e-3 {
			t.Errorf("lane %d: the evidence is %v, want %v", j, p.evidence[j], math.Log(total))
		}
		for g, weight := range inside {
			if math.Abs(p.groups[g][j]-weight/total) > 1e-3 {
				t.Errorf("lane %d, group %d: the probability is %v, want %v", j, g, p.groups[g][j], weight/total)
			}
		}
	}
}

func TestFastFunctionsAreClose(t *testing.T) {
	for x := -39.0; x < 39; x += 0.037 {
		if got := float64(exp(float32(x))); math.Abs(got/math.Exp(x)-1) > 1e-4 {
			t.Fatalf("exp(%v) is %v", x, got)
		}
		if got := float64(kernel.Log(float32(math.Exp(x)))); math.Abs(got-x) > 1e-3 {
			t.Fatalf("log(exp(%v)) is %v", x, got)
		}
	}
}
