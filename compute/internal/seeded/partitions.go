package seeded

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/cluster"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/memory/budget"
	"github.com/kith/kith/internal/parallel"
	"github.com/kith/kith/internal/progress"
)

// ManyNodes is the size from which the buffers of a phase or of an audience are worth saving.
const ManyNodes = 250_000

// isLarge reports whether the graph is too large for many partitions, should it have more communities than the factorisation can hold.
func (x *Index) isLarge() bool {
	return x.options.Rank == 0 && len(x.net.Targets) > largeGraph
}

// isBrief reports whether the network is a sizeable part of a large graph. Each audience may lie in another, so they cannot all have every partition.
func (x *Index) isBrief() bool {
	return x.options.Whole > largeGraph && len(x.net.Targets) > briefPart
}

func (x *Index) hasFewPartitions() bool { return x.options.zoomed || x.isBrief() }

// addLevels is all that a large graph with many communities gets. zoom makes up for it near the evidence.
func (x *Index) addLevels(ctx context.Context) {
	finest := max(x.net.Volume/levelVolume, leastFinestLevel)
	resolutions := []float64{finest, math.Sqrt(finest), 1}
	phase := progress.Begin(ctx, "cluster", "partitions", int64(len(resolutions)))
	defer phase.End()
	cluster.Levels(ctx, x.net, resolutions, func(grown *cluster.Tree) {
		x.trees = append(x.trees, newTree(x.net, grown))
		phase.Add(1)
	})
	x.structured, x.zooms = true, !x.options.zoomed
}

func (x *Index) factorise(ctx context.Context) (*spectral.Basis, error) {
	if x.isLarge() {
		return spectral.FactoriseUnlessEndless(ctx, x.net)
	}
	if x.isBrief() {
		return spectral.FactoriseBriefly(ctx, x.net)
	}
	return spectral.Factorise(ctx, x.net, x.options.Rank)
}

func (x *Index) cluster(ctx context.Context) error {
	rank := x.options.Rank
	if x.isLarge() && spectral.IsEndless(x.net) {
		x.Ending.Converged = true
		x.addLevels(ctx)
		return nil
	}
	basis, err := x.factorise(ctx)
	if err != nil {
		return err
	}
	x.Ending = basis.Ending
	if x.net.Linked == 0 {
		return nil
	}
	if x.isLarge() && basis.Structured && !basis.Complete {
		x.collect()
		x.addLevels(ctx)
		return nil
	}
	small := len(x.net.Targets) <= smallGraph
	ranks, resolutions := []int{basis.Rank}, []float64(nil)
	if rank == 0 && small && !x.hasFewPartitions() {
		below, _ := slices.BinarySearch(lowerRanks, basis.Rank)
		ranks = slices.Concat(lowerRanks[:below], ranks)
	}
	if x.isBrief() && basis.Structured && !basis.Complete {
		ranks = nil // as in a large graph whose spectrum goes on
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
	if err := x.addLouvain(ctx, resolutions, phase); err != nil {
		return err
	}
	if small || resolutions != nil {
		x.addCore()
	}
	x.structured = x.structured || cluster.BeatsShuffles(ctx, x.net)
	return nil
}

// resolutions are those of modularity (Reichardt and Bornholdt, 2006). They give blocks from half the graph down to about a thousand edges.
func (x *Index) resolutions() []float64 {
	entries := len(x.net.Targets)
	finest := max(leastFineResolution, float64(entries)/finestBlock)
	work := louvainWork
	if x.hasFewPartitions() {
		work = zoomWork
	}
	if x.isBrief() {
		// Nodes of degree d join only below the resolution entries / d². Above it a partition is mostly single nodes, and costs as much as all the others.
		degree := briefDegree * float64(entries) / float64(x.net.Linked)
		finest = max(leastFineResolution, min(finest, float64(entries)/(degree*degree)))
	}
	resolutions := make([]float64, min(max(work/entries, leastLouvain), mostLouvain))
	for i := range resolutions {
		resolutions[i] = coarsestResolution * math.Pow(finest/coarsestResolution, math.Pow(float64(i)/float64(len(resolutions)-1), coarseBias))
	}
	return resolutions
}

func (x *Index) addLouvain(ctx context.Context, resolutions []float64, phase *progress.Phase) error {
	const bytesPerNode = 250 // while a partition of very many blocks is made
	trees, errs := make([]*tree, len(resolutions)), make([]error, len(resolutions))
	parallel.Each(len(trees), func(i int) {
		if errs[i] = budget.Require(ctx, bytesPerNode*int64(x.net.Len())); errs[i] != nil {
			return
		}
		if grown := cluster.Modular(ctx, x.net, resolutions[i], uint64(i)); ctx.Err() == nil {
			trees[i] = newTree(x.net, grown)
			phase.Add(1)
		}
	})
	x.trees = append(x.trees, trees...)
	return cmp.Or(errs...)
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
	t.prior[cluster.CoreBlock] = 1
	t.setOdds()
	x.trees, x.structured = append(x.trees, t), true
}
