// Package connector joins kith's stages: it extracts a graph, searches it, shapes the
// audiences and writes them back, once with Sync or on a schedule with Serve.
package connector

import (
	"context"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/writeback"
)

// SyncOptions adjust one run. The zero value syncs every audience.
type SyncOptions struct {
	Audiences []string // only these, and the rest of their groups
	DryRun    bool     // write nothing, and report what would change
	Force     bool     // go ahead in spite of the guards, make a fresh cut, and after a search take over a tag that is in use
}

// Sync makes one run. One audience's failure does not stop the others: the error
// then comes with a Report of them all.
func Sync(ctx context.Context, c *config.Config, options SyncOptions) (*Report, error) {
	return (&run{config: c, SyncOptions: options}).connectAndRun(ctx, writeback.Open)
}

// Resync publishes every member again without searching. Those who have since
// been excluded or deleted get exits instead.
func Resync(ctx context.Context, c *config.Config, audiences []string) (*Report, error) {
	return (&run{config: c, SyncOptions: SyncOptions{Audiences: audiences}, resync: true}).connectAndRun(ctx, writeback.Open)
}

// run is one pass over some audiences.
type run struct {
	SyncOptions
	config     *config.Config
	resync     bool
	evaluation *EvaluateOptions
	explained  string               // the key that Explain asks about
	due        map[string]time.Time // an audience that has been read since is skipped

	source   *extract.Source
	sink     *writeback.Sink
	enforcer *enforce.Enforcer
	watched  bool // the enforcer looks after the other audiences by itself

	spark  *spark.Job // from the search until the audiences are described
	upload *extract.Upload

	began  time.Time
	times  *progress.Times
	jobs   []*job // by name, which is the order in which leases are taken
	report Report
}

func (r *run) connectAndRun(ctx context.Context, openSink func(context.Context, *config.Config) (*writeback.Sink, error)) (_ *Report, err error) {
	r.times = progress.NewTimes("connect")
	r.sink, err = openSink(ctx, r.config)
	if err != nil {
		return nil, err
	}
	defer r.sink.Close()
	r.source, err = extract.Open(ctx, r.config)
	if err != nil {
		return nil, err
	}
	defer r.source.Close()
	r.enforcer = enforce.New(ctx, r.config, r.source, r.sink)
	defer r.enforcer.Close()
	return r.run(ctx)
}

// run has three stages: enforce takes out those who must leave, choose searches, and apply writes the choices.
func (r *run) run(ctx context.Context) (*Report, error) {
	ctx, r.began = progress.Watch(ctx, r.times), time.Now()
	r.times.Step("enforce")
	if err := r.catchUp(ctx); err != nil {
		return nil, err
	}
	stored, err := r.sink.Histories(ctx)
	if err == nil {
		r.jobs, err = r.roster(ctx, stored)
	}
	r.enforce(ctx, stored)
	if err != nil {
		return nil, err
	}
	r.times.Step("prepare")
	r.choose(ctx)
	r.times.Step("decide")
	r.apply(ctx)
	r.times.Step("close")
	if r.due == nil { // the service shows it to nobody
		for _, j := range r.jobs {
			r.describe(ctx, j)
		}
	}
	r.close(ctx)
	r.closeSpark()
	r.report.DryRun, r.report.Seconds = r.DryRun, r.times.Seconds()
	return &r.report, r.verdict()
}

// catchUp does nothing in a dry run, which must also work where no server takes writes.
func (r *run) catchUp(ctx context.Context) error {
	if r.DryRun {
		return nil
	}
	return r.enforcer.CatchUp(ctx)
}

// choose leaves each job either settled, or open with the result of its search.
func (r *run) choose(ctx context.Context) {
	r.bind(ctx)
	r.eachOpen(ctx, r.readSeeds)
	if r.evaluation != nil {
		r.eachOpen(ctx, r.addTrials)
	}
	for _, j := range r.jobs {
		if r.resync {
			j.settle(kept{})
		} else if j.isOpen() && j.node != nil && len(j.seeds) == 0 && !r.Force {
			r.settleSeedless(j) // a node that waits for its seeds must cost no read and no memory
		}
	}
	r.search(ctx)
}

// apply reads the exclusions again before each group's members are cut and written.
func (r *run) apply(ctx context.Context) {
	r.eachOpen(ctx, onceForAll(r.catchUp))
	searched := time.Now()
	r.readBack(ctx)
	for _, group := range groups(r.jobs) {
		for _, j := range group {
			if j.mayPublishEntries() {
				j.noteEnforced(r.enforcer.Again(ctx, j.claim, searched))
			}
			r.locate(ctx, j)
		}
		r.decide(group)
		r.deliver(ctx, group)
	}
}

// onceForAll makes a step that gives every job the outcome of one call.
func onceForAll(work func(context.Context) error) func(context.Context, *job) error {
	var once sync.Once
	var err error
	return func(ctx context.Context, _ *job) error {
		once.Do(func() { err = work(ctx) })
		return err
	}
}

// eachOpen does a step for every job whose choice is open, and fails those for which it fails.
func (r *run) eachOpen(ctx context.Context, step func(context.Context, *job) error) {
	for _, j := range r.jobs {
		if j.isOpen() {
			j.fail(context.Cause(ctx))
		}
		if j.isOpen() {
			j.fail(step(ctx, j))
		}
	}
}
