// Package connector joins kith's stages: it extracts a graph, searches it, shapes the
// audiences and writes them back, once with Sync or on a schedule with Serve.
package connector

import (
	"context"
	"maps"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/writeback"
)

// SyncOptions adjust one run. The zero value syncs every audience.
type SyncOptions struct {
	Audiences []string // only these, and the rest of their groups
	DryRun    bool     // write nothing, and report what would change
	Force     bool     // go ahead in spite of the guards, make a fresh cut, and take over a tag that is in use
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
	due        map[string]time.Time // an audience that has been read since is skipped

	source *extract.Source
	sink   *writeback.Sink
	jobs   []*job // by name, which is the order in which leases are taken
	report Report
}

func (r *run) connectAndRun(ctx context.Context, openSink func(context.Context, *config.Config) (*writeback.Sink, error)) (_ *Report, err error) {
	if r.sink, err = openSink(ctx, r.config); err != nil {
		return nil, err
	}
	defer r.sink.Close()
	if r.source, err = extract.Open(ctx, r.config); err != nil {
		return nil, err
	}
	defer r.source.Close()
	return r.run(ctx)
}

func (r *run) run(ctx context.Context) (_ *Report, err error) {
	began, times := time.Now(), &progress.Times{}
	ctx = progress.Watch(ctx, times)
	if r.jobs, err = r.roster(ctx); err != nil {
		return nil, err
	}
	r.claim(ctx)
	r.each(ctx, r.recover)
	if r.evaluation != nil {
		r.each(ctx, r.addTrials)
	}
	if !r.resync {
		r.search(ctx)
	}
	r.locate(ctx)
	for _, group := range groups(r.jobs) {
		r.decide(group)
		r.deliver(ctx, group)
	}
	if r.due == nil { // the service shows it to nobody
		for _, j := range r.jobs {
			r.describe(ctx, j)
		}
	}
	r.close(ctx)
	r.report.DryRun, r.report.Seconds = r.DryRun, map[string]float64{"total": time.Since(began).Seconds()}
	maps.Copy(r.report.Seconds, times.Seconds())
	return &r.report, r.verdict()
}

// each does a step for every job that is still on its way, and stops the jobs for which it fails.
func (r *run) each(ctx context.Context, step func(context.Context, *job) error) {
	for _, j := range r.jobs {
		j.do(ctx, step)
	}
}
