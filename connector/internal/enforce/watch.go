package enforce

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/kith/kith/writeback"
)

// watcher is the state of Watch.
type watcher struct {
	*Enforcer
	every      time.Duration
	countExits func(audience string, exits int)
	audiences  map[string]*watched
	visits     sync.WaitGroup
	turns      chan struct{}
	sweepCost  atomic.Int64 // of looking for the deleted in every audience once
	complaint  string
}

// watched is what is remembered of one audience, so that a tick in which nothing has changed costs next to nothing.
// It belongs to the visit that set busy.
type watched struct {
	busy atomic.Bool

	readAt    time.Time // of the last sync
	notBefore time.Time // older exclusions may name someone whom the last sync rightly let in

	epoch   int64
	members []string
	cleared []*keySet // they name none of members

	sweep     pace
	tagged    int // at the last sweep
	deferred  string
	complaint string

	buyers      *feed // belongs to the ticks
	buyersFault string
}

// Watch enforces every stored audience at each tick, until ctx is done.
// Exits that go through a run's claim are left for that run to count.
func (e *Enforcer) Watch(ctx context.Context, every time.Duration, countExits func(audience string, exits int)) {
	w := &watcher{Enforcer: e, every: every, countExits: countExits, audiences: map[string]*watched{}, turns: make(chan struct{}, atOnce)}
	defer w.visits.Wait()
	for ticker := time.Tick(every); ; {
		w.tick(ctx)
		select {
		case <-ctx.Done():
			return
		case <-ticker:
		}
	}
}

func (w *watcher) tick(ctx context.Context) {
	lagging := w.CatchUp(ctx)
	stored, err := w.sink.Histories(ctx)
	complain(ctx, &w.complaint, cmp.Or(err, lagging))
	seenAt, known := time.Now(), make(map[string]*watched, len(stored))
	covers, reads := make([]cover, len(stored)), map[*feed]<-chan struct{}{}
	for i, h := range stored {
		known[h.Audience] = cmp.Or(w.audiences[h.Audience], &watched{})
		if h.Size+h.Waiting > 0 {
			covers[i] = w.exclusions.of(h)
		}
		for _, f := range covers[i].all() {
			if _, polled := reads[f]; !polled {
				reads[f] = f.poll(ctx, w.every)
			}
		}
		read := w.pollBuyers(ctx, known[h.Audience], h)
		reads[known[h.Audience].buyers] = read
	}
	if err == nil {
		w.forgetAllBut(known)
	}
	maps.Copy(w.audiences, known)
	awaitReads(ctx, reads, min(patience, w.every))
	for i, h := range stored {
		if a := known[h.Audience]; a.busy.CompareAndSwap(false, true) {
			w.visits.Go(func() {
				defer a.busy.Store(false)
				if !a.readAt.Equal(h.Past.ReadAt) {
					a.readAt, a.notBefore = h.Past.ReadAt, seenAt
				}
				w.look(ctx, a, h, covers[i].gather(func(f *feed) *reading { return f.latest(a.notBefore) }))
			})
		}
	}
}

func (w *watcher) forgetAllBut(known map[string]*watched) {
	for name, a := range w.audiences {
		if known[name] == nil && a.busy.CompareAndSwap(false, true) {
			w.sweepCost.Add(-int64(a.sweep.cost()))
			delete(w.audiences, name)
			w.locked(func() { delete(w.enforced, name) })
		}
	}
}

func awaitReads(ctx context.Context, reads map[*feed]<-chan struct{}, limit time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	for _, done := range reads {
		if done != nil {
			select {
			case <-done:
			case <-ctx.Done():
			}
		}
	}
}

// look enforces one audience, through the run's claim if this process has one.
func (w *watcher) look(ctx context.Context, a *watched, h writeback.History, x Exclusion) {
	var claim *writeback.Claim
	var claimed bool
	w.locked(func() { claim, claimed = w.claims[h.Audience] })
	var done bool
	var err error
	switch {
	case claim != nil:
		done, err = w.throughClaim(ctx, a, claim, x)
	case claimed || h.Running:
		return
	case h.Size+h.Waiting == 0:
		done, a.members = true, nil
	default:
		w.turns <- struct{}{}
		done, err = w.alone(ctx, a, h, x)
		<-w.turns
	}
	complain(ctx, &a.complaint, cmp.Or(err, x.Unreadable), "audience", h.Audience)
	if done && err == nil {
		w.noteEnforced(h.Audience, x)
	}
}

