package oncluster

import (
	"context"
	"maps"
	"slices"

	"github.com/kith/kith/extract/internal/neighbourhood"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Ball is extract.Ball.
type Ball struct {
	Seeds  []int64
	Budget int
	Least  int
	Skips  func(key string) bool
}

// Balls grows the balls from the links on the cluster, a few side by side, so that they share their statements.
func Balls(g *sparkgraph.Graph, balls []Ball, visit func(i int, ball *inmemory.Snapshot, whole bool)) error {
	ctx := g.Job().Context()
	r := &clusterReader{graph: g, phase: progress.Begin(ctx, "walk from the seeds", "edges", 0)}
	defer r.phase.End()
	r.steps.Serve = r.serve
	r.steps.Together(len(balls), ballsAtOnce(balls), func(i int) {
		b := balls[i]
		if grown, err := neighbourhood.Grow(ctx, r, b.Seeds, b.Budget, neighbourhood.Quota{Nodes: b.Least, Skips: b.Skips}); err == nil { // any failure is the job's
			visit(i, snapshotOfBall(grown), grown.Whole)
		}
	})
	return g.Err()
}

// ballsAtOnce is lower where the balls must be large, since a growing ball takes about 3 kB for each node.
func ballsAtOnce(balls []Ball) int {
	const mostBalls, mostNodes = 8, 40_000
	largest := 1
	for _, b := range balls {
		largest = max(largest, b.Least)
	}
	return min(max(mostNodes/largest, 1), mostBalls)
}

func snapshotOfBall(grown *neighbourhood.Ball) *inmemory.Snapshot {
	ids, keys := make([]int64, len(grown.Nodes)), make([]string, len(grown.Nodes))
	for i, node := range grown.Nodes {
		ids[i], keys[i] = node.ID, node.Key
	}
	weighted := slices.ContainsFunc(grown.Links, func(l neighbourhood.Link) bool { return l.Weight > 0 })
	return (&inmemory.Sink{Index: inmemory.NewIndex(ids), Keys: keys}).BuildBall(grown, weighted)
}

// clusterReader is Spark as a neighbourhood.Reader.
type clusterReader struct {
	graph *sparkgraph.Graph
	steps spark.Lockstep[ballRequest]
	phase *progress.Phase
}

// ballRequest asks for some nodes, or for their links.
type ballRequest struct {
	ids    []int64
	expand bool

	nodes []neighbourhood.Node
	links []neighbourhood.Link
}

func (r *clusterReader) Inspect(_ context.Context, ids []int64) ([]neighbourhood.Node, error) {
	request := &ballRequest{ids: ids}
	r.steps.Do(request)
	return request.nodes, r.graph.Err()
}

func (r *clusterReader) Expand(_ context.Context, nodes []neighbourhood.Node) ([]neighbourhood.Link, error) {
	request := &ballRequest{expand: true}
	var links int64
	for _, node := range nodes {
		request.ids, links = append(request.ids, node.ID), links+node.Degree
	}
	request.links = make([]neighbourhood.Link, 0, links)
	r.steps.Do(request)
	return request.links, r.graph.Err()
}

func (r *clusterReader) serve(requests []*ballRequest) {
	inspecting, expanding := map[int64][]*ballRequest{}, map[int64][]*ballRequest{}
	for _, request := range requests {
		asking := inspecting
		if request.expand {
			asking = expanding
		}
		for _, id := range request.ids {
			asking[id] = append(asking[id], request)
		}
	}
	for _, node := range r.graph.Nodes(slices.Collect(maps.Keys(inspecting))) {
		for _, request := range inspecting[node.ID] {
			request.nodes = append(request.nodes, neighbourhood.Node(node))
		}
	}
	for _, link := range r.graph.Links(slices.Collect(maps.Keys(expanding))) {
		for _, request := range expanding[link.From] {
			request.links = append(request.links, neighbourhood.Link(link))
		}
		r.phase.Add(1)
	}
}
