// Package service decides when to sync which audiences, and shares them among the
// replicas of a deployment. The runs themselves are a Syncer's work.
package service

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"sync/atomic"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/monitor"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/writeback"
)

// Options are those of connector.ServeOptions.
type Options struct {
	Listen string
	Reload <-chan *config.Config
}

const stepInterval = 200 * time.Millisecond

// Run serves until ctx is done. It returns an error only if it cannot start.
func Run(ctx context.Context, c *config.Config, open Opener, options Options) error {
	s := &service{open: open}
	metrics := monitor.NewMetrics(s)
	first, err := openReplica(ctx, c, open, metrics)
	if err != nil {
		return unlessDone(ctx, err)
	}
	s.current.Store(first)
	defer func() { s.current.Load().close() }()
	if options.Listen != "" {
		stop, err := monitor.Listen(ctx, options.Listen, s, metrics)
		if err != nil {
			return err
		}
		defer stop()
	}
	first.start(ctx)
	if err := first.connect(ctx); broker.IsOutage(err) {
		first.awaitKafka(ctx, err)
	} else if err != nil {
		return unlessDone(ctx, err)
	}
	for ticker := time.Tick(stepInterval); ; {
		select {
		case <-ctx.Done():
			return nil
		case next := <-options.Reload:
			s.reload(ctx, next, metrics)
		case <-ticker:
			s.current.Load().step(ctx)
		}
	}
}

func unlessDone(ctx context.Context, err error) error {
	select {
	case <-ctx.Done():
		return nil
	default:
		return err
	}
}

// service is what the monitor sees of Run.
type service struct {
	open    Opener
	current atomic.Pointer[replica]
}

func (s *service) reload(ctx context.Context, c *config.Config, metrics *monitor.Metrics) {
	next, err := openReplica(ctx, c, s.open, metrics)
	if err == nil {
		if err = next.connect(ctx); err != nil {
			next.close()
		}
	}
	if err != nil {
		slog.ErrorContext(ctx, "the new config was refused, and the old one stays", "error", err)
		return
	}
	s.current.Swap(next).close()
	next.start(ctx)
	slog.InfoContext(ctx, "the config was reloaded")
}

// Deployment implements monitor.Service.
func (s *service) Deployment() string { return s.current.Load().config.Deployment }

// Ready implements monitor.Service.
func (s *service) Ready() error {
	r := s.current.Load()
	err := r.inbox.ready()
	if err == nil && r.neo4jDown.Load() {
		err = errors.New("no answer from Neo4j")
	}
	return err
}

// Audiences implements monitor.Service. It leaves the runs' messages out, since they may name members.
func (s *service) Audiences(ctx context.Context) ([]monitor.Audience, error) {
	r := s.current.Load()
	histories, err := r.syncer.Status(ctx)
	if err != nil {
		return nil, err
	}
	audiences := make([]monitor.Audience, len(histories))
	for i, h := range histories {
		audiences[i] = watched(r.config, h, time.Now())
		audiences[i].Enforcing, audiences[i].LastEnforcement = r.config.EnforceEvery != config.Never, r.syncer.Enforced(h.Audience)
	}
	return audiences, nil
}

func watched(c *config.Config, h writeback.History, now time.Time) monitor.Audience {
	a := monitor.Audience{
		Name: h.Audience, Topic: h.Topic, Schedule: c.Schedule, Size: h.Size, Headcount: h.Headcount, Waiting: h.Waiting, Running: h.Running,
		LastSuccess: h.LastSuccess, Lift: h.Lift, RuleLift: h.RuleLift, Backtest: h.Backtest, Runs: h.Runs, ExitedSince: h.ExitedSince,
	}
	if i := slices.IndexFunc(c.Audiences, func(own config.Audience) bool { return own.Name == h.Audience }); i >= 0 {
		a.Schedule = c.Audiences[i].Schedule
	}
	// The first scheduled run may still be under way. Once the second is due, one has certainly been missed.
	if first := nextScheduled(a.Schedule, c.TimeZone, h.LastSuccess); h.LastSuccess.IsZero() {
		a.Stale = len(h.Runs) > 0
	} else if !first.IsZero() {
		a.Stale = now.After(nextScheduled(a.Schedule, c.TimeZone, first))
	}
	return a
}
