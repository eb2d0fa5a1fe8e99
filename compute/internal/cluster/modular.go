package cluster

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
)

const (
	mostSweeps = 6
	nodesAhead = 2 // their rows are fetched early
)

// Modular returns the tree over blocks of high modularity at a resolution γ (Reichardt and Bornholdt, 2006):
//
//	Q = Σ over blocks of inner / total - γ (volume / total)²
//
// It is the Louvain method (Blondel et al., 2008) with multilevel refinement (Rotta and Noack, 2011).
// Each salt visits the nodes in another order. Throughout this package, price is γ / total.
func Modular(ctx context.Context, net *spectral.Network, resolution float64, salt uint64) *Tree {
	nodes := singletons(net.Rows, net.Degrees)
	blockOf, blocks := nodes.louvain(ctx, resolution/net.Volume, draws(net, salt))
	merged := nodes.contract(blockOf, blocks)
	return grow(net, soften(net, nodes, blockOf, merged), merged)
}

func draws(net *spectral.Network, salt uint64) []uint64 {
	draws := make([]uint64, net.Len())
	for v := range draws {
		draws[v] = net.Draw(v, salt)
	}
	return draws
}

// louvain visits the nodes, and numbers the groups, in the order of their draws. A group's draw is the least of its nodes'.
func (q *quotient) louvain(ctx context.Context, price float64, draws []uint64) (groupOf []int32, groups int) {
	groupOf = make([]int32, len(draws))
	q.separate(groupOf)
	order := make([]int32, len(draws))
	for v := range order {
		order[v] = int32(v)
	}
	slices.SortFunc(order, func(a, b int32) int { return cmp.Or(cmp.Compare(draws[a], draws[b]), cmp.Compare(a, b)) })
	renumber(groupOf, order)
	q.move(ctx, groupOf, order, price)
	groups = renumber(groupOf, order)
	if groups == len(groupOf) {
		return groupOf, groups
	}
	least := slices.Repeat([]uint64{math.MaxUint64}, groups)
	for v, group := range groupOf {
		least[group] = min(least[group], draws[v])
	}
	above, _ := q.contract(groupOf, groups).louvain(ctx, price, least)
	for v, group := range groupOf {
		groupOf[v] = above[group]
	}
	q.move(ctx, groupOf, order, price)
	return groupOf, renumber(groupOf, order)
}

// move sends each node to the neighbouring group that raises modularity most. For a node of degree d, that group has the highest
//
//	links to the group - price d (volume of the group).
//
// A node chooses again only after a neighbour has moved (Ozaki, Tezuka and Inaba, 2016).
func (q *quotient) move(ctx context.Context, groupOf, order []int32, price float64) {
	volumes, links := make([]float64, len(groupOf)), newTally(len(groupOf))
	for v, group := range groupOf {
		volumes[group] += q.volumes[v]
	}
	calm := make([]bool, len(groupOf))
	for sweep := 0; sweep < mostSweeps && ctx.Err() == nil; sweep++ {
		for i, v := range order {
			if soon := order[min(i+nodesAhead, len(order)-1)]; !calm[soon] {
				q.prefetchRow(soon)
			}
			if calm[v] {
				continue
			}
			links.addNode(q, groupOf, v)
			own := groupOf[v]
			volumes[own] -= q.volumes[v]
			best := links.bestGroup(own, price*q.volumes[v], volumes)
			volumes[best] += q.volumes[v]
			groupOf[v], calm[v] = best, true
			if best != own {
				for _, u := range q.Neighbours(v) {
					calm[u] = calm[u] && groupOf[u] == best
				}
			}
		}
	}
}

// bestGroup returns the group whose links most exceed the cost of its volume, and resets the tally.
// A tie goes to the lowest number. If it went to the first that was met, nodes with neighbouring keys would gather in any graph.
func (t *tally) bestGroup(own int32, cost float64, volumes []float64) int32 {
	best, top := own, t.weights[own]-cost*volumes[own]+1e-9
	for _, group := range t.met {
		weight := t.weights[group]
		t.weights[group] = 0
		if gain := weight - cost*volumes[group]; gain >= top && (gain > top || group < best) {
			best, top = group, gain
		}
	}
	t.met = t.met[:0]
	return best
}

// renumber closes the gaps between the groups' numbers, and counts the groups.
func renumber(groupOf, order []int32) int {
	number, groups := make([]int32, len(groupOf)), int32(0)
	for _, v := range order {
		if number[groupOf[v]] == 0 {
			groups++
			number[groupOf[v]] = groups
		}
		groupOf[v] = number[groupOf[v]] - 1
	}
	return int(groups)
}

// soften finds each node's second-best block, and its probability under the planted partition of fitAffinity. merged is the contracted graph.
//
//	log P(block) = coupling (links to the block) - price degree (block's share of the volume) + constant
func soften(net *spectral.Network, nodes *quotient, blockOf []int32, merged *quotient) Partition {
	inner := 0.0
	for _, weight := range merged.inner {
		inner += weight
	}
	model := fitAffinity(net, inner, merged.volumes)
	coupling, price := model.coupling(), model.price()/net.Volume
	place := func(links *tally, v int32) Place {
		own, degree := blockOf[v], nodes.volumes[v]
		rival, top := own, math.Inf(-1)
		for _, block := range links.met {
			if field := coupling*links.weights[block] - price*degree*merged.volumes[block]; block != own && (field > top || field == top && block < rival) {
				rival, top = block, field
			}
		}
		field := coupling*links.weights[own] - price*degree*(merged.volumes[own]-degree)
		links.reset()
		return Place{own, rival, float32(1 / (1 + math.Exp(min(field-top, 30))))}
	}
	places, lent := make([]Place, len(blockOf)), newTallies(nodes, len(merged.volumes))
	kernel.Stripes(len(places), func(from, to int) {
		lent.lend(func(links *tally) {
			for v := int32(from); int(v) < to; v++ {
				links.addNode(nodes, blockOf, v)
				places[v] = place(links, v)
			}
		})
	})
	return Partition{len(merged.volumes), places}
}
