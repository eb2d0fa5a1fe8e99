// Package seeded is the default search: it turns seeds and signals into each
// node's probability of membership. docs/search.md describes the model.
package seeded

import (
	"context"
	"math"
	"runtime"
	"slices"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
)

// Work is counted in entries of the adjacency matrix, two for each edge.
const (
	smallGraph   = 1_000_000 // up to here, every kind of partition is worth its time
	modularWork  = 8_000_000 // shared by the partitions of high modularity
	finestBlock  = 2000      // sets the highest resolution
	leastModular = 4
	mostModular  = 24
)

// ManyNodes is the size from which the buffers of a phase or of an audience are worth saving.
const ManyNodes = 250_000

var ladder = []int{2, 3, 4, 6, 8, 12, 16, 24, 32}

// Index holds all that does not depend on the audience.
type Index struct {
	Ending spectral.Ending

	net        *spectral.Network
	inverse    []float32 // of the degrees; 0 for a node without edges
	trees      []*tree
	complete   bool // no structure is left beyond the rank
	structured bool // the graph differs from a random one with its degrees
}

// NewIndex factorises and clusters a network. A positive rank fixes the number of blocks.
func NewIndex(ctx context.Context, net *spectral.Network, rank int) (*Index, error) {
	x, err := newIndex(ctx, net, rank)
	if err != nil || x.structured || net.Weights == nil {
		return x, err
	}
	// A few heavy edges can drown communities that the links alone show plainly.
	plain, err := newIndex(ctx, spectral.NewNetwork(graph.Rows{Offsets: net.Offsets, Targets: net.Targets}, net.Hashes), rank)
	if err != nil || plain.structured {
		return plain, err
	}
	return x, nil
}

func newIndex(ctx context.Context, net *spectral.Network, rank int) (*Index, error) {
	x := &Index{net: net, inverse: make([]float32, net.Len())}
	for v, degree := range net.Degrees {
		if degree > 0 {
			x.inverse[v] = 1 / degree
		}
	}
	x.collect()
	if err := x.cluster(ctx, rank); err != nil {
		return nil, err
	}
	x.collect()
	return x, ctx.Err()
}

// collect frees the buffers of the last phase for the next. Left alone, the
// collector would let the heap of a large graph double first.
func (x *Index) collect() {
	if x.net.Len() > ManyNodes {
		runtime.GC()
	}
}

func (x *Index) cluster(ctx context.Context, rank int) error {
	basis, err := spectral.Factorise(ctx, x.net, rank)
	if err != nil {
		return err
	}
	if x.Ending = basis.Ending; x.net.Linked == 0 {
		return nil
	}
	small := len(x.net.Targets) <= smallGraph
	ranks, resolutions := []int{basis.Rank}, []float64(nil)
	if rank == 0 && small {
		below, _ := slices.BinarySearch(ladder, basis.Rank)
		ranks = slices.Concat(ladder[:below], ranks)
	}
	if rank == 0 && (small || !basis.Complete || !basis.Structured) {
		resolutions = x.resolutions()
	}
	phase := progress.Begin(ctx, "cluster", "partitions", int64(len(ranks)+len(resolutions)))
	defer phase.End()

	rounder := cluster.NewRounder(x.net, basis)
	x.structured, x.complete = basis.Structured, basis.Complete
	for i, k := range ranks {
		partition, err := rounder.Round(ctx, k, i == len(ranks)-1)
		if err != nil {
			return err
		}
		x.trees = append(x.trees, newTree(x.net, partition))
		phase.Add(1)
	}
	x.addModular(ctx, resolutions, phase)
	if small || resolutions != nil {
		x.addCore()
	}
	x.structured = x.structured || cluster.BeatsShuffles(ctx, x.net)
	return nil
}

// resolutions spans blocks from half the graph down to about a thousand edges, with most of them coarse.
func (x *Index) resolutions() []float64 {
	const coarsest = 0.5
	entries := len(x.net.Targets)
	finest := max(4, float64(entries)/finestBlock)
	resolutions := make([]float64, min(max(modularWork/entries, leastModular), mostModular))
	for i := range resolutions {
		resolutions[i] = coarsest * math.Pow(finest/coarsest, math.Pow(float64(i)/float64(len(resolutions)-1), 1.5))
	}
	return resolutions
}

func (x *Index) addModular(ctx context.Context, resolutions []float64, phase *progress.Phase) {
	trees := make([]*tree, len(resolutions))
	kernel.Each(len(trees), func(i int) {
		if partition := cluster.Modular(ctx, x.net, resolutions[i], uint64(i)); ctx.Err() == nil {
			trees[i] = newTree(x.net, partition)
			phase.Add(1)
		}
	})
	x.trees = append(x.trees, trees...)
}

// addCore allows for a graph that is one community and its fringe. The degrees
// alone explain such a graph, so neither eigenvectors nor modularity see it.
func (x *Index) addCore() {
	partition, ok := cluster.Core(x.net)
	if !ok {
		return
	}
	t := newTree(x.net, partition)
	clear(t.prior)
	t.prior[cluster.CoreBlock] = corePrior
	t.setOdds()
	x.trees, x.structured = append(x.trees, t), true
}
