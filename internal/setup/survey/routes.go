package survey

import (
	"cmp"
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// Route is a way from the people to things that they have in common: an entry of graph.items.
type Route struct {
	Via   []string `json:"via"`
	Label string   `json:"label"`
	Title string   `json:"title,omitempty"`
	Count int64    `json:"count"` // at most this many relationships make its thinnest step

	TimeProperty    string `json:"timeProperty,omitempty"`
	WeightProperty  string `json:"weightProperty,omitempty"`
	SuggestedWeight string `json:"suggestedWeight,omitempty"` // an amount that would change what a lookalike reads

	Cypher string `json:"cypher,omitempty"` // if the items are the values of the property Title, which only a query can read
}

const (
	longestRoute = 4  // customer, account, order, line, product
	stepsTried   = 80 // each costs a query
	routesUsed   = 6  // each is read at every sync; the others are suggested

	// A label's nodes are items if this share of them has several holders. If under half have, the route goes on through them.
	leastShared = 0.02

	largestHousehold = 5 // on average
)

// step is an arc as it is walked.
type step struct {
	arc
	near, far *label
}

// sharing describes a sample of the nodes at the far end of a step.
type sharing struct{ reached, shared int64 }

func (s sharing) isShared() bool {
	return s.shared > 0 && float64(s.shared) >= leastShared*float64(s.reached)
}
func (s sharing) isPrivate() bool { return s.reached > 0 && 2*s.shared < s.reached }

// explorer walks the schema outward from the people. It passes through what belongs to one
// person, such as an order or a post, and stops at what several have, such as a product.
type explorer struct {
	*schema
	people  *label
	known   map[step]sharing
	records map[*label]bool // what belongs to one person, though others may answer or like it
	routes  []Route

	amongOwn bool // it may step from a thing to another of the same label
}

// links returns the types that join two of the people.
func (s *schema) links(ctx context.Context, people *label) ([]Counted, error) {
	links := []Counted{}
	for _, a := range s.arcs {
		if a.from != people || a.to != people {
			continue
		}
		node := ":" + neo.Name(people.Name)
		found, err := s.db.Exists(ctx, "MATCH (a"+node+")-[:"+neo.Name(a.kind)+"]->(b"+node+") WHERE a <> b")
		if err != nil {
			return nil, err
		}
		if found {
			links = append(links, Counted{a.kind, a.count})
		}
	}
	return links, nil
}

// routes returns the ways to items, the busiest first.
// Relationships among the people's own things, such as transfers between accounts, are the last
// resort, since most of them only put events in order.
func (s *schema) routes(ctx context.Context, people *label, linked bool) ([]Route, error) {
	routes, err := s.explore(ctx, people, false)
	if err != nil || len(routes) > 0 || linked {
		return routes, err
	}
	return s.explore(ctx, people, true)
}

func (s *schema) explore(ctx context.Context, people *label, amongOwn bool) ([]Route, error) {
	e := &explorer{schema: s, people: people, known: map[step]sharing{}, records: map[*label]bool{}, routes: []Route{}, amongOwn: amongOwn}
	for paths := [][]step{nil}; len(paths) > 0; paths = paths[1:] {
		longer, err := e.extend(ctx, paths[0])
		if err != nil {
			return nil, err
		}
		paths = append(paths, longer...)
	}
	slices.SortStableFunc(e.routes, func(a, b Route) int { return cmp.Compare(b.Count, a.Count) })
	return e.routes, nil
}

// extend notes the routes that are one step longer than path, and returns the paths that go on.
func (e *explorer) extend(ctx context.Context, path []step) (longer [][]step, err error) {
	for _, next := range e.stepsAfter(path) {
		ends, err := e.measure(ctx, next)
		if err != nil {
			return nil, err
		}
		extended := append(slices.Clip(path), next)
		if ends.isShared() {
			e.note(extended)
		}
		if ends.isPrivate() && len(path) == 0 {
			e.records[next.far] = true
		}
		passable := ends.isPrivate() || ends.reached > 0 && e.records[next.far] || e.endsAtAHousehold(extended)
		if passable && next.far != e.people && len(extended) < longestRoute {
			longer = append(longer, extended)
		}
	}
	return longer, nil
}

func (e *explorer) stepsAfter(path []step) (steps []step) {
	here := e.people
	if len(path) > 0 {
		here = path[len(path)-1].far
	}
	for _, a := range e.arcs {
		next := step{arc: a, near: here, far: a.to}
		if a.from != here {
			next.far = a.from
		}
		repeats := slices.ContainsFunc(path, func(s step) bool { return s.far == next.far || s.kind == a.kind && s.near == next.far })
		if a.from == a.to {
			repeats = !e.amongOwn || len(path) == 0 || path[len(path)-1].near == here
		}
		if subject, _ := a.roles(); subject != here && e.endsAtAHousehold(path) {
			continue
		}
		if (a.from == here || a.to == here) && !repeats && (e.isThing(next.far) || e.namesAPerson(path, next)) {
			steps = append(steps, next)
		}
	}
	return steps
}

// endsAtAHousehold reports whether path is one step to something like a joint account: each person
// has one, and a few people share it. Its activity then counts as theirs.
func (e *explorer) endsAtAHousehold(path []step) bool {
	if len(path) != 1 {
		return false
	}
	ends := e.known[path[0]]
	return ends.reached > 0 && !ends.isPrivate() && path[0].count <= e.people.Count && path[0].count <= largestHousehold*path[0].far.Count
}

// isThing leaves out the people's other labels, and a label that a wider one stands for.
func (e *explorer) isThing(l *label) bool {
	return !l.overlaps(e.people) && !slices.ContainsFunc(e.labels, func(wider *label) bool { return l.isWithin(wider) && !wider.overlaps(e.people) })
}

// namesAPerson allows a step from something that a person made to the people whom it names, as from a post
// to its mentions. Any other step back to the people would give too many pairs.
func (e *explorer) namesAPerson(path []step, next step) bool {
	if len(path) != 1 || next.far != e.people {
		return false
	}
	maker, _ := path[0].roles()
	_, named := next.roles()
	return maker == e.people && named == e.people && e.known[path[0]].isPrivate()
}

func (e *explorer) measure(ctx context.Context, s step) (sharing, error) {
	if ends, known := e.known[s]; known || len(e.known) >= stepsTried {
		return ends, nil
	}
	arrow := "-[:" + neo.Name(s.kind) + "]->"
	if s.to == s.far {
		arrow = "<-[:" + neo.Name(s.kind) + "]-"
	}
	back := "(far)" + arrow + "(near:" + neo.Name(s.near.Name) + ")"
	rows, err := e.db.Query(ctx, "MATCH (far:"+neo.Name(s.far.Name)+") WHERE EXISTS { "+back+` } WITH far LIMIT $size
		RETURN count(*), count(CASE WHEN COUNT { MATCH `+back+" RETURN DISTINCT near LIMIT 2 } > 1 THEN 1 END)", neo.Params{"size": sampledNodes})
	if err != nil {
		return sharing{}, err
	}
	counts := neo.List[int64](rows[0].Values)
	e.known[s] = sharing{reached: counts[0], shared: counts[1]}
	return e.known[s], nil
}

func (e *explorer) note(path []step) {
	end := path[len(path)-1].far
	route := Route{Label: end.Name, Count: path[0].count}
	for _, s := range path {
		route.Via, route.Count = append(route.Via, s.kind), min(route.Count, s.count)
	}
	if end != e.people {
		route.Title = titleOf(end)
	}
	if !slices.ContainsFunc(e.routes, func(r Route) bool { return r.Label == route.Label && slices.Equal(r.Via, route.Via) }) {
		e.routes = append(e.routes, route)
	}
}
