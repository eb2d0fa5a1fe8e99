package compute

import (
	"cmp"
	"maps"
	"slices"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// Holding says that a node has an item: something that nodes can have in common
// and that is never a member, such as a product. Item "7" is not node "7".
type Holding struct {
	Node, Item string
	Kind       string  // optional, such as Product or Tag; the search learns how much each kind matters
	Weight     float64 // 0 means 1
}

// Trait is one value of a node's property. A node may have several values of one
// property. Put numbers and dates into bands first, such as "30 to 39".
type Trait struct {
	Node, Name, Value string
}

// NewGraphWithItems is NewGraph for nodes that also, or only, have items and traits.
// Repeated holdings count once, unless one of their kind has a weight; then weights add up.
func NewGraphWithItems(edges []Edge, holdings []Holding, traits []Trait) (*Graph, error) {
	var nodes numbering
	links, err := edgeBatch(&nodes, edges)
	if err != nil {
		return nil, err
	}
	kinds := map[string]*itemList{}
	for _, h := range holdings {
		kind := cmp.Or(h.Kind, "item")
		if kinds[kind] == nil {
			kinds[kind] = &itemList{}
		}
		if !kinds[kind].pairs.add(nodes.of(h.Node), kinds[kind].titles.of(h.Item), h.Weight) {
			return nil, problem.BadInput.Errorf("%q has the item %q with the weight %v; %s", h.Node, h.Item, h.Weight, useValidWeight)
		}
	}
	var all []graph.Holdings
	for _, kind := range slices.Sorted(maps.Keys(kinds)) {
		all = append(all, graph.Holdings{Kind: kind, Titles: kinds[kind].titles.keys, Batches: kinds[kind].pairs.batches()})
	}
	var values itemList
	for _, t := range traits {
		values.pairs.add(nodes.of(t.Node), values.titles.of(graph.TraitTitle(t.Name, t.Value)), 0)
	}
	all = append(all, graph.Holdings{Kind: graph.TraitKind, Traits: true, Titles: values.titles.keys, Batches: values.pairs.batches()})
	g, _ := graph.Build(nodes.keys, links, all...)
	return g, nil
}

type itemList struct {
	titles numbering
	pairs  pairList
}
