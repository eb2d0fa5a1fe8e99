package connector

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
)

// search reads the whole graph at most once, and factorises it once for each method and rank.
func (r *run) search(ctx context.Context) {
	var whole []*job
	jobs := slices.Clone(r.jobs)
	for _, j := range r.jobs {
		jobs = append(jobs, j.trials...)
	}
	for _, j := range jobs {
		if j.searchable() && j.Scope == config.WholeGraph {
			whole = append(whole, j)
		} else if j.searchable() {
			j.do(ctx, r.readNeighbourhood)
			r.answer(ctx, []*job{j})
		}
	}
	if len(whole) == 0 {
		return
	}
	snapshot, err := r.readGraph(ctx, len(whole))
	alike := map[compute.Options][]*job{}
	for _, j := range whole {
		if err != nil {
			j.stop(err)
			continue
		}
		j.snapshot, j.graphNodes = snapshot, snapshot.Graph.Len()
		alike[j.options()] = append(alike[j.options()], j)
	}
	for _, jobs := range alike {
		r.answer(ctx, jobs)
	}
}

func (j *job) options() compute.Options {
	return compute.Options{Method: compute.Method(j.Method), Communities: j.Communities, Neighbourhood: j.Scope == config.Neighbourhood}
}

func (r *run) readGraph(ctx context.Context, audiences int) (*extract.Snapshot, error) {
	if err := r.source.CheckMemory(ctx, audiences); err != nil {
		return nil, err
	}
	snapshot, err := r.source.Graph(ctx)
	if err != nil {
		return nil, err
	}
	r.report.Nodes, r.report.Edges, r.report.Items = snapshot.Graph.Len(), snapshot.Graph.Edges(), snapshot.Graph.Items()
	r.report.Warnings = append(r.report.Warnings, snapshot.Warnings...)
	return snapshot, nil
}

func (r *run) readNeighbourhood(ctx context.Context, j *job) (err error) {
	if j.snapshot, err = r.source.Neighbourhood(ctx, extract.Selection{Keys: j.seeds}, j.Budget); err != nil {
		return err
	}
	j.warnings = append(j.warnings, j.snapshot.Warnings...)
	nodes, _, err := r.source.Count(ctx)
	j.graphNodes = int(nodes)
	return err
}

// answer searches for jobs that share a snapshot and options.
func (r *run) answer(ctx context.Context, jobs []*job) {
	var asking []*job
	var queries []compute.Query
	for _, j := range jobs {
		if j.searchable() {
			j.err = r.ask(ctx, j)
		}
		if j.searchable() && j.result == nil {
			asking, queries = append(asking, j), append(queries, j.query)
		}
	}
	if len(asking) == 0 {
		return
	}
	results, err := compute.Search(ctx, asking[0].snapshot.Graph, queries, asking[0].options())
	for i, j := range asking {
		if j.err = err; err == nil {
			j.result, j.held = &results[i], results[i].Held
			j.reviewResult()
		}
	}
}

// ask builds the job's query, or holds the job if its seeds have vanished.
func (r *run) ask(ctx context.Context, j *job) (err error) {
	j.query = compute.Query{Name: j.Name, Seeds: j.seeds}
	if j.query.NotSeeds, err = r.keysOf(ctx, j, "notSeeds", j.NotSeeds); err != nil {
		return err
	}
	for _, spec := range j.Signals {
		signal, err := r.source.Signal(ctx, j.snapshot, spec, time.Now())
		if err != nil {
			return err
		}
		j.warnings = append(j.warnings, signal.Warnings...)
		j.query.Signals = append(j.query.Signals, compute.Signal{Name: signal.Name, Nodes: signal.Nodes, Values: signal.Values, Weight: signal.Weight})
	}
	seeded := slices.ContainsFunc(j.seeds, func(key string) bool { _, ok := j.snapshot.Graph.Find(key); return ok })
	signalAlone := j.Seeds.IsZero() || j.node != nil && len(j.seeds) == 0 && len(j.Signals) > 0
	switch {
	case seeded || signalAlone:
	case !r.Force:
		j.held = r.noSeedsReason(j)
	case len(j.Signals) == 0:
		j.result = &compute.Result{Name: j.Name}
	}
	return nil
}

func (r *run) noSeedsReason(j *job) string {
	reason := fmt.Sprintf("its seeds match no :%s node", r.config.Graph.Label)
	switch {
	case len(j.seeds) > 0:
		reason = fmt.Sprintf("none of its %d seeds is in the graph (%s); check them against graph.key and graph.where", len(j.seeds), some(j.seeds))
	case j.node != nil:
		reason += "; link a few known members to it with SEED_OF"
	case j.Seeds.Label != "":
		reason += fmt.Sprintf("; give a few known members the label %s", j.Seeds.Label)
	default:
		reason += "; check seeds.cypher"
	}
	if len(j.Signals) > 0 {
		return reason + ", or search by the signals alone with --force"
	} else if len(j.previous) > 0 {
		return reason + fmt.Sprintf(", or let all %d members leave with --force", len(j.previous))
	}
	return reason
}

// frontierShare is the share of members on a neighbourhood's edge above which the community probably goes on beyond it.
const frontierShare = 0.1

func (j *job) reviewResult() {
	for _, doubt := range []struct {
		what  string
		seeds []string
	}{{"are not in the graph", j.result.UnknownSeeds}, {"have no edge and no item", j.result.IsolatedSeeds}, {"look wrong", j.result.SuspectSeeds}} {
		if len(doubt.seeds) > 0 {
			j.warnf("%d of its seeds %s: %s", len(doubt.seeds), doubt.what, some(doubt.seeds))
		}
	}
	if j.snapshot.Frontier == nil {
		return
	}
	onEdge := 0
	for _, m := range j.result.Members {
		if j.snapshot.Frontier[m.Node] {
			onEdge++
		}
	}
	if float64(onEdge) > frontierShare*float64(len(j.result.Members)) {
		j.warnf("the community runs into the budget of %d nodes: %d of its %d members are at the edge of what was read; raise budget, or use scope: graph",
			j.Budget, onEdge, len(j.result.Members))
	}
}
