// Package auto is the default search: it turns seeds and signals into each
// node's probability of membership. docs/search.md describes the model.
package auto

import (
	"context"

	"github.com/kith/kith/internal/cluster"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/kernel"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spectral"
)

var ladder = []int{2, 3, 4, 6, 8, 12, 16, 24, 32, 48}

// Index holds all that does not depend on the audience.
type Index struct {
	Basis spectral.Basis
	net   *spectral.Network
	trees []*cluster.Tree
}

// NewIndex factorises and clusters g. A positive rank fixes the number of blocks.
func NewIndex(ctx context.Context, g *graph.Graph, rank int) (*Index, error) {
	net := spectral.Describe(g)
	basis, err := spectral.Factorise(ctx, net, rank)
	if err != nil {
		return nil, err
	}
	x := &Index{Basis: *basis, net: net}
	if net.Linked == 0 {
		return x, nil
	}
	phase := progress.Begin(ctx, "cluster", "partitions", 0)
	defer phase.End()
	small := len(net.Targets) < 3e6 && rank == 0
	var ranks []int
	for _, k := range ladder {
		if small && k < basis.Rank {
			ranks = append(ranks, k)
		}
	}
	rounder := cluster.NewRounder(net, basis)
	for _, k := range append(ranks, basis.Rank) {
		p, err := rounder.Round(ctx, k, false)
		if err != nil {
			return nil, err
		}
		x.trees = append(x.trees, cluster.Grow(net, p))
		phase.Add(1)
	}
	if small {
		resolutions := []float64{0.5, 0.7, 1, 1.4, 2, 3, 4, 8, 16}
		trees := make([]*cluster.Tree, len(resolutions))
		kernel.Each(len(trees), func(i int) {
			trees[i] = cluster.Grow(net, cluster.Modular(net, resolutions[i], uint64(i)))
		})
		x.trees = append(x.trees, trees...)
	}
	return x, ctx.Err()
}
