// Package neighbourhood grows a subgraph outward from seeds, in the order of personalised
// PageRank, in a graph that is too large to read. It asks for nodes in rounds of
// doubling size, since a round trip costs more than a node.
//
// The result depends only on keys and edges, never on ids or on the order of answers.
package neighbourhood

import (
	"cmp"
	"context"
	"slices"
)

// Node is a node of the large graph.
type Node struct {
	ID     int64
	Key    string
	Degree int64 // no fewer than its links
}

// Link is an edge seen from one of its ends. Repeated links add up, unless their weight is 0.
type Link struct {
	From, To int64
	Weight   float32 // 0 in an unweighted graph
}

// Reader answers questions about the large graph.
type Reader interface {
	// Inspect describes those of the nodes that belong to the graph.
	Inspect(ctx context.Context, ids []int64) ([]Node, error)
	// Expand returns all the links of the nodes, also to nodes that Inspect would leave out.
	Expand(ctx context.Context, nodes []Node) ([]Link, error)
}

const (
	firstRound = 64
	// A ball always grows to this size. That is cheap, and a good cut in a smaller one may be only part of the community.
	leastOpened = 1000
	// Growth stops at this multiple of the community, so that the search sees what lies around it.
	surroundings = 3
	// A set of nodes is taken for a community if less than this share of its links leaves it.
	loosestCut = 0.6
	// A tree has just under one.
	leastLinksPerMember = 1.25
	// Links read for each node of the budget, so that a small budget stays cheap in a dense graph.
	linksPerNode = 100
)

type state uint8

const (
	seen      state = iota // only as the end of a link
	inspected              // key and degree are known
	opened                 // links are known
	foreign                // not part of the graph
)

type vertex struct {
	Node
	state  state
	seed   bool
	links  []link
	volume float64 // the weight of its links to nodes that are not known to be foreign
	mass   int64   // PageRank in fixed point, whose sums do not depend on their order
}

type link struct {
	to     int32
	weight float32
}

type grower struct {
	reader   Reader
	budget   int
	vertices []*vertex // pointers, so that growing the list copies little
	byID     map[int64]int32
	seeds    []int32
	opened   []int32 // best first, after rank
	spent    int64   // the degrees of the opened nodes
	weighted bool
}

// Quota asks for a ball with at least so many nodes, however small the community. The zero value asks for none.
type Quota struct {
	Nodes int
	Skips func(key string) bool // the nodes that do not count; may be nil
}

// Grow reads around the seeds until it has enclosed their community and met the quota, or has
// spent the budget, which is a number of nodes no smaller than the number of seeds.
func Grow(ctx context.Context, reader Reader, seeds []int64, budget int, quota Quota) (*Ball, error) {
	g := &grower{reader: reader, budget: budget, byID: map[int64]int32{}}
	if err := g.start(ctx, seeds); err != nil {
		return nil, err
	}
	core, enclosed := 0, false
	for next := g.affordable(g.seeds, budget); len(next) > 0; {
		if err := g.open(ctx, next); err != nil {
			return nil, err
		}
		g.rank()
		core, enclosed = g.sweep()
		if enclosed && len(g.opened) >= max(leastOpened, surroundings*core) && g.meets(quota) {
			break
		}
		var err error
		next, err = g.choose(ctx)
		if err != nil {
			return nil, err
		}
	}
	return g.assemble(core, enclosed), nil
}

func (g *grower) meets(quota Quota) bool {
	counted := 0
	for _, v := range g.opened {
		if quota.Skips == nil || !quota.Skips(g.vertices[v].Key) {
			counted++
		}
	}
	return counted >= quota.Nodes
}

// start inspects the seeds, and keeps those that belong to the graph.
func (g *grower) start(ctx context.Context, seeds []int64) error {
	for _, id := range seeds {
		g.seeds = append(g.seeds, g.vertexOf(id))
		g.vertices[g.byID[id]].seed = true
	}
	err := g.inspect(ctx, g.seeds)
	g.seeds = slices.DeleteFunc(g.seeds, func(v int32) bool { return g.vertices[v].state == foreign })
	return err
}

func (g *grower) vertexOf(id int64) int32 {
	v, known := g.byID[id]
	if !known {
		v = int32(len(g.vertices))
		g.byID[id], g.vertices = v, append(g.vertices, &vertex{Node: Node{ID: id}})
	}
	return v
}

func (g *grower) inState(wanted state) []int32 {
	var found []int32
	for v := range g.vertices {
		if g.vertices[v].state == wanted {
			found = append(found, int32(v))
		}
	}
	return found
}

