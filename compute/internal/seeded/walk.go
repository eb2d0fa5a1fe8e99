package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
)

// walkEstimate is the estimate of the walks, on the nodes that they reach.
type walkEstimate struct {
	nodes    []int32
	scores   []float32
	evidence float64
}

// walk ranks the nodes by how often walks from the seeds visit them:
//
//	closeness(v) = Σ log(1 + visits(walk, v) / visitScale)
//
// Each seed has a walk, which it shares if there are over mostWalks. The logarithm ranks a node that many walks reach above
// one that a single walk reaches often. Where to cut the ranking follows from the rank that each seed gets without its own walk.
//
// mostMembers, unless 0, bounds the cuts. Visits are then not divided by the degree,
// since the hub of a small circle has most of its edges elsewhere, and belongs all the same.
func (x *Index) walk(ctx context.Context, e Evidence, mostMembers int) walkEstimate {
	r := x.around(e.Seeds)
	walks := min(len(e.Seeds), mostWalks)
	visits := x.diffuse(ctx, r, e, walks)
	cuts := len(r.nodes)
	if mostMembers > 0 {
		cuts = min(cuts, mostMembers)
		x.weighByDegree(r, visits)
	}
	closeness, scale := make([]float32, len(r.nodes)), r.visitScale(visits)
	for i := range closeness {
		row := visits.Row(i)[:walks]
		for j, lift := range row {
			row[j] = kernel.Log(1 + lift/scale)
			closeness[i] += row[j]
		}
	}
	order := descending(closeness)
	var boundary float32
	if r.partial {
		boundary = closeness[order[int((1-outerShare)*float64(len(order)))]]
	}
	curve := x.fitCut(x.heldOutRanks(r, e.Seeds, visits, closeness, boundary), cuts, x.cutPriors(r, order, e))
	near := walkEstimate{r.nodes, make([]float32, len(r.nodes)), curve.evidence}
	for rank, i := range order {
		if closeness[i] > 0 {
			near.scores[i] = curve.at(float64(rank + 1))
		}
	}
	return near
}

func (x *Index) weighByDegree(r *region, visits kernel.Block) {
	mean := float32(x.net.Volume) / float32(x.net.Linked)
	for i, v := range r.nodes {
		for j := range visits.Row(i) {
			visits.Row(i)[j] *= x.net.Degrees[v] / mean
		}
	}
}

// visitScale is never below the visits at the boundary of a partial region, since
// fewer than those say more about which nodes were left out than about the graph.
func (r *region) visitScale(visits kernel.Block) float32 {
	if !r.partial {
		return visitScale
	}
	totals := make([]float32, visits.Rows)
	for i := range totals {
		for _, lift := range visits.Row(i) {
			totals[i] += lift
		}
	}
	slices.Sort(totals)
	return max(visitScale, totals[int(outerShare*float64(len(totals)))])
}

// diffuse returns personalised PageRank (Page et al., 1999) over the degree. It is walkSteps steps of the power iteration
//
//	x = α D⁻¹A x + (1 - α) volume D⁻¹ e,   where e marks the walk's seeds,
//
// so visits at the rate of chance give 1 - α^walkSteps. A walk ends at a known non-member.
func (x *Index) diffuse(ctx context.Context, r *region, e Evidence, walks int) kernel.Block {
	visits, next := kernel.NewBlock(len(r.nodes), walks), kernel.NewBlock(len(r.nodes), walks)
	restart := float32((1 - damping) * x.net.Volume * float64(walks) / float64(len(e.Seeds)))
	for step := 0; step < walkSteps && ctx.Err() == nil; step++ {
		for _, v := range e.NotSeeds {
			if at, ok := r.position(v); ok {
				clear(visits.Row(at))
			}
		}
		kernel.Spread(next, r.Rows, visits, kernel.Step{Scale: r.inverse, Gain: damping})
		for i, v := range e.Seeds {
			at, _ := r.position(v)
			next.Row(at)[i%walks] += restart * r.inverse[at]
		}
		visits, next = next, visits
	}
	return visits
}

// descending orders the positions of non-negative values.
func descending(values []float32) []int32 {
	packed := make([]uint64, len(values))
	for i, value := range values {
		packed[i] = uint64(^math.Float32bits(value))<<32 | uint64(i)
	}
	slices.Sort(packed)
	order := make([]int32, len(values))
	for rank, p := range packed {
		order[rank] = int32(p & math.MaxInt32)
	}
	return order
}

