package service

import (
	"context"
	"log/slog"
	"maps"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/monitor"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/schedule"
	"github.com/kith/kith/writeback"
)

const (
	discoverInterval = 2 * time.Second
	historyInterval  = 30 * time.Second
)

// replica serves one version of the config.
type replica struct {
	config  *config.Config
	syncer  Syncer
	inbox   *inbox
	metrics *monitor.Metrics

	connected chan struct{} // closed once the inbox has its cluster
	stop      func()
	tasks     sync.WaitGroup

	agenda       agenda
	mender       mender
	turn         int
	histories    []writeback.History
	historiesAt  time.Time
	discoveredAt time.Time
	neo4jDown    atomic.Bool
}

// openReplica needs only Neo4j.
func openReplica(ctx context.Context, c *config.Config, open Opener, metrics *monitor.Metrics) (*replica, error) {
	syncer, err := open(ctx, c)
	if err != nil {
		return nil, err
	}
	return &replica{
		config: c, syncer: syncer, metrics: metrics, inbox: &inbox{deployment: c.Deployment}, connected: make(chan struct{}), stop: func() {},
		agenda: agenda{config: c, failures: map[string]failure{}}, mender: mender{syncer: syncer, noticed: map[loss]time.Time{}},
	}, nil
}

// start begins enforcing, which every replica does for every audience, in the group or not.
func (r *replica) start(ctx context.Context) {
	ctx, r.stop = context.WithCancel(ctx)
	r.tasks.Go(func() { r.syncer.Watch(ctx, r.metrics.CountExits) })
	r.tasks.Go(func() {
		select {
		case <-r.connected:
		case <-ctx.Done():
			return
		}
		if err := r.inbox.run(ctx); err != nil {
			slog.ErrorContext(ctx, "left the consumer group", "error", err)
		}
	})
}

// connect reaches Kafka, after which the replica joins its group.
func (r *replica) connect(ctx context.Context) error {
	cluster, err := broker.Open(ctx, r.config.Kafka)
	if err != nil {
		return err
	}
	if _, err := cluster.Ensure(ctx, requestsTopic); err != nil {
		cluster.Close()
		return err
	}
	r.inbox.cluster = cluster
	close(r.connected)
	return nil
}

func (r *replica) awaitKafka(ctx context.Context, err error) {
	r.inbox.complain(ctx, "until Kafka answers, no sync runs, and the exits of those who lose their tags wait in Neo4j", err)
	schedule.Sleep(ctx, discoverInterval)
}

func (r *replica) close() {
	r.stop()
	r.tasks.Wait()
	if r.inbox.cluster != nil {
		r.inbox.cluster.Close()
	}
	r.syncer.Close()
}

// step makes one run for all that is due, so that they share a read and a factorisation.
func (r *replica) step(ctx context.Context) {
	if r.inbox.cluster == nil {
		if err := r.connect(ctx); err != nil {
			r.awaitKafka(ctx, err)
		}
		return
	}
	s := r.inbox.share(r.agenda.served)
	if s.turn == 0 {
		return
	}
	if s.turn != r.turn {
		r.turn, r.historiesAt = s.turn, time.Time{}
	}
	err := r.refresh(ctx)
	r.neo4jDown.Store(err != nil)
	if err != nil {
		if ctx.Err() == nil {
			slog.ErrorContext(ctx, "cannot read the audiences, and will try again", "error", err)
		}
		schedule.Sleep(ctx, firstRetry)
		return
	}
	r.mender.step(ctx, r.agenda.audiences, s)
	if due := r.agenda.due(time.Now(), s); len(due) > 0 {
		r.sync(ctx, due)
		r.historiesAt = time.Time{}
		// A graph is garbage after its run, and the next may be an hour away.
		debug.FreeOSMemory()
	}
}

func (r *replica) refresh(ctx context.Context) (err error) {
	historiesOld := time.Since(r.historiesAt) > historyInterval
	if !historiesOld && (!r.config.Discover || time.Since(r.discoveredAt) < discoverInterval) {
		return nil
	}
	if historiesOld {
		r.histories, err = r.syncer.Histories(ctx)
		if err != nil {
			return err
		}
		r.historiesAt = time.Now()
		r.agenda.learn(r.histories)
	}
	audiences, err := r.syncer.Audiences(ctx, r.histories)
	if err != nil {
		return err
	}
	r.agenda.audiences, r.discoveredAt = audiences, time.Now()
	for _, a := range audiences {
		if !a.Undefined || a.Stored {
			r.metrics.Expect(a.Name)
		}
	}
	return nil
}

func (r *replica) sync(ctx context.Context, due map[string]time.Time) {
	began := time.Now()
	outcomes, seconds, err := r.syncer.Sync(ctx, due)
	if err != nil {
		names := slices.Sorted(maps.Keys(due))
		if ctx.Err() == nil {
			slog.ErrorContext(ctx, "the run failed, and will be tried again", "audiences", names, "error", err)
		}
		for _, name := range names {
			r.agenda.note(name, true, began)
			r.metrics.CountRun(name, string(writeback.Failed), 0, 0)
		}
		return
	}
	r.metrics.ObservePhases(seconds)
	for _, o := range outcomes {
		r.agenda.note(o.Name, o.Status == writeback.Failed, began)
		if o.Status == writeback.Skipped || o.Interrupted {
			continue
		}
		logOutcome(ctx, o)
		if !o.UncheckedName {
			r.metrics.CountRun(o.Name, string(o.Status), o.Entered, o.Exited)
		}
	}
}

func logOutcome(ctx context.Context, o Outcome) {
	level, details := slog.LevelInfo, []slog.Attr{
		slog.String("audience", o.Name), slog.String("status", string(o.Status)), slog.Int("size", o.Size), slog.Int("entered", o.Entered), slog.Int("exited", o.Exited),
	}
	switch o.Status {
	case writeback.Failed:
		level, details = slog.LevelError, append(details, slog.String("error", o.Message))
	case writeback.Held:
		level, details = slog.LevelWarn, append(details, slog.String("reason", o.Message))
	default:
	}
	slog.LogAttrs(ctx, level, "run ended", details...)
}
