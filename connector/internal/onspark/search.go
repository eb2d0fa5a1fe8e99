// Package onspark searches a graph that lies on a Spark cluster, and brings back only the nodes that the answers need.
package onspark

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

const (
	// ballBudget bounds the nodes that kith holds for a few seeds. A ball grows only as far as its audience needs.
	ballBudget = 60_000
	// A smaller component is more likely the audience than a graph to search in.
	leastBall = 100
)

// Query is one audience.
type Query struct {
	compute.ClusterQuery
	Reach  int     // how many ranked nodes it needs at least, whatever size the search finds
	Rivals []Rival // the other audiences of its group

	Excludes func(key string) bool // those who do not count towards Reach; may be nil
}

// Rival is an audience that may take some of another's best nodes.
type Rival struct {
	Size  int // 0 unless it is fixed
	Seeds []string
}

// room returns how many nodes an audience of a fixed size needs for itself and for the rivals that count.
func (q Query) room(counts func(Rival) bool) int {
	nodes := q.Reach
	for _, rival := range q.Rivals {
		if q.Reach > 0 && counts(rival) {
			nodes += rival.Size
		}
	}
	return nodes
}

// roomIn counts only the rivals with a seed in the ball, so that one in another component does not cost an audience its ball.
func (q Query) roomIn(ball *graph.Graph) int {
	return q.room(func(rival Rival) bool {
		return slices.ContainsFunc(rival.Seeds, func(key string) bool { _, ok := ball.Find(key); return ok })
	})
}

// ball asks for a subgraph around the seeds with room for the audience, and for those whom it may lose to its group.
func (q Query) ball(seeds []int64) extract.Ball {
	notSeeds := slices.Sorted(slices.Values(q.NotSeeds))
	b := extract.Ball{Seeds: seeds, Budget: ballBudget, Skips: func(key string) bool {
		_, isNotSeed := slices.BinarySearch(notSeeds, key)
		return isNotSeed || q.Excludes != nil && q.Excludes(key)
	}}
	b.Least = q.room(func(Rival) bool { return true })
	return b
}

// eligible counts the nodes of a ball that may be members.
func eligible(asked extract.Ball, ball *graph.Graph) (count int) {
	for node := range int32(ball.Len()) {
		if !asked.Skips(ball.Key(node)) {
			count++
		}
	}
	return count
}

// Answer is the result for one Query.
type Answer struct {
	compute.Excerpt
	Ranked   int // the nodes of the graph, or of the ball, that it was searched in
	Warnings []string
	Err      error // why a forecast was refused
}

// Search answers a few seeds among links from a ball around them, and all else by the learner's passes over the whole graph.
// known and depth are as for compute.SearchCluster.
func Search(ctx context.Context, u *extract.Upload, known map[string]matrix.Found, queries []Query, depth func(i int, sizes []int) int) ([]Answer, error) {
	answers := make([]Answer, len(queries))
	if err := searchBalls(ctx, u, known, queries, answers); err != nil {
		return nil, err
	}
	// The lookalikes share their passes, under the horizon 0, and so do the forecasts of each horizon.
	byHorizon := map[time.Duration][]int{}
	for i, q := range queries {
		if q.Forecast != nil {
			within := cmp.Or(q.Forecast.Within, audience.DefaultWithin)
			byHorizon[within] = append(byHorizon[within], i)
		} else if answers[i].Graph == nil {
			byHorizon[0] = append(byHorizon[0], i)
		}
	}
	for _, horizon := range slices.Sorted(maps.Keys(byHorizon)) {
		places := byHorizon[horizon]
		asked := make([]compute.ClusterQuery, len(places))
		for k, i := range places {
			asked[k] = queries[i].ClusterQuery
		}
		excerpts, err := compute.SearchCluster(ctx, u.Graph, known, asked, func(k int, learnt []int) int {
			sizes := make([]int, len(queries))
			for i := range sizes {
				sizes[i] = len(answers[i].Result.Members)
			}
			for k, i := range places {
				sizes[i] = learnt[k]
			}
			return depth(places[k], sizes)
		})
		if failure := cmp.Or(u.Graph.Err(), ctx.Err()); failure != nil {
			return nil, failure
		}
		for k, i := range places {
			answers[i] = Answer{Ranked: u.Graph.People(), Err: err}
			if err == nil {
				answers[i].Excerpt = excerpts[k]
			} else {
				answers[i].Graph, _ = graph.Build(nil, nil)
			}
		}
	}
	return answers, nil
}

