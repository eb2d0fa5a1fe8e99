package choose

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/connector/internal/onspark"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// search reads the whole graph at most once, and factorises it once for each method and rank.
func (f *Findings) search(ctx context.Context) {
	var whole []*task
	for _, t := range open(f.tasks) {
		if t.Scope == config.WholeGraph {
			whole = append(whole, t)
		} else {
			t.fail(f.readNeighbourhood(ctx, t))
			f.answer(ctx, []*task{t})
		}
	}
	if f.config.Spark.URL != "" {
		f.searchOnSpark(ctx, whole)
		return
	}
	if len(whole) > 0 {
		whole = f.admit(ctx, whole)
	}
	if len(whole) == 0 {
		return
	}
	snapshot, err := readFor(f, whole, func(source *extract.Source) (*extract.Snapshot, error) { return source.Graph(ctx) })
	if err != nil {
		failAll(whole, err)
		return
	}
	f.Nodes, f.Edges, f.Items, f.Warnings = snapshot.Graph.Len(), snapshot.Graph.Edges(), snapshot.Graph.Items(), snapshot.Warnings
	alike, byHorizon := map[compute.Options][]*task{}, map[time.Duration][]*task{}
	for _, t := range open(whole) {
		t.use(snapshot, f.Nodes)
		if isForecast(t) {
			byHorizon[t.Within] = append(byHorizon[t.Within], t)
		} else {
			alike[OptionsOf(t.Audience)] = append(alike[OptionsOf(t.Audience)], t)
		}
	}
	for _, tasks := range alike {
		f.answer(ctx, tasks)
	}
	for _, tasks := range byHorizon {
		f.forecast(ctx, tasks)
	}
}

func failAll(tasks []*task, err error) {
	for _, t := range tasks {
		t.fail(err)
	}
}

// use gives the task a graph in memory, which is all or part of one of graphNodes.
func (t *task) use(snapshot *extract.Snapshot, graphNodes int) {
	t.Snapshot, t.GraphNodes, t.Ranked = snapshot, graphNodes, snapshot.Graph.Len()
	t.links = membership.Adjacency(graph.Adjacency(snapshot.Graph))
}

// OptionsOf returns how an audience is searched.
func OptionsOf(a config.Audience) compute.Options {
	return compute.Options{Method: compute.Method(a.Method), Communities: a.Communities, Neighbourhood: a.Scope == config.Neighbourhood}
}

func (f *Findings) readNeighbourhood(ctx context.Context, t *task) error {
	snapshot, err := f.source.Neighbourhood(ctx, extract.Selection{Keys: t.SeedKeys}, t.Budget)
	if err != nil {
		return err
	}
	t.Warnings = append(t.Warnings, snapshot.Warnings...)
	nodes, _, err := f.source.Count(ctx)
	t.use(snapshot, int(nodes))
	return err
}

// answer searches for tasks that share a snapshot and options.
func (f *Findings) answer(ctx context.Context, tasks []*task) {
	for _, t := range open(tasks) {
		t.fail(f.ask(ctx, t))
	}
	tasks = open(tasks)
	if len(tasks) == 0 {
		return
	}
	queries := make([]compute.Query, len(tasks))
	for i, t := range tasks {
		queries[i] = t.Query
	}
	results, err := compute.Search(ctx, tasks[0].Snapshot.Graph, queries, OptionsOf(tasks[0].Audience))
	failAll(tasks, err)
	for i := range results {
		tasks[i].accept(&results[i])
	}
}

// ask builds the task's query, or settles the task if its seeds have vanished.
func (f *Findings) ask(ctx context.Context, t *task) error {
	if err := f.startQuery(ctx, t); err != nil {
		return err
	}
	for _, spec := range t.Signals {
		signal, err := f.source.Signal(ctx, t.Snapshot, spec, time.Now())
		if err != nil {
			return err
		}
		t.addSignal(signal)
	}
	if !slices.ContainsFunc(t.SeedKeys, func(key string) bool { _, ok := t.Snapshot.Graph.Find(key); return ok }) {
		f.settleSeedless(t)
	}
	return nil
}

// startQuery gives the task a query without signals.
func (f *Findings) startQuery(ctx context.Context, t *task) error {
	notSeeds, warnings, err := Select(ctx, f.source, "notSeeds", t.NotSeeds)
	t.Query = compute.Query{Name: t.Name, Seeds: t.SeedKeys, NotSeeds: notSeeds, MaxSize: audience.Limit(t.size(), t.MaxSize)}
	t.Query.Unsought = slices.Collect(t.Exclusion.Keys)
	if t.Query.MaxSize > 0 {
		t.Query.MaxSize += t.skip()
	}
	t.Warnings = append(t.Warnings, warnings...)
	return err
}

// Select reads the selection of one setting, and names that in its warnings and its error.
func Select(ctx context.Context, source *extract.Source, setting string, selection config.Selection) (keys, warnings []string, err error) {
	if selection.IsZero() {
		return nil, nil, nil
	}
	picked, err := source.Select(ctx, selection)
	if err != nil {
		return nil, nil, fmt.Errorf("%s: %w", setting, err)
	}
	for _, warning := range picked.Warnings {
		warnings = append(warnings, setting+": "+warning)
	}
	return picked.Keys, warnings, nil
}

func (t *task) addSignal(signal extract.Signal) {
	t.Warnings = append(t.Warnings, signal.Warnings...)
	t.Query.Signals = append(t.Query.Signals, compute.Signal{Name: signal.Name, Nodes: signal.Nodes, Values: signal.Values, Weight: signal.Weight})
}

// accept takes the search's result, and warns of what is odd about it.
func (t *task) accept(result *compute.Result) {
	t.Result, t.Held = result, result.Held
	if t.Held != "" {
		t.Lift = result.Lift
	}
	if result.Outlook != nil {
		t.Warnings = append(t.Warnings, Doubts(result.Outlook, time.Now())...)
	}
	if unknown := result.UnknownSeeds; len(unknown) > 0 {
		t.warnf("%d of its seeds are not in the graph%s", len(unknown), t.strangers(unknown))
	}
	if isolated := result.IsolatedSeeds; len(isolated) > 0 {
		t.warnf("%d of its seeds have no edge and no item: %s", len(isolated), problem.Some(isolated))
	}
	if suspects := result.SuspectSeeds; len(suspects) > 0 {
		t.warnf("%d of its seeds look wrong, since the rest form a clear group that they are not in: %s; check them, or give them an audience of their own", len(suspects), problem.Some(suspects))
	}
	if onEdge, many := onspark.AtFrontier(t.Snapshot, result.Members); many {
		t.warnf("the community runs into the budget of %d nodes: %d of its %d members are at the edge of what was read; raise budget, or use scope: graph",
			t.Budget, onEdge, len(result.Members))
	}
}
