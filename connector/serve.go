package connector

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/service"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/writeback"
)

// ServeOptions adjust Serve.
type ServeOptions struct {
	Listen string                // where to serve the status page and the metrics; a port alone means loopback
	Reload <-chan *config.Config // each replaces the config between two runs, if its servers answer
}

// Serve syncs the audiences on their schedules and on request, shares them with the deployment's
// other replicas, and enforces them every enforceEvery. Once it has started it outlasts every failure, and
// returns nil when ctx is done. It starts while Kafka is down, so that opt-outs lose their tags.
func Serve(ctx context.Context, c *config.Config, options ServeOptions) error {
	return service.Run(ctx, c, openSyncer, service.Options(options))
}

// syncer is a service.Syncer that keeps its connections from run to run.
type syncer struct{ *session }

func openSyncer(ctx context.Context, c *config.Config) (service.Syncer, error) {
	s, err := connect(ctx, c, writeback.OpenLedger)
	if err != nil {
		return nil, err
	}
	s.watched = c.EnforceEvery != config.Never
	return &syncer{s}, nil
}

func (s *syncer) Watch(ctx context.Context, countExits func(audience string, exits int)) {
	s.enforcer.Watch(ctx, countExits)
}

func (s *syncer) Enforced(name string) time.Time { return s.enforcer.Enforced(name) }

func (s *syncer) Histories(ctx context.Context) ([]writeback.History, error) {
	return s.sink.Histories(ctx)
}

func (s *syncer) Status(ctx context.Context) ([]writeback.History, error) {
	return historiesOf(ctx, s.config, s.sink, nil)
}

func (s *syncer) Audiences(ctx context.Context, stored []writeback.History) ([]service.Audience, error) {
	jobs, err := listJobs(ctx, s.config, s.source, stored)
	audiences := make([]service.Audience, len(jobs))
	for i, j := range jobs {
		audiences[i] = service.Audience{
			Name: j.Name, Group: j.Group, Schedule: j.Schedule, Undefined: j.undefined, Stored: j.undefined && j.needsClaim(),
			Discovered: j.node != nil, AsksForRun: slices.ContainsFunc(j.nodes(), func(d *extract.Discovered) bool { return d.RunNow || d.Changed }),
		}
	}
	return audiences, err
}

func (s *syncer) Sync(ctx context.Context, due map[string]time.Time) ([]service.Outcome, map[string]float64, error) {
	times := progress.NewTimes("enforce")
	ctx = progress.Watch(ctx, times)
	r, err := s.begin(ctx, times, SyncOptions{Audiences: slices.Sorted(maps.Keys(due))})
	if err != nil {
		return nil, nil, err
	}
	r.prepare(ctx, due)
	findings := r.choose(ctx, choose.Options{})
	r.apply(ctx, false)
	report, _ := r.finish(ctx, findings) // each outcome has its own failure
	report.LogWarnings(slog.Default())
	outcomes := make([]service.Outcome, len(report.Audiences))
	for i, a := range report.Audiences {
		j := report.jobs[i]
		outcomes[i] = service.Outcome{
			Name: a.Name, Message: a.Message, Status: a.Status, Size: a.Size, Entered: a.Entered, Exited: a.Exited,
			Interrupted: errors.Is(j.err(), errInterrupted), UncheckedName: j.node != nil && a.Topic == "",
		}
	}
	return outcomes, report.Seconds, nil
}

func (s *syncer) Losses(ctx context.Context) (writeback.Losses, error) { return s.sink.Losses(ctx) }

func (s *syncer) Refill(ctx context.Context, names []string) error {
	r, err := s.begin(ctx, progress.NewTimes("enforce"), SyncOptions{Audiences: names})
	if err == nil {
		_, err = r.keepMembers(ctx, false)
	}
	return err
}

func (s *syncer) Prune(ctx context.Context, name string) error {
	claim, err := s.enforcer.Hold(ctx, writeback.Target{Name: name, Deadline: time.Now().Add(s.config.Lease.Wait)})
	if err != nil {
		return err
	}
	defer s.enforcer.Release(claim)
	// The older copy may hold waiting entries, which would stop Prune.
	err = s.enforcer.Claims(ctx, []*writeback.Claim{claim}, time.Now())[0].Err
	if err == nil {
		err = claim.Prune(ctx)
	}
	_, closeErr := claim.Close(ctx, writeback.Outcome{Status: writeback.Skipped})
	return errors.Join(err, closeErr)
}