// heldOutRanks ranks each of the first seeds without the walk that starts from it.
// One that is then beyond the boundary would not have been in the region at all, and comes last.
func (x *Index) heldOutRanks(r *region, seeds []int32, visits kernel.Block, closeness []float32, boundary float32) []float64 {
	ranks := make([]float64, min(len(seeds), mostHeldOut))
	for i := range ranks {
		at, _ := r.position(seeds[i])
		walk := i % mostWalks
		own, above := closeness[at]-visits.Row(at)[walk], 0
		for k, all := range closeness {
			if all-visits.Data[k*visits.Stride+walk] >= own {
				above++
			}
		}
		ranks[i] = float64(above)
		if own <= boundary {
			ranks[i] = float64(x.net.Linked)
		}
	}
	return ranks
}

// cohesions returns the cohesion of each prefix of the order, as a sweep cut does.
func (x *Index) cohesions(r *region, order []int32) []float64 {
	taken, cohesions := make([]float32, len(order)), make([]float64, len(order))
	var inner, volume float64
	for rank, i := range order {
		var links float32
		for e := r.Offsets[i]; e < r.Offsets[i+1]; e++ {
			weight := taken[r.Targets[e]]
			if r.Weights != nil {
				weight *= r.Weights[e]
			}
			links += weight
		}
		taken[i], inner, volume = 1, inner+2*float64(links), volume+float64(x.net.Degrees[r.nodes[i]])
		cohesions[rank] = cohesion(inner, volume, x.net.Volume)
	}
	return cohesions
}

// cutPriors returns, for each prefix of the order, the log of its prior, cohesion^cohesionPower, and the log likelihood of the known non-members in it.
func (x *Index) cutPriors(r *region, order []int32, e Evidence) func(size int) (prior, cost float64) {
	cohesions := x.cohesions(r, order)
	var barred []int // ranks
	for rank, i := range order {
		if _, ok := slices.BinarySearch(e.NotSeeds, r.nodes[i]); ok {
			barred = append(barred, rank)
		}
	}
	return func(size int) (prior, cost float64) {
		held, _ := slices.BinarySearch(barred, size)
		return cohesionPower * math.Log(cohesions[size-1]), e.notSeedLikelihood(held, float64(size)/float64(x.net.Linked))
	}
}

// curve gives the probability of membership by rank.
type curve struct {
	values   []float64 // at the powers of cutRatio
	evidence float64
}

func (c curve) at(rank float64) float32 {
	position := float64(kernel.Log(float32(rank))) / math.Log(cutRatio)
	k := min(int(position), len(c.values)-2)
	return float32(c.values[k] + min(position-float64(k), 1)*(c.values[k+1]-c.values[k]))
}

// fitCut averages over cuts c, each by its prior and by the likelihood of the held-out seeds' ranks r. Among n nodes,
//
//	P(member | r) = w = 1 / (1 + (r/c)^γ),   whose integral over r is c τ, with τ = (π/γ) / sin(π/γ).
//
// A seed lies within the cut, or is a near miss with a density that falls as 1/r, or lies anywhere. Against a random rank that gives the ratio
//
//	(1 - ε) (w max(n / (c τ), 1) + (1 - w) ν n / r) / (1 + ν log(n/c + 1)) + ε.
func (x *Index) fitCut(ranks []float64, sizes int, priorOf func(size int) (prior, cost float64)) curve {
	inside := func(rank, cut float64) float64 { return 1 / (1 + math.Pow(rank/cut, sharpness)) }
	nodes, tail := float64(x.net.Linked), math.Pi/sharpness/math.Sin(math.Pi/sharpness)
	var cuts, logs []float64
	var priors float64
	for cut := 1.0; cut <= float64(sizes); cut *= cutRatio {
		prior, fit := priorOf(int(cut))
		fit += prior
		mass := 1 + nearMisses*math.Log(nodes/cut+1)
		for _, rank := range ranks {
			within := inside(rank, cut)
			lift := within*max(nodes/(cut*tail), 1) + (1-within)*nearMisses*nodes/rank
			fit += math.Log((1-wrongSeedShare)*lift/mass + wrongSeedShare)
		}
		cuts, logs, priors = append(cuts, cut), append(logs, fit), priors+math.Exp(prior)
	}
	shares, total := softmax(logs, 1)
	c := curve{make([]float64, len(cuts)+1), total - math.Log(priors)}
	for k := range c.values {
		rank := math.Pow(cutRatio, float64(k))
		for i, cut := range cuts {
			c.values[k] += shares[i] * inside(rank, cut)
		}
	}
	return c
}
