package onspark

import (
	"cmp"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/contrast"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Contrasts is contrast.Items for an excerpt, which must have the seeds. The excluded, by their ids, count on neither side either.
// witnesses has at most one node, and each item says whether that node holds it.
func Contrasts(g *sparkgraph.Graph, excerpt *extract.Snapshot, members []compute.Member, seeds []string, excluded []int64, witnesses ...int32) ([]contrast.Item, error) {
	if g.Items() == 0 || len(members) == 0 {
		return nil, nil
	}
	var memberIDs, seedIDs, witnessIDs []int64
	isSeed := map[int32]bool{}
	for _, key := range seeds {
		if node, ok := excerpt.Graph.Find(key); ok && !isSeed[node] {
			isSeed[node], seedIDs = true, append(seedIDs, excerpt.IDs[node])
		}
	}
	seedIDs = slices.Compact(slices.Sorted(slices.Values(append(seedIDs, excluded...))))
	for _, m := range members {
		if !isSeed[m.Node] {
			memberIDs = append(memberIDs, excerpt.IDs[m.Node])
		}
	}
	for _, node := range witnesses {
		witnessIDs = append(witnessIDs, excerpt.IDs[node])
	}
	people := contrast.Sides{Members: float64(len(memberIDs)), Others: float64(g.People() - len(memberIDs) - len(seedIDs))}
	var found []contrast.Item
	for _, kind := range g.Holdings(memberIDs, seedIDs, witnessIDs) {
		holdings := contrast.Sides{Members: float64(kind.OfMembers), Others: float64(kind.OfOthers)}
		for _, held := range kind.Items {
			heldBy := func(node int32) bool { return held.ByWitness && slices.Contains(witnesses, node) }
			counts := contrast.Sides{Members: float64(held.Members), Others: float64(held.Others)}
			if item, ok := contrast.Test(kind.Kind, cmp.Or(held.Title, "untitled "+kind.Kind), counts, people, holdings, heldBy); ok {
				found = append(found, item)
			}
		}
	}
	return contrast.Sorted(found), g.Err()
}

// Links is membership.Links for an excerpt, as counted on the cluster.
type Links struct {
	ids    []int64
	counts map[int64]sparkgraph.LinkCount
	ends   int
}

// CountLinks counts the links of an excerpt's nodes to the members.
func CountLinks(g *sparkgraph.Graph, excerpt *extract.Snapshot, members map[int32]bool) Links {
	var ids []int64
	for node := range members {
		ids = append(ids, excerpt.IDs[node])
	}
	links := Links{ids: excerpt.IDs, ends: 2 * g.Edges()}
	if len(ids) > 0 {
		links.counts = g.CountLinks(excerpt.IDs, ids)
	}
	return links
}

// Of implements membership.Links, for the members that CountLinks was given.
func (l Links) Of(node int32, _ map[int32]bool) (toMembers, all int) {
	count := l.counts[l.ids[node]]
	return count.Inward, count.All
}

// Ends implements membership.Links.
func (l Links) Ends() int { return l.ends }

// Neighbours returns a node's number of links, and those of its neighbours that are in the excerpt.
func Neighbours(g *sparkgraph.Graph, excerpt *extract.Snapshot, node int32) (all int, inExcerpt []int32) {
	linked := map[int64]bool{}
	for _, link := range g.Links([]int64{excerpt.IDs[node]}) {
		linked[link.To] = true
	}
	for neighbour, id := range excerpt.IDs {
		if linked[id] {
			inExcerpt = append(inExcerpt, int32(neighbour))
		}
	}
	return len(linked), inExcerpt
}
