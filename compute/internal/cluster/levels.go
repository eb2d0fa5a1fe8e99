package cluster

import (
	"context"

	"github.com/kith/kith/compute/internal/spectral"
)

const (
	manyEntries = 500_000 // from here on, the moving of nodes is worth more than one core

	// Sweeps over the nodes, at most.
	firstSweeps  = 4 // from single nodes; further ones cost more than they save the contracted graph
	laterSweeps  = 2 // after blocks were merged
	mergedSweeps = 4 // over a contracted graph
)

// Levels partitions a large graph at falling resolutions, and hands over the tree of each partition.
// Only the first starts from single nodes. Each later one merges the blocks of the one before, and then
// lets the nodes move again. If hardly any does in the last, the tree before has that partition already.
func Levels(ctx context.Context, net *spectral.Network, resolutions []float64, grown func(*Tree)) {
	m := newMover(singletons(net.Rows, net.Degrees))
	m.settle(ctx, resolutions[0]/net.Volume, firstSweeps)
	blocks := m.contract(m.blockOf, m.blocks())
	for level, resolution := range resolutions {
		price := resolution / net.Volume
		m.merge(blocks.partition(ctx, price))
		wasSettled := m.settle(ctx, price, laterSweeps)
		if ctx.Err() != nil || wasSettled && level == len(resolutions)-1 {
			return
		}
		blocks = m.contract(m.blockOf, m.blocks())
		grown(grow(net, soften(net, m.quotient, m.blockOf, blocks), blocks))
	}
}

// partition is the Louvain method (Blondel et al., 2008), on all cores while the graph is large.
func (q *quotient) partition(ctx context.Context, price float64) (groupOf []int32) {
	if len(q.Targets) < manyEntries {
		groupOf, _ = q.louvain(ctx, price, make([]uint64, len(q.volumes))) // the nodes are in the order of their keys
		return groupOf
	}
	m := newMover(q)
	m.settle(ctx, price, mergedSweeps)
	if m.blocks()*10 < len(q.volumes)*9 {
		m.merge(q.contract(m.blockOf, m.blocks()).partition(ctx, price))
	}
	return m.blockOf
}
