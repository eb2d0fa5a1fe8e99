package neighbourhood

import (
	"cmp"
	"context"
	"maps"
	"slices"
)

// Item is something that nodes hold. Kind tells apart the ways in which one thing is held.
type Item struct {
	Kind int
	ID   int64
}

// Holding is a node and one of its items.
type Holding struct {
	Node int64
	Item Item
}

// ItemReader is a Reader of a graph whose nodes hold items.
type ItemReader interface {
	Reader
	// Holdings returns all the items of the nodes.
	Holdings(ctx context.Context, ids []int64) ([]Holding, error)
	// Popularity guesses, at little cost, how many holders each item has.
	Popularity(ctx context.Context, items []Item) (map[Item]int64, error)
	// Holders returns the distinct holders of each item that has no more than most.
	Holders(ctx context.Context, items []Item, most int) (map[Item][]int64, error)
}

const (
	// Holders read for each node that a round admits, so that there is a choice.
	holdersPerNode = 20
	itemsPerCall   = 500
	// The last-admitted fifth of a full neighbourhood is its frontier.
	frontierDivisor = 5
)

type itemVertex struct {
	Item
	popularity int64
	mass       int64
	opened     bool
	holders    []int32 // none if it has too many
}

// itemWalk admits nodes in the order of the PageRank that reaches them through links and items.
// Each node passes its share on once, when it is admitted.
type itemWalk struct {
	grower
	itemReader ItemReader
	items      map[Item]*itemVertex
	direct     map[int32]int64 // the mass that came along links
	links      []Link
	crowded    int // items with too many holders
}

// Spread is Grow for a graph with items. Shoppers form no enclosed community, so it
// goes on until it has the budget of nodes or has run out. It follows first the items
// that have the most PageRank for each of their holders, and none with more holders than the budget.
func Spread(ctx context.Context, reader ItemReader, seeds []int64, budget int) (*Ball, error) {
	w := &itemWalk{grower: newGrower(reader, budget), itemReader: reader, items: map[Item]*itemVertex{}, direct: map[int32]int64{}}
	if err := w.start(ctx, seeds); err != nil {
		return nil, err
	}
	for _, v := range w.seeds {
		w.vertices[v].mass = totalMass / int64(len(w.seeds))
	}
	if err := w.grow(ctx, w, w.seeds); err != nil {
		return nil, err
	}
	return w.ball(), nil
}

// admit reads the links and items of the nodes, and shares each node's mass evenly among them.
func (w *itemWalk) admit(ctx context.Context, vertices []int32) (enough bool, err error) {
	var ids []int64
	var followed []Node
	for _, v := range vertices {
		w.vertices[v].state, ids = opened, append(ids, w.vertices[v].ID)
		if !w.isHub(v) {
			followed = append(followed, w.vertices[v].Node)
		}
	}
	w.opened = append(w.opened, vertices...)
	links, err := w.reader.Expand(ctx, followed)
	w.links = append(w.links, links...)
	if err != nil || len(w.opened) >= w.budget {
		return true, err
	}
	holdings, err := w.itemReader.Holdings(ctx, ids)
	if err != nil {
		return false, err
	}
	return false, w.learnItems(ctx, w.passOn(links, holdings))
}

// passOn returns the items that are new.
func (w *itemWalk) passOn(links []Link, holdings []Holding) (unknown []Item) {
	ways := map[int64]int64{}
	for _, l := range links {
		ways[l.From]++
	}
	for _, h := range holdings {
		ways[h.Node]++
	}
	share := func(id int64) int64 { return int64(damping*float64(w.vertices[w.byID[id]].mass)) / ways[id] }
	for _, l := range links {
		w.direct[w.vertexOf(l.To)] += share(l.From)
	}
	for _, h := range holdings {
		if w.items[h.Item] == nil {
			w.items[h.Item], unknown = &itemVertex{Item: h.Item}, append(unknown, h.Item)
		}
		w.items[h.Item].mass += share(h.Node)
	}
	return unknown
}

func (w *itemWalk) learnItems(ctx context.Context, items []Item) error {
	popularity, err := w.itemReader.Popularity(ctx, items)
	for _, item := range items {
		w.items[item].popularity = max(1, popularity[item])
	}
	return err
}

func (w *itemWalk) reach(ctx context.Context, wanted int) (more bool, err error) {
	more, err = w.openItems(ctx, holdersPerNode*int64(max(firstRound, wanted)))
	w.score()
	return more, err
}

func (w *itemWalk) best(candidates []int32, wanted int) (round []int32, last bool) {
	w.sortBy(candidates, func(*vertex) float64 { return 1 })
	return candidates[:min(wanted, len(candidates))], false
}

// openItems reads about allowance holders of the best items, and reports whether it opened any.
// Items have no key, so those that tie are opened together.
func (w *itemWalk) openItems(ctx context.Context, allowance int64) (bool, error) {
	waiting := slices.DeleteFunc(slices.Collect(maps.Values(w.items)), func(item *itemVertex) bool { return item.opened })
	merit := func(item *itemVertex) int64 { return item.mass / item.popularity }
	slices.SortFunc(waiting, func(a, b *itemVertex) int { return cmp.Compare(merit(b), merit(a)) })
	anyWaiting := len(waiting) > 0 && !w.outOfLinks()
	for end := w.spent + allowance; len(waiting) > 0 && w.spent < end && !w.outOfLinks(); {
		var call []Item
		for guess := w.spent; len(waiting) > 0 && guess < end && len(call) < itemsPerCall; {
			for tied := merit(waiting[0]); len(waiting) > 0 && merit(waiting[0]) == tied; waiting = waiting[1:] {
				call, guess = append(call, waiting[0].Item), guess+waiting[0].popularity
			}
		}
		if err := w.readHolders(ctx, call); err != nil {
			return false, err
		}
	}
	return anyWaiting, nil
}

func (w *itemWalk) readHolders(ctx context.Context, items []Item) error {
	holders, err := w.itemReader.Holders(ctx, items, w.budget)
	for _, item := range items {
		ids, followed := holders[item]
		vertex := w.items[item]
		vertex.opened = true
		for _, id := range ids {
			vertex.holders = append(vertex.holders, w.vertexOf(id))
		}
		w.spent += int64(len(ids))
		if !followed {
			w.crowded++
			w.spent += int64(w.budget)
		}
	}
	return err
}

// score gives each node that is not admitted the mass that has reached it so far.
func (w *itemWalk) score() {
	total := make([]int64, len(w.vertices))
	for _, item := range w.items {
		for _, v := range item.holders {
			total[v] += item.mass / int64(len(item.holders))
		}
	}
	for v := range w.vertices {
		if w.vertices[v].state != opened {
			w.vertices[v].mass = total[v] + w.direct[int32(v)]
		}
	}
}

func (w *itemWalk) ball() *Ball {
	full := len(w.opened) >= w.budget
	b := &Ball{CrowdedItems: w.crowded, Whole: !full && w.crowded == 0 && !w.outOfLinks()}
	for i, v := range w.opened {
		node := w.vertices[v]
		isLate := i >= len(w.opened)-len(w.opened)/frontierDivisor
		b.Nodes, b.Frontier = append(b.Nodes, node.Node), append(b.Frontier, full && isLate && !node.seed)
		if w.isHub(v) {
			b.Hubs = append(b.Hubs, node.Node)
		}
	}
	for _, l := range w.links {
		// Each end reports the link, unless it is a hub.
		if to, known := w.byID[l.To]; known && w.vertices[to].state == opened && (l.From < l.To || w.isHub(to)) {
			b.Links = append(b.Links, l)
		}
	}
	return b
}
