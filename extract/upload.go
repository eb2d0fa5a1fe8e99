package extract

import (
	"cmp"
	"context"
	"maps"
	"slices"

	"github.com/kith/kith/extract/internal/neighbourhood"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/sparkgraph"
)

// Upload is a graph that lies on a Spark cluster. It serves the package connector, which alone can start a job there.
type Upload struct {
	Graph    *sparkgraph.Graph
	Warnings []string

	source *Source // nil for files
}

// Ball asks for a subgraph around some seeds.
type Ball struct {
	Seeds  []int64 // the cluster's ids
	Budget int     // nodes

	Least int                   // how many nodes it should have, however small the community
	Skips func(key string) bool // the nodes that do not count towards Least; may be nil
}

// Balls grows each ball as Source.Neighbourhood does, from the links on the cluster, and hands it to visit.
// whole says that the ball is all that the seeds can reach, and that no part of it is a community of its own.
// A few grow side by side, so that they share their statements, and visit is called from their goroutines.
func (u *Upload) Balls(balls []Ball, visit func(i int, ball *Snapshot, whole bool)) error {
	ctx := u.Graph.Job().Context()
	r := &clusterReader{graph: u.Graph, phase: progress.Begin(ctx, "walk from the seeds", "edges", 0)}
	defer r.phase.End()
	r.steps.Serve = r.serve
	r.steps.Together(len(balls), ballsAtOnce(balls), func(i int) {
		b := balls[i]
		if grown, err := neighbourhood.Grow(ctx, r, b.Seeds, b.Budget, neighbourhood.Quota{Nodes: b.Least, Skips: b.Skips}); err == nil { // any failure is the job's
			visit(i, snapshotOfBall(grown), grown.Whole)
		}
	})
	return u.Graph.Err()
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

func snapshotOfBall(grown *neighbourhood.Ball) *Snapshot {
	nodes := &nodeSet{}
	for _, node := range grown.Nodes {
		nodes.ids, nodes.keys = append(nodes.ids, node.ID), append(nodes.keys, node.Key)
	}
	weighted := slices.ContainsFunc(grown.Links, func(l neighbourhood.Link) bool { return l.Weight > 0 })
	return ballSnapshot(grown, nodes, weighted, nil)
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

// loader writes the tables that a graph on the cluster is built from. A failure ends the job, whose Err then reports it.
type loader struct{ job *spark.Job }

func (l loader) save(schema, query string) (view string) {
	view, err := l.job.Save(schema, query)
	l.job.Fail(err)
	return view
}

func (l loader) finish(upload *spark.Upload) (view string) {
	view, err := upload.Finish()
	l.job.Fail(cmp.Or(err, l.job.Expect(2*upload.Rows())))
	return view
}

// query returns no rows if it fails.
func (l loader) query(query string) *spark.Rows {
	rows, err := l.job.Query(query)
	l.job.Fail(err)
	if err != nil {
		return &spark.Rows{}
	}
	return rows
}

// count returns the first value of a query, or 0.
func (l loader) count(query string) int64 {
	if rows := l.query(query); rows.Len > 0 {
		return rows.Ints[0][0]
	}
	return 0
}