func (g *grower) inspect(ctx context.Context, vertices []int32) error {
	ids := make([]int64, len(vertices))
	for i, v := range vertices {
		ids[i], g.vertices[v].state = g.vertices[v].ID, foreign
	}
	nodes, err := g.reader.Inspect(ctx, ids)
	for _, node := range nodes {
		v := g.vertices[g.byID[node.ID]]
		v.Node, v.state = node, inspected
	}
	return err
}

// choose returns the next round: the nodes with the most PageRank for each of their links.
func (g *grower) choose(ctx context.Context) ([]int32, error) {
	room := g.budget - len(g.opened) - g.unopenedSeeds()
	wanted := min(max(firstRound, len(g.opened)), room)
	for wanted > 0 {
		unknown := g.heaviest(g.inState(seen), 2*wanted)
		if err := g.inspect(ctx, unknown); err != nil {
			return nil, err
		}
		if next := g.affordable(g.inState(inspected), wanted); len(next) > 0 || len(unknown) == 0 || g.outOfLinks() {
			return next, nil
		}
	}
	return nil, nil
}

func (g *grower) unopenedSeeds() (count int) {
	for _, v := range g.seeds {
		if g.vertices[v].state != opened {
			count++
		}
	}
	return count
}

// heaviest returns the count vertices of most mass, and all that tie with the last, whose keys are not known yet.
func (g *grower) heaviest(vertices []int32, count int) []int32 {
	slices.SortFunc(vertices, func(a, b int32) int { return cmp.Compare(g.vertices[b].mass, g.vertices[a].mass) })
	for count < len(vertices) && g.vertices[vertices[count]].mass == g.vertices[vertices[count-1]].mass {
		count++
	}
	return vertices[:min(count, len(vertices))]
}

func (g *grower) isHub(v int32) bool { return g.vertices[v].Degree > int64(g.budget) }

func (g *grower) outOfLinks() bool { return g.spent >= linksPerNode*int64(g.budget) }

// affordable returns the best candidates that the budget allows, and charges for them.
func (g *grower) affordable(candidates []int32, count int) []int32 {
	candidates = slices.DeleteFunc(slices.Clone(candidates), g.isHub)
	g.sortBy(candidates, func(v *vertex) float64 { return float64(v.Degree) })
	taken := 0
	for ; taken < min(count, len(candidates)) && !g.outOfLinks(); taken++ {
		g.spent += g.vertices[candidates[taken]].Degree
	}
	return candidates[:taken]
}

// sortBy puts the vertices with the most mass for their size first.
func (g *grower) sortBy(vertices []int32, size func(*vertex) float64) {
	density := func(v *vertex) float64 {
		if size(v) == 0 {
			return 0
		}
		return float64(v.mass) / size(v)
	}
	slices.SortFunc(vertices, func(a, b int32) int {
		first, second := g.vertices[a], g.vertices[b]
		return cmp.Or(cmp.Compare(density(second), density(first)), cmp.Compare(first.Key, second.Key))
	})
}

func (g *grower) open(ctx context.Context, vertices []int32) error {
	nodes := make([]Node, len(vertices))
	for i, v := range vertices {
		nodes[i], g.vertices[v].state = g.vertices[v].Node, opened
	}
	links, err := g.reader.Expand(ctx, nodes)
	if err != nil {
		return err
	}
	for _, l := range links {
		if from, to := g.byID[l.From], g.vertexOf(l.To); from != to {
			g.vertices[from].links = append(g.vertices[from].links, link{to, l.Weight})
			g.weighted = g.weighted || l.Weight > 0
		}
	}
	for _, v := range vertices {
		g.vertices[v].links = merged(g.vertices[v].links)
	}
	g.opened = append(g.opened, vertices...)
	return nil
}

// merged returns one link for each neighbour, lightest first, so that a sum of their weights has one order.
func merged(links []link) []link {
	slices.SortFunc(links, func(a, b link) int { return cmp.Or(cmp.Compare(a.to, b.to), cmp.Compare(a.weight, b.weight)) })
	distinct := links[:0]
	for _, l := range links {
		if last := len(distinct) - 1; last >= 0 && distinct[last].to == l.to {
			distinct[last].weight += l.weight
			continue
		}
		distinct = append(distinct, link{l.to, cmp.Or(l.weight, 1)})
	}
	slices.SortFunc(distinct, func(a, b link) int { return cmp.Compare(a.weight, b.weight) })
	return distinct
}