// Foretell makes a query a forecast, whose goal is the cluster's.
func Foretell(q Query, forecast compute.ForecastQuery, goal extract.Goal) Query {
	q.Forecast = &forecast
	if forecast.Goal != nil {
		q.Goal = append([]int64{}, goal.IDs...)
	}
	return q
}

// searchBalls leaves an answer empty where a ball does not suit, or turns out too small.
func searchBalls(ctx context.Context, u *extract.Upload, known map[string]matrix.Found, queries []Query, answers []Answer) error {
	var places []int
	var balls []extract.Ball
	for i, q := range queries {
		var seeds []int64
		for _, key := range q.Seeds {
			if found, ok := known[key]; ok && !slices.Contains(q.NotSeeds, key) {
				seeds = append(seeds, int64(found.Person))
			}
			if len(seeds) == compute.SeedsForLift {
				break
			}
		}
		if q.Forecast == nil && u.Graph.Items() == 0 && u.Graph.Edges() > 0 && len(q.Signals) == 0 && len(seeds) < compute.SeedsForLift && q.Reach <= ballBudget {
			places, balls = append(places, i), append(balls, q.ball(seeds))
		}
	}
	if len(balls) == 0 {
		return nil
	}
	return u.Balls(balls, func(k int, ball *extract.Snapshot, whole bool) {
		q, nodes := queries[places[k]], ball.Graph.Len()
		if (nodes < leastBall || eligible(balls[k], ball.Graph) < q.roomIn(ball.Graph)) && nodes < u.Graph.People() {
			return
		}
		results, err := compute.Search(progress.Unwatched(ctx), ball.Graph, []compute.Query{q.Query}, compute.Options{Neighbourhood: true})
		u.Graph.Job().Fail(err)
		if err != nil {
			return
		}
		// A component may itself be the community, which shows only beside the rest of the graph. One that is most of the graph cannot.
		if whole && results[0].Held != "" && 2*nodes < u.Graph.People() {
			return
		}
		a := Answer{Excerpt: compute.Excerpt{Graph: ball.Graph, IDs: ball.IDs, Result: results[0]}, Ranked: nodes}
		if onEdge, many := AtFrontier(ball, a.Result.Members); many {
			a.Warnings = []string{fmt.Sprintf("the community goes on beyond the %d nodes around its seeds that were searched, since %d of its %d members are at their edge; "+
				"give %d seeds or more, or a signal, and the whole graph is searched", nodes, onEdge, len(a.Result.Members), compute.SeedsForLift)}
		}
		answers[places[k]] = a
	})
}

// AtFrontier counts the members at the edge of a neighbourhood, and says whether they are so many that the community probably goes on beyond it.
func AtFrontier(s *extract.Snapshot, members []compute.Member) (onEdge int, many bool) {
	const frontierShare = 0.1
	for _, m := range members {
		if s.Frontier != nil && s.Frontier[m.Node] {
			onEdge++
		}
	}
	return onEdge, float64(onEdge) > frontierShare*float64(len(members))
}

// Merge moves the answers onto one snapshot without edges, which also has those of the keys that are known.
func Merge(answers []*Answer, known map[string]matrix.Found, keys []string) *extract.Snapshot {
	var all []string
	var ids []int64
	listed := map[int64]bool{}
	add := func(key string, id int64) {
		if !listed[id] {
			listed[id], all, ids = true, append(all, key), append(ids, id)
		}
	}
	for _, a := range answers {
		for node, id := range a.IDs {
			add(a.Graph.Key(int32(node)), id)
		}
	}
	for _, key := range keys {
		if found, ok := known[key]; ok {
			add(key, int64(found.Person))
		}
	}
	g, nodeOf := graph.Build(all, nil)
	merged := &extract.Snapshot{Graph: g, IDs: make([]int64, len(ids))}
	for i, node := range nodeOf {
		merged.IDs[node] = ids[i]
	}
	for _, a := range answers {
		a.MoveTo(g, merged.IDs)
	}
	return merged
}

// Depth returns how many nodes to rank for an audience of this size: enough for the report's curves, within a limit.
func Depth(size int) int { return size + min(2*size+30, 200_000) }

// Check refuses the settings that need the whole graph in memory. as gives a setting the user's own spelling.
func Check(o compute.Options, as func(setting string) string) error {
	refuse := func(setting string) error {
		return problem.BadInput.Errorf("%s needs the whole graph in memory, and cannot run on Spark; leave it out, or search without Spark", as(setting))
	}
	switch {
	case o.Method == compute.Paper:
		return refuse("method paper")
	case o.Communities > 0:
		return refuse("communities")
	case o.Exclusive:
		return refuse("exclusive")
	}
	return nil
}
