package cluster

import (
	"context"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/parallel"
)

const (
	shuffleWork   = 400_000 // entries of the adjacency matrix, over all shuffles
	leastShuffles = 2
	mostShuffles  = 40
	deviations    = 4.0  // by which the graph must beat its shuffles
	leastMargin   = 0.02 // of modularity, for large graphs, whose shuffles hardly vary
)

// BeatsShuffles reports whether the graph has clearly more modularity than
// random graphs with its degrees and weights. A graph of under two dozen nodes
// cannot differ from them by much, and is held to less.
func BeatsShuffles(ctx context.Context, net *spectral.Network) bool {
	if len(net.Targets) < 2*net.Linked {
		return false // any tree has high modularity, and no part of it is denser than the rest
	}
	found := make([]float64, 1+min(max(shuffleWork/len(net.Targets), leastShuffles), mostShuffles))
	parallel.Each(len(found), func(i int) {
		rows := net.Rows
		if i > 0 {
			rows = shuffled(net, rand.New(rand.NewPCG(uint64(i), 0)))
		}
		found[i] = modularity(ctx, spectral.NewNetwork(rows, net.Hashes))
	})
	mean, deviation := stat.MeanStdDev(found[1:], nil)
	return found[0]-mean > max(min(deviations, float64(net.Linked)/6)*deviation, leastMargin)
}

func modularity(ctx context.Context, net *spectral.Network) (total float64) {
	nodes := singletons(net.Rows, net.Degrees)
	blocks := nodes.contract(nodes.louvain(ctx, 1/net.Volume, draws(net, 0)))
	for b, volume := range blocks.volumes {
		total += blocks.inner[b]/net.Volume - volume*volume/(net.Volume*net.Volume)
	}
	return total
}

type edge struct {
	from, to int32
	weight   float32
}

func shuffled(net *spectral.Network, rng *rand.Rand) graph.Rows {
	rows := graph.Rows{Offsets: net.Offsets, Targets: slices.Clone(net.Targets), Weights: slices.Clone(net.Weights)}
	edges := make([]edge, 0, len(net.Targets)/2)
	for v := range int32(net.Len()) {
		for e := net.Offsets[v]; e < net.Offsets[v+1]; e++ {
			if u := net.Targets[e]; u < v {
				edges = append(edges, edge{v, u, net.Weight(e)})
			}
		}
	}
	// In a nearly complete graph few ends can move, and its communities lie in its weights.
	if swapEnds(edges, rng) < len(edges)/2 && net.Weights != nil {
		rng.Shuffle(len(edges), func(i, j int) { edges[i].weight, edges[j].weight = edges[j].weight, edges[i].weight })
	}
	next := slices.Clone(net.Offsets)
	for _, e := range edges {
		rows.Targets[next[e.from]], rows.Targets[next[e.to]] = e.to, e.from
		if rows.Weights != nil {
			rows.Weights[next[e.from]], rows.Weights[next[e.to]] = e.weight, e.weight
		}
		next[e.from]++
		next[e.to]++
	}
	return rows
}

// swapEnds is degree-preserving rewiring (Maslov and Sneppen, 2002). It swaps the ends of random pairs of edges, unless that makes a loop or repeats an edge.
func swapEnds(edges []edge, rng *rand.Rand) (swaps int) {
	present := newPairs(edges)
	for i := range 2 * len(edges) {
		a, b := &edges[i%len(edges)], &edges[rng.IntN(len(edges))]
		if rng.IntN(2) == 0 {
			b.from, b.to = b.to, b.from
		}
		if a.from != b.to && b.from != a.to && !present.has(a.from, b.to) && !present.has(b.from, a.to) {
			present.add(*a, -1)
			present.add(*b, -1)
			a.to, b.to = b.to, a.to
			present.add(*a, 1)
			present.add(*b, 1)
			swaps++
		}
	}
	return swaps
}

// pairs counts edges by a hash of their ends. A collision only forbids a swap that was allowed.
type pairs []int8

func newPairs(edges []edge) pairs {
	p := make(pairs, 8*len(edges)+4096)
	for _, e := range edges {
		p.add(e, 1)
	}
	return p
}

func (p pairs) slot(a, b int32) uint64 {
	hash := (uint64(min(a, b))<<32 | uint64(max(a, b))) * 0x9e3779b97f4a7c15
	return (hash ^ hash>>32) % uint64(len(p))
}

func (p pairs) has(a, b int32) bool    { return p[p.slot(a, b)] != 0 }
func (p pairs) add(e edge, count int8) { p[p.slot(e.from, e.to)] += count }
