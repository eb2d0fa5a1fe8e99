// Package contrast finds the items and traits that set an audience apart from everybody else.
package contrast

import (
	"cmp"
	"math"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/graph"
)

const (
	// leastHolders keeps a report from showing what just one or two people have.
	leastHolders = 3
	// leastEvidence is a log likelihood ratio that chance reaches for about one item in 600.
	leastEvidence = 5
	// leastRatio leaves out an item whose two rates a reader would call the same.
	leastRatio = 1.25
)

// Item is an item, or a value of a trait, that members have more often than the others or less.
type Item struct {
	Kind, Title           string
	MemberRate, OtherRate float64

	evidence float64
	heldBy   func(node int32) bool
}

// HeldBy reports whether a node has the item.
func (i Item) HeldBy(node int32) bool { return i.heldBy(node) }

// side is where a node stands.
type side uint8

const (
	other side = iota
	member
	seed
)

// Items returns what sets the members apart, the clearest first. Seeds count on neither
// side, so an item that merely defines them is not named.
func Items(g *compute.Graph, members []compute.Member, seeds []string) (found []Item) {
	if g.Items() == 0 {
		return nil
	}
	sides := make([]side, g.Len())
	for _, m := range members {
		sides[m.Node] = member
	}
	for _, key := range seeds {
		if node, ok := g.Find(key); ok {
			sides[node] = seed
		}
	}
	for _, items := range graph.ItemsOf(g) {
		found = append(found, compare(items, sides)...)
	}
	return Sorted(found)
}

// Sorted puts the clearest first.
func Sorted(items []Item) []Item {
	slices.SortStableFunc(items, func(a, b Item) int { return cmp.Compare(b.evidence, a.evidence) })
	return items
}

func compare(items *graph.Items, sides []side) (found []Item) {
	var people, holdings [seed + 1]float64
	var holders [seed + 1][]int32
	for s := range holders {
		holders[s] = make([]int32, len(items.Titles))
	}
	for node, s := range sides {
		held, counts := items.ByNode.Neighbours(int32(node)), holders[s]
		people[s]++
		holdings[s] += float64(len(held))
		for _, item := range held {
			counts[item]++
		}
	}
	both := func(counts [seed + 1]float64) Sides { return Sides{counts[member], counts[other]} }
	for item, title := range items.Titles {
		counts := Sides{float64(holders[member][item]), float64(holders[other][item])}
		heldBy := func(node int32) bool { return slices.Contains(items.ByNode.Neighbours(node), int32(item)) }
		if i, ok := Test(items.Kind, title, counts, both(people), both(holdings), heldBy); ok {
			found = append(found, i)
		}
	}
	return found
}

// Sides is a count among the members, and among the others.
type Sides struct{ Members, Others float64 }

// Test reports whether an item's counts set the members apart. It compares them with the members' share of all holdings of
// its kind, not of all people. Otherwise an audience of heavy buyers would be set apart by every popular product.
func Test(kind, title string, counts, people, holdings Sides, heldBy func(node int32) bool) (Item, bool) {
	if holdings.Members == 0 || holdings.Others == 0 {
		return Item{}, false
	}
	share, all := holdings.Members/(holdings.Members+holdings.Others), counts.Members+counts.Others
	i := Item{Kind: kind, Title: title, MemberRate: counts.Members / people.Members, OtherRate: counts.Others / people.Others, heldBy: heldBy}
	i.evidence = logLikelihoodRatio(counts.Members, all*share) + logLikelihoodRatio(counts.Others, all*(1-share))
	ratesAgree := i.OtherRate > leastRatio*i.MemberRate
	if counts.Members > all*share {
		ratesAgree = i.MemberRate > leastRatio*i.OtherRate
	}
	return i, all >= leastHolders && i.evidence >= leastEvidence && ratesAgree
}

// logLikelihoodRatio is one cell's term of the G-test (Dunning, 1993), halved.
func logLikelihoodRatio(observed, expected float64) float64 {
	if observed == 0 {
		return 0
	}
	return observed * math.Log(observed/expected)
}

// Clearest returns at most n of the sorted items. Each kind gets its share of the places. Places are also reserved for items
// that members have more of, since the items that they lack mostly repeat the same information.
func Clearest(items []Item, n int) (chosen []Item) {
	kinds := map[string]int{}
	for _, item := range items {
		kinds[item.Kind] = 0
	}
	rarer := 0
	for _, item := range items {
		isRarer := item.MemberRate < item.OtherRate
		if len(chosen) == n || kinds[item.Kind]*len(kinds) >= n || isRarer && 4*rarer >= n {
			continue
		}
		chosen = append(chosen, item)
		kinds[item.Kind]++
		if isRarer {
			rarer++
		}
	}
	return chosen
}

// Telling leaves out what the members of a result lack by definition: those who may start have had no goal item.
func Telling(items []Item, result *compute.Result) []Item {
	if result.Outlook == nil || result.Outlook.Predict != compute.Start {
		return items
	}
	return slices.DeleteFunc(slices.Clone(items), func(i Item) bool { return i.MemberRate == 0 })
}
