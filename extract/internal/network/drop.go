package network

import "slices"

// Drop removes the nodes whose keys match, with their edges, and returns those keys.
func (n *Network) Drop(matches func(key string) bool) (dropped []string) {
	if !slices.ContainsFunc(n.Keys, matches) {
		return nil
	}
	moved := make([]int32, len(n.Keys)) // -1 for a node that goes
	for position, key := range n.Keys {
		moved[position] = int32(position - len(dropped))
		if matches(key) {
			moved[position], dropped = -1, append(dropped, key)
		}
	}
	stays := func(position int) bool { return moved[position] >= 0 }
	n.Keys, n.Labels, n.Second = keep(n.Keys, stays), keep(n.Labels, stays), keep(n.Second, stays)

	edges, links := &n.Edges, make([]bool, len(n.Edges.From))
	for i := range links {
		edges.From[i], edges.To[i] = moved[edges.From[i]], moved[edges.To[i]]
		links[i] = edges.From[i] >= 0 && edges.To[i] >= 0
	}
	stays = func(i int) bool { return links[i] }
	edges.From, edges.To, edges.Weights = keep(edges.From, stays), keep(edges.To, stays), keep(edges.Weights, stays)
	return dropped
}

// keep filters by position, in place.
func keep[T any](items []T, stays func(int) bool) []T {
	kept := items[:0]
	for i, item := range items {
		if stays(i) {
			kept = append(kept, item)
		}
	}
	return kept
}
