package enforce

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback"
)

// Outcome is what enforcing did to one audience outside a sync.
type Outcome struct {
	writeback.Receipt
	Busy bool // another process holds its lease, and it is left to that one
	Err  error
}

// Stored enforces audiences that no run of this process holds, with exclusions read at or after a moment.
func (e *Enforcer) Stored(ctx context.Context, stored []writeback.History, since time.Time, dryRun bool) []Outcome {
	outcomes, covers := make([]Outcome, len(stored)), make([]cover, len(stored))
	for i, h := range stored {
		outcomes[i].Receipt = writeback.Receipt{Topic: h.Topic, Size: h.Size, Waiting: h.Waiting, Lift: h.Lift}
		if h.Size+h.Waiting > 0 {
			covers[i] = e.exclusions.of(h)
		}
	}
	inRounds(ctx, covers, since, func(i int, x Exclusion) {
		// A dry run takes one round: no exit is waiting for it, and two rounds would count its leavers twice.
		if h := stored[i]; h.Size+h.Waiting == 0 || x.pending && x.Unreadable == nil && dryRun {
			return
		}
		earlier := outcomes[i].Exited
		o, err := e.inspect(ctx, stored[i], x, dryRun)
		o.Exited, o.Warnings, o.Err = slices.Concat(earlier, o.Exited), slices.Concat(x.Warnings, o.Warnings), cmp.Or(err, x.Unreadable)
		outcomes[i] = o
	})
	return outcomes
}

// inspect looks before it takes the lease, so that an audience in which nothing is wrong is not written.
func (e *Enforcer) inspect(ctx context.Context, h writeback.History, x Exclusion, dryRun bool) (Outcome, error) {
	o := Outcome{Receipt: writeback.Receipt{Topic: h.Topic, Size: h.Size, Waiting: h.Waiting}}
	giveBack := sync.OnceFunc(e.onNeo4j.take(ctx))
	defer giveBack()
	view, err := e.sink.Hold(ctx, writeback.Target{Name: h.Audience, DryRun: true})
	if err != nil {
		return o, err
	}
	o.Receipt, _ = view.Close(ctx, writeback.Outcome{}) // which cannot fail without a lease
	now, members := view.History(), keysOf(view)
	// If a sync has ended since the history h was read, the exclusions x are too old: they may name someone who has opted in again and entered.
	o.Busy = now.Running || !now.Past.ReadAt.Equal(h.Past.ReadAt)
	if o.Busy {
		return o, nil
	}
	deleted, deferred, lookupErr := e.deleted(ctx, now, members, x)
	giveBack()
	if len(deleted) > 0 || now.Waiting > 0 || slices.ContainsFunc(members, x.Names) {
		o, err = e.act(ctx, now, x, deleted, dryRun)
	}
	if deferred != "" {
		o.Warnings = append(o.Warnings, deferred)
	}
	return o, cmp.Or(err, lookupErr)
}

// deleted returns the deleted members if they may leave between two syncs, and otherwise why not.
func (e *Enforcer) deleted(ctx context.Context, h writeback.History, members []string, x Exclusion) (deleted []string, deferred string, err error) {
	deleted, err = e.sink.Deleted(ctx, h, members)
	if err != nil {
		return nil, "", err
	}
	deleted = slices.DeleteFunc(deleted, x.Names)
	if len(deleted) == 0 {
		return nil, "", nil
	}
	definition, _ := e.definitions.of(ctx, h.Audience)
	deferred = deferral(h.Past.Deleted, len(deleted), len(members), definition.MaxRemoval)
	if deferred != "" {
		return nil, deferred, nil
	}
	return deleted, "", nil
}

// act takes the lease if it is free, and gives the exits.
func (e *Enforcer) act(ctx context.Context, h writeback.History, x Exclusion, deleted []string, dryRun bool) (Outcome, error) {
	claim, err := e.borrow(ctx, h, dryRun)
	if claim == nil {
		return Outcome{Receipt: writeback.Receipt{Topic: h.Topic, Size: h.Size, Waiting: h.Waiting}, Busy: err == nil}, err
	}
	patient, cancel := context.WithTimeout(ctx, e.config.Lease.Duration)
	defer cancel()
	for {
		err = e.takeOut(ctx, claim, x, func() ([]string, error) { return deleted, nil })
		if locked, ok := errors.AsType[*neo.LockedError](err); !ok || !locked.Await(patient, e.config.Lease.Duration) {
			break
		}
	}
	receipt, closeErr := e.handBack(ctx, claim)
	return Outcome{Receipt: receipt}, cmp.Or(err, closeErr)
}
