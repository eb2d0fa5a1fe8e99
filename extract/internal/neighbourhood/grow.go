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

// walk is how PageRank moves: along the links alone, or through items too.
type walk interface {
	// admit reads a round of nodes, and reports whether they are enough.
	admit(ctx context.Context, round []int32) (enough bool, err error)
	// reach gives mass to nodes that are not admitted, and reports whether another call may find more.
	reach(ctx context.Context, wanted int) (more bool, err error)
	// best returns at most wanted of the candidates, and whether it is no use to look for others.
	best(candidates []int32, wanted int) (round []int32, last bool)
}

func newGrower(reader Reader, budget int) grower {
	return grower{reader: reader, budget: budget, byID: map[int64]int32{}}
}

func (g *grower) grow(ctx context.Context, w walk, round []int32) error {
	for len(round) > 0 {
		enough, err := w.admit(ctx, round)
		if enough || err != nil {
			return err
		}
		if round, err = g.nextRound(ctx, w); err != nil {
			return err
		}
	}
	return nil
}

func (g *grower) nextRound(ctx context.Context, w walk) ([]int32, error) {
	wanted := min(max(firstRound, len(g.opened)), g.budget-len(g.opened)-g.unopenedSeeds())
	for wanted > 0 {
		more, err := w.reach(ctx, wanted)
		if err != nil {
			return nil, err
		}
		unknown := g.heaviest(g.inState(seen), 2*wanted)
		if err := g.inspect(ctx, unknown); err != nil {
			return nil, err
		}
		if round, last := w.best(g.inState(inspected), wanted); len(round) > 0 || last || len(unknown) == 0 && !more {
			return round, nil
		}
	}
	return nil, nil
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
