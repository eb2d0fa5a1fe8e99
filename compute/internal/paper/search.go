package paper

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

// Threshold is the score from which a node passes the degree step.
const Threshold = 0.5

// Search returns each node's score for the community in which the weights are
// highest, or nil if the graph shows none there.
func (x *Index) Search(weights []float32) []float32 {
	estimate := x.estimate(weights)
	if !x.isKnit(estimate) {
		return nil
	}
	return x.degreeStep(estimate)
}

// estimate is Algorithm 1. It returns 1 for the members, and 0 for the others.
func (x *Index) estimate(weights []float32) []float32 {
	members := make([]float32, x.net.Len())
	for i := range x.rotations {
		r := &x.rotations[i]
		mu, _ := r.membership(weights)
		tau := twoMeansCut(mu)
		for i, value := range mu {
			if value > tau {
				members[r.p1[i]] = 1
			}
		}
	}
	return members
}

// membership is Algorithm 2: the community's membership vector on P1, and its share of the nodes.
func (r *rotation) membership(weights []float32) (mu []float64, alpha float64) {
	k, w := len(r.d1), make([]float32, r.f1.Rows)
	for i, v := range r.p4 {
		w[i] = weights[v] / float32(len(r.p4))
	}
	whitenedB := kernel.Gram(r.f1, r.f2, w).Slice(0, k, 0, k)
	var square mat.Dense
	square.Mul(whitenedB, whitenedB.T())
	values, vectors := spectral.Eigen(&square)
	u := mat.Col(nil, 0, vectors)
	a := floats.Dot(u, r.w1m1)
	if values[0] <= 0 || a == 0 { // no node of P4 has a weight, or P1 has no edge inside the community
		return nil, 0
	}
	floats.Mul(u, r.d1)
	mu = make([]float64, len(r.p1))
	for i := range mu {
		for j, factor := range u {
			mu[i] += float64(r.u1.Row(i)[j]) * factor / a
		}
	}
	return mu, a * a
}

// twoMeansCut returns the threshold that splits the values into two groups of least variance.
func twoMeansCut(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	total, below, best, cut := floats.Sum(sorted), 0.0, 0.0, math.Inf(1)
	for i := 1; i < len(sorted); i++ {
		below += sorted[i-1]
		low, high := float64(i), float64(len(sorted)-i)
		gap := (total-below)/high - below/low
		if between := low * high * gap * gap; between > best {
			best, cut = between, (sorted[i-1]+sorted[i])/2
		}
	}
	return cut
}

// degreeStep is Theorem 2: a member has at least |V| (p+q)/2 edges into the
// estimate V. The theorem counts only those into one part, to keep its proof
// simple, and then errs at sizes where counting them all does not.
func (x *Index) degreeStep(estimate []float32) []float32 {
	scores := make([]float32, len(estimate))
	kernel.SpreadVector(scores, x.net.Rows, estimate)
	var sums, counts [2]float64
	for v, degree := range scores {
		if x.net.Degrees[v] > 0 {
			sums[int(estimate[v])] += float64(degree)
			counts[int(estimate[v])]++
		}
	}
	tau := (sums[0]/counts[0] + sums[1]/counts[1]) / 2
	for v, degree := range scores {
		// A ratio, so that audiences of different sizes can compete for a node with few edges.
		odds := math.Pow(float64(degree)/tau, 4)
		scores[v] = float32(odds / (1 + odds))
	}
	return scores
}
