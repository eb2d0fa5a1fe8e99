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

// spreader admits nodes in the order of the PageRank that reaches them through links and items.
// Each node passes its share on once, when it is admitted.
type spreader struct {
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
	s := &spreader{grower: grower{reader: reader, budget: budget, byID: map[int64]int32{}}, itemReader: reader,
		items: map[Item]*itemVertex{}, direct: map[int32]int64{}}
	if err := s.start(ctx, seeds); err != nil {
		return nil, err
	}
	for _, v := range s.seeds {
		s.vertices[v].mass = totalMass / int64(len(s.seeds))
	}
	for next := s.seeds; len(next) > 0; {
		err := s.admit(ctx, next)
		if err == nil {
			next, err = s.nextRound(ctx)
		}
		if err != nil {
			return nil, err
		}
	}
	return s.ball(), nil
}

// admit reads the links and items of the nodes, and shares each node's mass evenly among them.
func (s *spreader) admit(ctx context.Context, vertices []int32) error {
	var ids []int64
	var followed []Node
	for _, v := range vertices {
		s.vertices[v].state, ids = opened, append(ids, s.vertices[v].ID)
		if !s.isHub(v) {
			followed = append(followed, s.vertices[v].Node)
		}
	}
	s.opened = append(s.opened, vertices...)
	links, err := s.reader.Expand(ctx, followed)
	if err != nil {
		return err
	}
	s.links = append(s.links, links...)
	if len(s.opened) >= s.budget {
		return nil
	}
	holdings, err := s.itemReader.Holdings(ctx, ids)
	if err != nil {
		return err
	}
	return s.learnItems(ctx, s.passOn(links, holdings))
}

// passOn returns the items that are new.
func (s *spreader) passOn(links []Link, holdings []Holding) (unknown []Item) {
	ways := map[int64]int64{}
	for _, l := range links {
		ways[l.From]++
	}
	for _, h := range holdings {
		ways[h.Node]++
	}
	share := func(id int64) int64 { return int64(damping*float64(s.vertices[s.byID[id]].mass)) / ways[id] }
	for _, l := range links {
		s.direct[s.vertexOf(l.To)] += share(l.From)
	}
	for _, h := range holdings {
		if s.items[h.Item] == nil {
			s.items[h.Item], unknown = &itemVertex{Item: h.Item}, append(unknown, h.Item)
		}
		s.items[h.Item].mass += share(h.Node)
	}
	return unknown
}

func (s *spreader) learnItems(ctx context.Context, items []Item) error {
	popularity, err := s.itemReader.Popularity(ctx, items)
	for _, item := range items {
		s.items[item].popularity = max(1, popularity[item])
	}
	return err
}

// nextRound returns the nodes to admit, best first.
func (s *spreader) nextRound(ctx context.Context) ([]int32, error) {
	wanted := min(max(firstRound, len(s.opened)), s.budget-len(s.opened))
	for wanted > 0 {
		more, err := s.openItems(ctx, holdersPerNode*int64(max(firstRound, wanted)))
		if err != nil {
			return nil, err
		}
		s.score()
		unknown := s.heaviest(s.inState(seen), 2*wanted)
		if err := s.inspect(ctx, unknown); err != nil {
			return nil, err
		}
		next := s.inState(inspected)
		s.sortBy(next, func(*vertex) float64 { return 1 })
		if len(next) > 0 || len(unknown) == 0 && !more {
			return next[:min(wanted, len(next))], nil
		}
	}
	return nil, nil
}

// openItems reads about allowance holders of the best items, and reports whether it opened any.
// Items have no key, so those that tie are opened together.
func (s *spreader) openItems(ctx context.Context, allowance int64) (bool, error) {
	waiting := slices.DeleteFunc(slices.Collect(maps.Values(s.items)), func(item *itemVertex) bool { return item.opened })
	merit := func(item *itemVertex) int64 { return item.mass / item.popularity }
	slices.SortFunc(waiting, func(a, b *itemVertex) int { return cmp.Compare(merit(b), merit(a)) })
	anyWaiting := len(waiting) > 0 && !s.outOfLinks()
	for end := s.spent + allowance; len(waiting) > 0 && s.spent < end && !s.outOfLinks(); {
		var call []Item
		for guess := s.spent; len(waiting) > 0 && guess < end && len(call) < itemsPerCall; {
			for tied := merit(waiting[0]); len(waiting) > 0 && merit(waiting[0]) == tied; waiting = waiting[1:] {
				call, guess = append(call, waiting[0].Item), guess+waiting[0].popularity
			}
		}
		if err := s.readHolders(ctx, call); err != nil {
			return false, err
		}
	}
	return anyWaiting, nil
}

func (s *spreader) readHolders(ctx context.Context, items []Item) error {
	holders, err := s.itemReader.Holders(ctx, items, s.budget)
	for _, item := range items {
		ids, followed := holders[item]
		vertex := s.items[item]
		vertex.opened = true
		for _, id := range ids {
			vertex.holders = append(vertex.holders, s.vertexOf(id))
		}
		s.spent += int64(len(ids))
		if !followed {
			s.crowded++
			s.spent += int64(s.budget)
		}
	}
	return err
}

// score gives each node that is not admitted the mass that has reached it so far.
func (s *spreader) score() {
	total := make([]int64, len(s.vertices))
	for _, item := range s.items {
		for _, v := range item.holders {
			total[v] += item.mass / int64(len(item.holders))
		}
	}
	for v := range s.vertices {
		if s.vertices[v].state != opened {
			s.vertices[v].mass = total[v] + s.direct[int32(v)]
		}
	}
}

func (s *spreader) ball() *Ball {
	full := len(s.opened) >= s.budget
	b := &Ball{CrowdedItems: s.crowded, Whole: !full && s.crowded == 0 && !s.outOfLinks()}
	for i, v := range s.opened {
		node := s.vertices[v]
		isLate := i >= len(s.opened)-len(s.opened)/frontierDivisor
		b.Nodes, b.Frontier = append(b.Nodes, node.Node), append(b.Frontier, full && isLate && !node.seed)
		if s.isHub(v) {
			b.Hubs = append(b.Hubs, node.Node)
		}
	}
	for _, l := range s.links {
		// Each end reports the link, unless it is a hub.
		if to, known := s.byID[l.To]; known && s.vertices[to].state == opened && (l.From < l.To || s.isHub(to)) {
			b.Links = append(b.Links, l)
		}
	}
	return b
}
