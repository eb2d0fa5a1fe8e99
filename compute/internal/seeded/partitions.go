package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/progress"
)

// Work is counted in entries of the adjacency matrix, two for each edge.
const (
	smallGraph   = 1_000_000 // up to here, every kind of partition is worth its time
	largeGraph   = 4_000_000 // beyond this, a few levels must do
	closeUpWork  = 1_000_000 // in place of modularWork, for a part
	modularWork  = 8_000_000 // shared by the partitions of high modularity
	finestBlock  = 2000      // sets the highest resolution
	leastModular = 4
	mostModular  = 24
)

// ManyNodes is the size from which the buffers of a phase or of an audience are worth saving.
const ManyNodes = 250_000

var ladder = []int{2, 3, 4, 6, 8, 12, 16, 24, 32}

// isLarge reports whether a spectrum without an end would take too long to follow.
func (x *Index) isLarge() bool {
	return x.recipe.Rank == 0 && !x.recipe.Thorough && len(x.net.Targets) > largeGraph
}

// addLevels is all that a large graph with many communities gets. zoom makes up for it near the evidence.
func (x *Index) addLevels(ctx context.Context) {
	const volumePerResolution, leastFinest = 100_000, 200
	finest := max(x.net.Volume/volumePerResolution, leastFinest)
	resolutions := []float64{finest, math.Sqrt(finest), 1}
	phase := progress.Begin(ctx, "cluster", "partitions", int64(len(resolutions)))
	defer phase.End()
	cluster.Levels(ctx, x.net, resolutions, func(grown *cluster.Tree) {
		x.trees = append(x.trees, newTree(x.net, grown))
		phase.Add(1)
	})
	x.structured, x.zooms = true, !x.recipe.closeUp
}

func (x *Index) factorise(ctx context.Context) (*spectral.Basis, error) {
	if x.isLarge() {
		return spectral.FactoriseUnlessEndless(ctx, x.net)
	}
	return spectral.Factorise(ctx, x.net, x.recipe.Rank)
}

func (x *Index) cluster(ctx context.Context) error {
	rank := x.recipe.Rank
	if x.isLarge() && spectral.IsEndless(x.net) {
		x.Ending.Converged = true
		x.addLevels(ctx)
		return nil
	}
	basis, err := x.factorise(ctx)
	if err != nil {
		return err
	}
	if x.Ending = basis.Ending; x.net.Linked == 0 {
		return nil
	}
	if x.isLarge() && basis.Structured && !basis.Complete {
		x.collect()
		x.addLevels(ctx)
		return nil
	}
	small := len(x.net.Targets) <= smallGraph
	ranks, resolutions := []int{basis.Rank}, []float64(nil)
	if rank == 0 && small && !x.recipe.closeUp {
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
		x.trees = append(x.trees, newTree(x.net, cluster.Grow(x.net, partition)))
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
	work := modularWork
	if x.recipe.closeUp {
		work = closeUpWork
	}
	resolutions := make([]float64, min(max(work/entries, leastModular), mostModular))
	for i := range resolutions {
		resolutions[i] = coarsest * math.Pow(finest/coarsest, math.Pow(float64(i)/float64(len(resolutions)-1), 1.5))
	}
	return resolutions
}

func (x *Index) addModular(ctx context.Context, resolutions []float64, phase *progress.Phase) {
	trees := make([]*tree, len(resolutions))
	kernel.Each(len(trees), func(i int) {
		if grown := cluster.Modular(ctx, x.net, resolutions[i], uint64(i)); ctx.Err() == nil {
			trees[i] = newTree(x.net, grown)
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
	t := newTree(x.net, cluster.Grow(x.net, partition))
	clear(t.prior)
	t.prior[cluster.CoreBlock] = corePrior
	t.setOdds()
	x.trees, x.structured = append(x.trees, t), true
}
