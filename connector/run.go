package connector

import (
	"context"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/internal/progress"
)

// run is one pass over some audiences. Its stages are begin, prepare, choose, apply and finish, and each command calls those that it needs.
type run struct {
	*session
	SyncOptions
	times    *progress.Times
	jobs     []*job // by name, which is the order in which leases are taken
	searched time.Time
}

// runOnce connects, begins a run, and leaves its other stages to rest.
func runOnce[T any](ctx context.Context, c *config.Config, openSink sinkOpener, options SyncOptions, rest func(context.Context, *run) (T, error)) (none T, _ error) {
	times := progress.NewTimes("connect")
	s, err := connect(ctx, c, openSink)
	if err != nil {
		return none, err
	}
	defer s.Close()
	if !options.DryRun {
		defer s.enforcer.WatchClaims(ctx)()
	}
	ctx = progress.Watch(ctx, times)
	r, err := s.begin(ctx, times, options)
	if err != nil {
		return none, err
	}
	return rest(ctx, r)
}

// begin takes the leases, and takes out those who must leave, even if it then fails.
func (s *session) begin(ctx context.Context, times *progress.Times, options SyncOptions) (*run, error) {
	r, began := &run{session: s, SyncOptions: options, times: times}, time.Now()
	times.Step("enforce")
	if err := s.catchUp(ctx, r.DryRun); err != nil {
		return nil, err
	}
	stored, err := s.sink.Histories(ctx)
	if err == nil {
		r.jobs, err = s.roster(ctx, stored, options.Audiences)
	}
	r.enforce(ctx, stored, began)
	times.Step("prepare")
	return r, err
}

// prepare settles the audiences that need no search, and reads the others' seeds. One that has been read since it was due is skipped.
func (r *run) prepare(ctx context.Context, due map[string]time.Time) {
	if !r.DryRun {
		acknowledge(ctx, r.sink, r.jobs)
	}
	r.bind(ctx)
	for _, group := range groups(r.jobs) {
		skipIfFresh(group, due)
	}
	eachOpen(ctx, r.jobs, r.readSeeds)
}

// choose settles every job. The findings list the jobs first, and then the trials, which are searched and not cut.
func (r *run) choose(ctx context.Context, options choose.Options, trials ...choose.Ask) *choose.Findings {
	asks := make([]choose.Ask, len(r.jobs))
	for i, j := range r.jobs {
		asks[i] = j.ask()
	}
	options.Force = r.Force
	options.Refresh = func(found []*choose.Found) []choose.Standing {
		for i, j := range r.jobs {
			j.settleAs(found[i])
		}
		r.refresh(ctx)
		standings := make([]choose.Standing, len(found))
		for i, j := range r.jobs {
			standings[i] = j.standing()
		}
		return standings
	}
	findings := choose.Members(ctx, r.config, r.source, slices.Concat(asks, trials), options)
	for i, j := range r.jobs {
		j.settleAs(findings.Audiences[i])
		j.warn(j.found.Warnings...)
	}
	return findings
}

// refresh reads the exclusions again, and finds out which members are still in the graph.
func (r *run) refresh(ctx context.Context) {
	r.times.Step("decide")
	if slices.ContainsFunc(r.jobs, (*job).isOpen) {
		err := r.catchUp(ctx, r.DryRun)
		eachOpen(ctx, r.jobs, func(context.Context, *job) error { return err })
	}
	r.searched = time.Now()
	for _, j := range r.jobs {
		_ = r.enforceAgain(ctx, j) // the cut allows for a failure
		r.locate(ctx, j)
	}
}

// apply writes the choices back. With resend it publishes every member again.
func (r *run) apply(ctx context.Context, resend bool) {
	d := delivery{r, resend}
	d.readBack(ctx, r.jobs)
	for _, group := range groups(r.jobs) {
		// Writing the earlier groups took time. If that fails one audience now, the cuts of its rivals no longer hold.
		for _, j := range group {
			if err := r.enforceAgain(ctx, j); err != nil {
				failChosen(group, err)
			}
		}
		d.deliver(ctx, group)
	}
	r.times.Step("close")
	if !r.DryRun {
		r.tendArms(ctx)
	}
}

// finish ends every job, whatever became of it.
func (r *run) finish(ctx context.Context, findings *choose.Findings) (*Report, error) {
	r.close(ctx)
	for _, j := range r.jobs {
		j.warnOfReach()
	}
	if !r.DryRun && ctx.Err() == nil {
		answerNodes(ctx, r.sink, r.jobs)
	}
	findings.Close()
	report, err := reportOf(r.jobs, r.DryRun, r.times.Seconds())
	report.Nodes, report.Edges, report.Items, report.Warnings = findings.Nodes, findings.Edges, findings.Items, findings.Warnings
	report.label = r.config.Graph.Label
	return report, err
}
