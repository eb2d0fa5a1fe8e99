package connector

import (
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/writeback"
)

// EnforceOptions adjust Enforce. The zero value enforces every stored audience.
type EnforceOptions struct {
	Audiences []string
	DryRun    bool // write nothing, and report who would leave
}

// Enforce takes the excluded and the deleted out of each stored audience, and sends the events that
// wait. It reads no graph and searches nothing. An audience whose lease another job holds is skipped.
func Enforce(ctx context.Context, c *config.Config, options EnforceOptions) (*Report, error) {
	began := time.Now()
	s, err := connect(ctx, c, writeback.OpenLedger)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	if !options.DryRun {
		defer s.enforcer.WatchClaims(ctx)()
	}
	if err := s.catchUp(ctx, options.DryRun); err != nil {
		return nil, err
	}
	stored, unreadable := historiesOf(ctx, c, s.sink, options.Audiences)
	if unreadable != nil && len(stored) == 0 {
		return nil, unreadable
	}
	var jobs []*job
	for i, o := range s.enforcer.Stored(ctx, stored, began, options.DryRun) {
		j := &job{Audience: config.Audience{Name: stored[i].Audience, Tag: stored[i].Tag}, choice: kept{}, receipt: o.Receipt}
		if o.Busy {
			j.choice = skipped{}
			j.warnf("another job holds its lease, and is left to enforce it")
		}
		j.fail(o.Err)
		if stored[i].Topic == "" {
			// Under a mistyped deployment an audience looks new, so its opt-outs would stay in and nobody would be told.
			_, err := s.sink.Hold(ctx, writeback.Target{Name: j.Name, DryRun: true})
			j.fail(err)
		}
		j.noteInterruption(ctx)
		jobs = append(jobs, j)
	}
	report, err := reportOf(jobs, options.DryRun, secondsSince(began))
	if err == nil {
		err = reachKafka(ctx, c)
	}
	return report, errors.Join(unreadable, err)
}

// reachKafka reports an outage even if no exit had to be sent.
func reachKafka(ctx context.Context, c *config.Config) error {
	cluster, err := broker.Open(ctx, c.Kafka)
	if err == nil {
		cluster.Close()
	}
	return err
}

// enforce takes every lease before the graph is read, so that no job writes a result older than the
// last, and takes out those who must leave. No audience's exits wait for another's lease.
func (r *run) enforce(ctx context.Context, stored []writeback.History, began time.Time) {
	waiting := slices.DeleteFunc(slices.Clone(r.jobs), func(j *job) bool { return !j.needsClaim() })
	free := 0
	for ; free < len(waiting); free++ {
		err := r.hold(ctx, waiting[free], time.Time{})
		if errors.Is(err, writeback.ErrBusy) {
			break // leases are taken in order, or two jobs could wait for each other
		}
		waiting[free].fail(err)
	}
	r.enforceClaims(ctx, waiting[:free], began)
	if !r.DryRun && !r.watched {
		r.enforceUnclaimed(ctx, r.jobs, stored, began)
	}
	deadline := time.Now().Add(r.config.Lease.Wait)
	for _, j := range waiting[free:] {
		j.fail(r.hold(ctx, j, deadline))
	}
	r.enforceClaims(ctx, waiting[free:], time.Now())
}

func (r *run) hold(ctx context.Context, j *job, deadline time.Time) (err error) {
	j.claim, err = r.enforcer.Hold(ctx, writeback.Target{Name: j.Name, DryRun: r.DryRun, Deadline: deadline})
	if err == nil {
		j.before = choose.KeysOf(j.claim.Members())
	}
	return err
}

func (s *session) enforceClaims(ctx context.Context, jobs []*job, since time.Time) {
	jobs = slices.DeleteFunc(slices.Clone(jobs), func(j *job) bool { return j.claim == nil })
	for i, result := range s.enforcer.Claims(ctx, claimsOf(jobs), since) {
		jobs[i].warn(result.Warnings...)
		jobs[i].noteEnforced(result)
	}
}

// enforceAgain goes by exclusions that were read after the search. It returns the job's failure, if that is new.
func (r *run) enforceAgain(ctx context.Context, j *job) error {
	if !j.mayPublishEntries() {
		return nil
	}
	j.noteEnforced(r.enforcer.Again(ctx, j.claim, r.searched))
	return j.err()
}

func claimsOf(jobs []*job) []*writeback.Claim {
	claims := make([]*writeback.Claim, len(jobs))
	for i, j := range jobs {
		claims[i] = j.claim
	}
	return claims
}

func (j *job) noteEnforced(result enforce.Result) {
	j.exclusion = result.Exclusion
	j.failToWrite(result.Err)
	j.fail(result.Unreadable)
}

// enforceUnclaimed looks after the audiences that the run was not asked for, or could not take.
func (s *session) enforceUnclaimed(ctx context.Context, jobs []*job, stored []writeback.History, began time.Time) {
	stored = slices.DeleteFunc(slices.Clone(stored), func(h writeback.History) bool {
		return slices.ContainsFunc(jobs, func(j *job) bool { return j.Name == h.Audience && j.claim != nil })
	})
	for i, o := range s.enforcer.Stored(ctx, stored, began, false) {
		if at := slices.IndexFunc(jobs, func(j *job) bool { return j.Name == stored[i].Audience && !j.impostor }); at >= 0 {
			jobs[at].receipt = o.Receipt
		}
		log := slog.With("audience", stored[i].Audience)
		if len(o.Exited) > 0 {
			log.InfoContext(ctx, "enforced", "exited", len(o.Exited))
		}
		for _, warning := range o.Warnings {
			log.WarnContext(ctx, warning)
		}
		if o.Err != nil && ctx.Err() == nil {
			log.WarnContext(ctx, "cannot enforce in full", "error", o.Err)
		}
	}
}
