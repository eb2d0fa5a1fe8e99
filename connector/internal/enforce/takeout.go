package enforce

import (
	"cmp"
	"context"
	"errors"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback"
)

// turns bounds how many audiences use a server at once. Each server has its own, so a wait for Kafka takes none from Neo4j.
type turns chan struct{}

func newTurns() turns { return make(turns, 16) }

// take does not wait once ctx is done, so that all the audiences wind up together.
func (t turns) take(ctx context.Context) (giveBack func()) {
	select {
	case t <- struct{}{}:
		return func() { <-t }
	case <-ctx.Done():
		return func() {}
	}
}

// takeOut takes the tags off, and then publishes. If the nodes of some leavers are locked, the error is a *neo.LockedError.
func (e *Enforcer) takeOut(ctx context.Context, claim *writeback.Claim, x Exclusion, findDeleted func() ([]string, error)) error {
	who := writeback.Leavers{Excluded: x.Names, OptedOut: x.OptedOut}
	// Opt-outs do not wait for the search for the deleted.
	_, err := e.evict(ctx, claim, who)
	if err != nil && !isLocked(err) {
		return err
	}
	giveBack := e.onNeo4j.take(ctx)
	deleted, lookupErr := findDeleted()
	giveBack()
	if who.Deleted = deleted; len(deleted) > 0 {
		if _, err = e.evict(ctx, claim, who); err != nil && !isLocked(err) {
			return err
		}
	}
	return cmp.Or(e.send(ctx, claim, x), lookupErr, err)
}

// unlessLocked lets a run go on without its locked leavers, for whom Apply waits once all else is written.
func unlessLocked(err error) error {
	if isLocked(err) {
		return nil
	}
	return err
}

func isLocked(err error) bool {
	_, locked := errors.AsType[*neo.LockedError](err)
	return locked
}

func (e *Enforcer) evict(ctx context.Context, claim *writeback.Claim, who writeback.Leavers) (left int, err error) {
	defer e.onNeo4j.take(ctx)()
	return claim.Evict(ctx, who)
}

func (e *Enforcer) send(ctx context.Context, claim *writeback.Claim, x Exclusion) error {
	defer e.onKafka.take(ctx)()
	if !x.isWhole() {
		return claim.RelayExits(ctx)
	}
	return claim.Relay(ctx)
}

// borrow takes a lease outside a run. It returns nil if another job has it, or has synced since h was read:
// exclusions from before a sync may name someone who has opted in again and entered.
func (e *Enforcer) borrow(ctx context.Context, h writeback.History, dryRun bool) (*writeback.Claim, error) {
	giveBack := e.onNeo4j.take(ctx)
	claim, err := e.sink.Hold(ctx, writeback.Target{Name: h.Audience, DryRun: dryRun})
	giveBack()
	switch {
	case errors.Is(err, writeback.ErrBusy):
		return nil, nil
	case err != nil:
		return nil, err
	}
	e.register(claim)
	if !claim.Past().ReadAt.Equal(h.Past.ReadAt) {
		_, err = e.handBack(ctx, claim)
		return nil, err
	}
	return claim, nil
}

// handBack ends what borrow began.
func (e *Enforcer) handBack(ctx context.Context, claim *writeback.Claim) (writeback.Receipt, error) {
	defer e.Release(claim)
	defer e.onKafka.take(ctx)()
	return claim.Close(ctx, writeback.Outcome{Status: writeback.Skipped})
}