func (w *watcher) throughClaim(ctx context.Context, a *watched, claim *writeback.Claim, x Exclusion) (done bool, err error) {
	h, members := claim.History(), keysOf(claim)
	// The run will send the waiting events, once it has read the exclusions for itself.
	if h.Waiting > 0 {
		return false, nil
	}
	// The run's own reading decides who may enter, so this one must not replace it.
	leaving := slices.DeleteFunc(slices.Clone(members), func(key string) bool { return !x.Names(key) })
	if len(leaving) > 0 {
		err = claim.Bar(ctx, leaving)
	}
	if err == nil {
		var others leavers
		others, err = w.othersAmong(ctx, a, h, members, x)
		if others.count() > 0 {
			leaving, err = slices.Concat(leaving, others.deleted, others.buyers), others.withdraw(ctx, claim)
		}
	}
	if errors.Is(err, writeback.ErrClosed) {
		return false, nil
	} else if err == nil && len(leaving) > 0 {
		slog.InfoContext(ctx, "enforced", "audience", h.Audience, "exited", len(leaving))
	}
	return true, err
}

func (w *watcher) alone(ctx context.Context, a *watched, h writeback.History, x Exclusion) (done bool, err error) {
	if a.epoch != h.Epoch || len(a.members) != h.Size {
		view, err := w.sink.Hold(ctx, writeback.Target{Name: h.Audience, DryRun: true})
		if err != nil {
			return false, err
		}
		if now := view.History(); now.Epoch != h.Epoch {
			return false, nil
		}
		a.epoch, a.members, a.cleared = h.Epoch, keysOf(view), nil
	}
	// Opt-outs do not wait for the search for the deleted.
	if h.Waiting > 0 || !slices.Equal(a.cleared, x.parts) && slices.ContainsFunc(a.members, x.Names) {
		done, err = w.give(ctx, h, x, leavers{})
		if !done || err != nil {
			return done, err
		}
	} else {
		a.cleared = x.parts
	}
	others, err := w.othersAmong(ctx, a, h, a.members, x)
	if others.count() == 0 {
		return true, err
	}
	done, err = w.give(ctx, h, x, others)
	if !done || err != nil {
		a.tagged = -1 // so that they are looked for again soon
	}
	return done, err
}

func (w *watcher) give(ctx context.Context, h writeback.History, x Exclusion, others leavers) (done bool, err error) {
	o, err := w.act(ctx, h, x, others, false)
	if len(o.Exited) > 0 {
		w.countExits(h.Audience, len(o.Exited))
		slog.InfoContext(ctx, "enforced", "audience", h.Audience, "exited", len(o.Exited))
	}
	return !o.Busy, err
}

func (w *watcher) othersAmong(ctx context.Context, a *watched, h writeback.History, members []string, x Exclusion) (leavers, error) {
	deleted, err := w.sweep(ctx, a, h, members, x)
	return leavers{deleted, w.buyersAmong(ctx, a, h, members)}, err
}

// sweep returns the deleted members that may leave, if it is time to look for them. A deletion nearly always
// changes the number of tagged nodes, which Neo4j keeps; the regular sweep is for a lost label or a changed key.
func (w *watcher) sweep(ctx context.Context, a *watched, h writeback.History, members []string, x Exclusion) ([]string, error) {
	const ticksPerSweep, longestRest, restAfterChange = 6, 30 * time.Second, 5
	if len(members) == 0 {
		return nil, nil
	}
	tagged, err := w.sink.Tagged(ctx, h)
	if err != nil {
		return nil, err
	}
	interval := max(min(ticksPerSweep*w.every, longestRest), 2*restPerWork*time.Duration(w.sweepCost.Load()))
	if tagged != a.tagged && tagged != len(members) {
		interval = restAfterChange * a.sweep.cost()
	}
	began := time.Now()
	if !a.sweep.due(began, interval, w.every) {
		return nil, nil
	}
	deleted, deferred, err := w.deleted(ctx, h, members, x)
	if err != nil {
		return nil, err
	}
	before := a.sweep.cost()
	a.sweep.note(began, time.Since(began))
	w.sweepCost.Add(int64(a.sweep.cost() - before))
	if deferred != "" && a.deferred == "" {
		slog.WarnContext(ctx, deferred, "audience", h.Audience)
	}
	a.tagged, a.deferred = tagged, deferred
	return deleted, nil
}

// complain logs a failure unless it is the same as at the last tick.
func complain(ctx context.Context, last *string, err error, details ...any) {
	message := ""
	if err != nil && ctx.Err() == nil {
		message = err.Error()
	}
	if message != "" && message != *last {
		slog.ErrorContext(ctx, "cannot enforce in full, and will try again", append(details, "error", message)...)
	}
	*last = message
}
