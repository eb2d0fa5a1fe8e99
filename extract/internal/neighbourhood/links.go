package neighbourhood

import (
	"cmp"
	"context"
	"slices"
)

const (
	// A ball always grows to this size. That is cheap, and a good cut in a smaller one may be only part of the community.
	leastOpened = 1000
	// Growth stops at this multiple of the community, so that the search sees what lies around it.
	surroundings = 3
	// A set of nodes is taken for a community if less than this share of its links leaves it.
	loosestCut = 0.6
	// A tree has just under one.
	leastLinksPerMember = 1.25
)

// Quota asks for a ball with at least so many nodes, however small the community. The zero value asks for none.
type Quota struct {
	Nodes int
	Skips func(key string) bool // the nodes that do not count; may be nil
}

// linkWalk admits the nodes with the most PageRank for each of their links.
type linkWalk struct {
	grower
	quota    Quota
	core     int // of the opened nodes
	enclosed bool
}

// Grow reads around the seeds until it has enclosed their community and met the quota, or has
// spent the budget, which is a number of nodes no smaller than the number of seeds.
func Grow(ctx context.Context, reader Reader, seeds []int64, budget int, quota Quota) (*Ball, error) {
	w := &linkWalk{grower: newGrower(reader, budget), quota: quota}
	if err := w.start(ctx, seeds); err != nil {
		return nil, err
	}
	first, _ := w.best(w.seeds, budget)
	if err := w.grow(ctx, w, first); err != nil {
		return nil, err
	}
	return w.assemble(w.core, w.enclosed), nil
}

func (w *linkWalk) admit(ctx context.Context, round []int32) (enough bool, err error) {
	if err := w.open(ctx, round); err != nil {
		return false, err
	}
	w.rank()
	w.core, w.enclosed = w.sweep()
	return w.enclosed && len(w.opened) >= max(leastOpened, surroundings*w.core) && w.meetsQuota(), nil
}

// reach has nothing to add, since rank has given mass to the end of every link.
func (*linkWalk) reach(context.Context, int) (more bool, err error) { return false, nil }

// best charges the budget for what it takes.
func (w *linkWalk) best(candidates []int32, wanted int) (round []int32, last bool) {
	candidates = slices.DeleteFunc(slices.Clone(candidates), w.isHub)
	w.sortBy(candidates, func(v *vertex) float64 { return float64(v.Degree) })
	taken := 0
	for ; taken < min(wanted, len(candidates)) && !w.outOfLinks(); taken++ {
		w.spent += w.vertices[candidates[taken]].Degree
	}
	return candidates[:taken], w.outOfLinks()
}

func (w *linkWalk) meetsQuota() bool {
	counted := 0
	for _, v := range w.opened {
		if w.quota.Skips == nil || !w.quota.Skips(w.vertices[v].Key) {
			counted++
		}
	}
	return counted >= w.quota.Nodes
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
