package paper

import (
	"context"
	"math"
)

// Radius is the r of Theorem 3 for that many seeds, rounded down, and at least 1.
func (x *Index) Radius(seeds int) int {
	// The theorem has p = log n / n^epsilon. Here p is what k equal communities would need to hold every edge.
	n := float64(x.net.Linked)
	p := min(1, float64(x.Rank)*float64(len(x.net.Targets))/(n*n))
	if !(n*p > 1) {
		return 1
	}
	return int(max(1, 2*math.Log(math.Log(n)/p/float64(seeds))/math.Log(n*p)))
}

// SeedWeights gives each node the number of edges between the seeds and the
// nodes that lie exactly radius steps from it (section 3.2).
func (x *Index) SeedWeights(ctx context.Context, seeds []int32, radius int) ([]float32, error) {
	n := x.net.Len()
	toSeeds := make([]float32, n)
	for _, seed := range seeds {
		for _, v := range x.net.Neighbours(seed) {
			toSeeds[v]++
		}
	}
	// Distance is symmetric, so it is enough to walk out from the seeds' neighbours.
	weights, reachedFrom := make([]float32, n), make([]int32, n)
	var sphere, next []int32
	for v, edges := range toSeeds {
		if edges == 0 {
			continue
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		mark := int32(v) + 1
		sphere, reachedFrom[v] = append(sphere[:0], int32(v)), mark
		for step := 0; step < radius && len(sphere) > 0; step++ {
			sphere, next = x.stepOut(next[:0], sphere, reachedFrom, mark), sphere
		}
		for _, u := range sphere {
			weights[u] += edges
		}
	}
	return weights, nil
}

// stepOut appends the sphere's neighbours that lack the mark, and marks them.
func (x *Index) stepOut(next, sphere, reachedFrom []int32, mark int32) []int32 {
	for _, v := range sphere {
		for _, u := range x.net.Neighbours(v) {
			if reachedFrom[u] != mark {
				next, reachedFrom[u] = append(next, u), mark
			}
		}
	}
	return next
}

// SignalWeights turns a signal into weights from 0 to 1. Reversed, the lowest value weighs most.
func (x *Index) SignalWeights(nodes []int32, values []float64, reversed bool) []float32 {
	weights, top := make([]float32, x.net.Len()), 0.0
	for _, value := range values {
		top = max(top, value)
	}
	for i, v := range nodes {
		if values[i] > 0 {
			weights[v] = float32(values[i] / top)
		}
	}
	if reversed {
		for v, weight := range weights {
			weights[v] = 1 - weight
		}
	}
	return weights
}

// Mix adds weights to sum, less their minimum and scaled to a mean of share. The
// paper's conditions on weights hold or fail alike after that shift, and a
// constant only adds noise to B. Mix adds nothing, and returns false, if the
// weights are the same on all the nodes that have an edge.
func (x *Index) Mix(sum, weights []float32, share float64) bool {
	low, total := float32(math.MaxFloat32), 0.0
	for _, nodes := range x.split.nodes {
		for _, v := range nodes {
			low = min(low, weights[v])
		}
	}
	for _, nodes := range x.split.nodes {
		for _, v := range nodes {
			total += float64(weights[v] - low)
		}
	}
	if total == 0 {
		return false
	}
	for _, nodes := range x.split.nodes {
		for _, v := range nodes {
			sum[v] += float32(float64(weights[v]-low) / total * float64(x.net.Linked) * share)
		}
	}
	return true
}
