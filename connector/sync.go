// Package connector joins kith's stages: it extracts a graph, searches it, shapes the
// audiences and writes them back, once with Sync or on a schedule with Serve.
package connector

import (
	"context"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/writeback"
)

// SyncOptions adjust one run. The zero value syncs every audience.
type SyncOptions struct {
	Audiences []string // only these, and the rest of their groups
	DryRun    bool     // write nothing, and report what would change
	Force     bool     // go ahead in spite of the guards, make a fresh cut, and after a search take over a tag that is in use
	Power     bool     // also work out what each holdout could detect, which reads outcomes
}

// Sync makes one run. One audience's failure does not stop the others: the error
// then comes with a Report of them all.
func Sync(ctx context.Context, c *config.Config, options SyncOptions) (*Report, error) {
	openSink := writeback.OpenLedger // since tags come off while Kafka is down
	if options.DryRun {
		openSink = writeback.Open
	}
	return runOnce(ctx, c, openSink, options, func(ctx context.Context, r *run) (*Report, error) {
		r.prepare(ctx, nil)
		findings := r.choose(ctx, choose.Options{})
		r.applyAndDescribe(ctx, findings)
		if r.Power {
			r.addPower(ctx)
		}
		report, err := r.finish(ctx, findings)
		if err == nil && !r.DryRun && len(r.Audiences) == 0 {
			forgotten, _ := forgottenAudiences(ctx, r.config, r.sink) // `kith verify` reports a failure
			for _, fault := range forgotten {
				report.Warnings = append(report.Warnings, fault.Error())
			}
		}
		return report, err
	})
}

// Resync publishes every member again without searching. Those who have since
// been excluded or deleted get exits instead.
func Resync(ctx context.Context, c *config.Config, audiences []string) (*Report, error) {
	return runOnce(ctx, c, writeback.OpenLedger, SyncOptions{Audiences: audiences}, func(ctx context.Context, r *run) (*Report, error) {
		return r.keepMembers(ctx, true)
	})
}

// keepMembers is the rest of a run that searches nothing. It repairs the topic, or with resend publishes every member again.
func (r *run) keepMembers(ctx context.Context, resend bool) (*Report, error) {
	r.bind(ctx)
	eachOpen(ctx, slices.DeleteFunc(slices.Clone(r.jobs), func(j *job) bool { return !j.ExcludeSeeds }), r.readSeeds)
	for _, j := range r.jobs {
		j.settle(kept{})
	}
	r.refresh(ctx)
	r.apply(ctx, resend)
	r.close(ctx)
	return reportOf(r.jobs, r.DryRun, r.times.Seconds())
}
