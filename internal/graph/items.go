package graph

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/kith/kith/internal/parallel"
)

// Holdings says which nodes hold which items of one kind, as input to Build.
type Holdings struct {
	Kind   string // what the items are, such as Product
	Traits bool   // the items are values of the nodes' own properties
	Titles []string
	// From is a position in Build's keys, and To a position in Titles. Repeated
	// pairs count once, unless they have weights, which add up.
	Batches []Batch
}

// TraitKind is the Kind of the one Holdings that has the values of all traits.
const TraitKind = "trait"

// TraitTitle names one value of a trait as an item.
func TraitTitle(property, value string) string { return property + ": " + value }

// TraitProperty returns the property that a TraitTitle starts with.
func TraitProperty(title string) string {
	property, _, _ := strings.Cut(title, ": ")
	return property
}

// Items is the nodes-by-items matrix of one kind of item, stored both ways round.
//
// Every item has a holder. Items are numbered by their holders, the most popular
// first, so the layout depends neither on the order of the input nor on ids.
type Items struct {
	Kind   string
	Traits bool
	Titles []string    // need not be distinct
	ByNode Rows        // the items of each node
	ByItem func() Rows // the holders of each item; for a log they are found at the first call, which a forecast never makes
}

// ItemsOf returns the graph's own items, one entry for each kind that has any. They must not be changed.
func ItemsOf(g *Graph) []*Items { return g.items }

// Items returns the number of items that some node holds. Each value of a trait is one.
func (g *Graph) Items() (count int) {
	for _, items := range g.items {
		count += len(items.Titles)
	}
	return count
}

// Holdings returns the number of pairs of a node and an item that it holds.
func (g *Graph) Holdings() (count int) {
	for _, items := range g.items {
		count += len(items.ByNode.Targets)
	}
	return count
}

// IsIsolated reports whether a node has neither an edge nor an item.
func IsIsolated(g *Graph, node int32) bool {
	holds := func(items *Items) bool { return len(items.ByNode.Neighbours(node)) > 0 }
	return len(g.rows.Neighbours(node)) == 0 && !slices.ContainsFunc(g.items, holds)
}

func buildItems(nodeOf []int32, h Holdings) *Items {
	parallel.Each(len(h.Batches), func(i int) {
		for k, position := range h.Batches[i].From {
			h.Batches[i].From[k] = nodeOf[position]
		}
	})
	byNode := GroupByFrom(len(nodeOf), h.Batches)
	clear(h.Batches) // frees them even while the caller holds the list
	byNode.sortRows()
	byNode = byNode.mergeRepeats()

	items := &Items{Kind: h.Kind, Traits: h.Traits}
	itemOf := make([]int32, len(h.Titles))
	for item, position := range orderItems(byNode, h.Titles) {
		itemOf[position], items.Titles = int32(item), append(items.Titles, h.Titles[position])
	}
	eachRun(len(byNode.Targets), func(from, to int) {
		for i, position := range byNode.Targets[from:to] {
			byNode.Targets[from+i] = itemOf[position]
		}
	})
	byNode.sortRows()
	byItem := byNode.Transpose(len(items.Titles))
	items.ByNode, items.ByItem = byNode, func() Rows { return byItem }
	return items
}

// itemSummary is an item's number of holders, and a hash of them.
type itemSummary struct {
	holders int
	hash    uint64
}

func orderItems(byNode Rows, titles []string) []int32 {
	summaries := make([]itemSummary, len(titles))
	for node := range len(byNode.Offsets) - 1 {
		for e := byNode.Offsets[node]; e < byNode.Offsets[node+1]; e++ {
			s, word := &summaries[byNode.Targets[e]], uint64(node)
			if byNode.Weights != nil {
				word |= uint64(math.Float32bits(byNode.Weights[e])) << 32
			}
			s.holders++
			s.hash = (s.hash ^ s.hash>>29 ^ word + 1) * 0x9e3779b97f4a7c15
		}
	}
	return orderBySummary(summaries, titles)
}

// orderBySummary returns the positions of the items that have a holder: by their number
// of holders, then by the hash of those, then by title.
func orderBySummary(summaries []itemSummary, titles []string) (order []int32) {
	for position, s := range summaries {
		if s.holders > 0 {
			order = append(order, int32(position))
		}
	}
	slices.SortFunc(order, func(a, b int32) int {
		x, y := summaries[a], summaries[b]
		if x == y {
			return cmp.Compare(titles[a], titles[b])
		}
		return cmp.Or(cmp.Compare(y.holders, x.holders), cmp.Compare(x.hash, y.hash))
	})
	return order
}
