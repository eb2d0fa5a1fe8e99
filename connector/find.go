package connector

import (
	"context"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/graph"
)

// search reads the whole graph at most once, and factorises it once for each method and rank.
func (r *run) search(ctx context.Context) {
	var whole []*job
	jobs := slices.Clone(r.jobs)
	for _, j := range r.jobs {
		jobs = append(jobs, j.trials...)
	}
	for _, j := range jobs {
		if j.isOpen() && j.Scope == config.WholeGraph {
			whole = append(whole, j)
		} else if j.isOpen() {
			j.fail(r.readNeighbourhood(ctx, j))
			r.answer(ctx, []*job{j})
		}
	}
	if r.config.Spark.URL != "" {
		r.searchOnSpark(ctx, whole)
		return
	}
	if len(whole) > 0 {
		whole = r.admit(ctx, whole)
	}
	if len(whole) == 0 {
		return
	}
	snapshot, err := r.readGraph(ctx)
	alike := map[compute.Options][]*job{}
	for _, j := range whole {
		if err != nil {
			j.fail(err)
			continue
		}
		j.use(snapshot, snapshot.Graph.Len())
		alike[j.options()] = append(alike[j.options()], j)
	}
	for _, jobs := range alike {
		r.answer(ctx, jobs)
	}
}

// use gives the job a graph in memory, which is all or part of one of graphNodes.
func (j *job) use(snapshot *extract.Snapshot, graphNodes int) {
	j.snapshot, j.graphNodes, j.ranked = snapshot, graphNodes, snapshot.Graph.Len()
	j.links = membership.Adjacency(graph.Adjacency(snapshot.Graph))
}

func (j *job) options() compute.Options {
	return compute.Options{Method: compute.Method(j.Method), Communities: j.Communities, Neighbourhood: j.Scope == config.Neighbourhood}
}

func (r *run) readGraph(ctx context.Context) (*extract.Snapshot, error) {
	snapshot, err := r.source.Graph(ctx)
	if err != nil {
		return nil, err
	}
	r.report.Nodes, r.report.Edges, r.report.Items = snapshot.Graph.Len(), snapshot.Graph.Edges(), snapshot.Graph.Items()
	r.report.Warnings = append(r.report.Warnings, snapshot.Warnings...)
	return snapshot, nil
}

func (r *run) readNeighbourhood(ctx context.Context, j *job) error {
	snapshot, err := r.source.Neighbourhood(ctx, extract.Selection{Keys: j.seeds}, j.Budget)
	if err != nil {
		return err
	}
	j.warnings = append(j.warnings, snapshot.Warnings...)
	nodes, _, err := r.source.Count(ctx)
	j.use(snapshot, int(nodes))
	return err
}

// answer searches for jobs that share a snapshot and options.
func (r *run) answer(ctx context.Context, jobs []*job) {
	var asking []*job
	var queries []compute.Query
	for _, j := range jobs {
		if j.isOpen() {
			j.fail(r.ask(ctx, j))
		}
		if j.isOpen() {
			asking, queries = append(asking, j), append(queries, j.query)
		}
	}
	if len(asking) == 0 {
		return
	}
	results, err := compute.Search(ctx, asking[0].snapshot.Graph, queries, asking[0].options())
	for i, j := range asking {
		j.fail(err)
		if err == nil {
			j.accept(&results[i])
		}
	}
}

// ask builds the job's query, or settles the job if its seeds have vanished.
func (r *run) ask(ctx context.Context, j *job) error {
	if err := r.startQuery(ctx, j); err != nil {
		return err
	}
	for _, spec := range j.Signals {
		signal, err := r.source.Signal(ctx, j.snapshot, spec, time.Now())
		if err != nil {
			return err
		}
		j.addSignal(signal)
	}
	if !j.hasSeedInGraph() {
		r.settleSeedless(j)
	}
	return nil
}

// startQuery gives the job a query without signals.
func (r *run) startQuery(ctx context.Context, j *job) (err error) {
	j.query = compute.Query{Name: j.Name, Seeds: j.seeds, MaxSize: audience.Limit(j.size(), j.MaxSize)}
	j.query.NotSeeds, err = r.keysOf(ctx, j, "notSeeds", j.NotSeeds)
	return err
}

func (j *job) addSignal(signal extract.Signal) {
	j.warnings = append(j.warnings, signal.Warnings...)
	j.query.Signals = append(j.query.Signals, compute.Signal{Name: signal.Name, Nodes: signal.Nodes, Values: signal.Values, Weight: signal.Weight})
}

// accept takes the search's result, and warns of what is odd about it.
func (j *job) accept(result *compute.Result) {
	j.result = result
	if result.Held != "" {
		j.settle(kept{result.Held})
	}
	if unknown := j.result.UnknownSeeds; len(unknown) > 0 {
		j.warnf("%d of its seeds are not in the graph%s", len(unknown), j.strangers(unknown))
	}
	for _, doubt := range []struct {
		what  string
		seeds []string
	}{{"have no edge and no item", j.result.IsolatedSeeds}, {"look wrong", j.result.SuspectSeeds}} {
		if len(doubt.seeds) > 0 {
			j.warnf("%d of its seeds %s: %s", len(doubt.seeds), doubt.what, some(doubt.seeds))
		}
	}
	if onEdge, many := onspark.AtFrontier(j.snapshot, result.Members); many {
		j.warnf("the community runs into the budget of %d nodes: %d of its %d members are at the edge of what was read; raise budget, or use scope: graph",
			j.Budget, onEdge, len(j.result.Members))
	}
}
