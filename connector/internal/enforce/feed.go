package enforce

import (
	"cmp"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

// reading is what one part of an exclusion named.
type reading struct {
	began    time.Time
	set      *keySet
	warnings []string
	err      error

	digest string        // of the label, if it was polled
	keysAt time.Time     // when the keys themselves were read
	took   time.Duration // to read them
}

// feed reads one part of an exclusion for all the audiences that it covers, one read at a time.
// It does so in the background, so that a slow part holds up no other.
type feed struct {
	source   Source
	pick     config.Selection // with one field set
	start    func(read func(context.Context))
	buyersOf string // the audience, if it reads buyers in place of an exclusion

	mu      sync.Mutex
	last    *reading
	running chan struct{} // nil unless a read is under way, and closed at its end
	pace    pace
	slowed  time.Duration // the interval that the log last gave
}

// since waits for a reading that began at or after a moment. It returns nil if ctx ends first.
func (f *feed) since(ctx context.Context, moment time.Time) *reading {
	for {
		f.mu.Lock()
		last := f.last
		if last != nil && !last.keysAt.Before(moment) {
			f.mu.Unlock()
			return last
		}
		done := f.launch(f.readThoroughly)
		f.mu.Unlock()
		select {
		case <-done:
		case <-ctx.Done():
			return nil
		}
	}
}

// poll begins a read if one is due, and returns what to wait on for it, or nil.
func (f *feed) poll(ctx context.Context, every time.Duration) <-chan struct{} {
	f.mu.Lock()
	defer f.mu.Unlock()
	interval := f.pace.interval(every)
	if f.buyersOf != "" {
		interval = max(every, restPerBuyersRead*f.pace.cost())
	}
	if interval > max(every, 2*f.slowed, time.Second) {
		f.slowed = interval
		log := slog.With("takes", f.pace.cost().Round(time.Millisecond).String(), "every", interval.Round(time.Second).String())
		if f.buyersOf != "" {
			log.WarnContext(ctx, "its buyers are slow to read, so they are read less often than enforceEvery", "audience", f.buyersOf)
		} else {
			log.WarnContext(ctx, "an exclusion is slow to read, so it is read less often than enforceEvery; a label is the quickest kind", "label", f.pick.Label, "cypher", f.pick.Cypher)
		}
	}
	if f.running != nil || !f.pace.due(time.Now(), interval, every) {
		return nil
	}
	return f.launch(f.readCheaply)
}

// latest returns the last reading if it began at or after a moment, or nil.
func (f *feed) latest(moment time.Time) *reading {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.last == nil || f.last.began.Before(moment) {
		return nil
	}
	return f.last
}

func (f *feed) cost() time.Duration {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.last == nil {
		return 0
	}
	return f.last.took
}

// launch begins a read unless one is under way. The caller holds mu.
func (f *feed) launch(read func(ctx context.Context, last *reading) (r *reading, idleCost time.Duration)) <-chan struct{} {
	if f.running != nil {
		return f.running
	}
	done, last := make(chan struct{}), f.last
	f.running = done
	f.start(func(ctx context.Context) {
		r, cost := read(ctx, last)
		f.mu.Lock()
		defer f.mu.Unlock()
		f.last, f.running = r, nil
		if cost > 0 {
			f.pace.note(r.began, cost)
		}
		close(done)
	})
	return done
}

// readThoroughly also looks for signs that the part does not name whom it is meant to.
func (f *feed) readThoroughly(ctx context.Context, _ *reading) (*reading, time.Duration) {
	began := time.Now()
	picked, err := f.source.Exclusion(ctx, f.pick)
	return &reading{began: began, keysAt: began, took: time.Since(began), set: newKeySet(picked.Keys), warnings: picked.Warnings, err: err}, 0
}

// labelReread bounds how long a change that a label's digest misses stays unseen.
const labelReread = time.Minute

// readCheaply keeps the last keys while nothing has changed, and returns the cost of finding that out.
func (f *feed) readCheaply(ctx context.Context, last *reading) (*reading, time.Duration) {
	r, cost := &reading{began: time.Now()}, time.Duration(0)
	if f.pick.Label != "" {
		r.digest, r.err = f.source.LabelDigest(ctx, f.pick.Label)
		cost = time.Since(r.began)
		if r.err != nil {
			return r, time.Nanosecond // a server that did not answer says nothing of the cost
		}
		if last != nil && last.err == nil && last.digest == r.digest && r.began.Sub(last.keysAt) < labelReread {
			r.keysAt, r.took, r.set, r.warnings = last.keysAt, last.took, last.set, last.warnings
			return r, cost
		}
	}
	picked, err := f.source.Select(ctx, f.pick)
	r.keysAt, r.took, r.warnings, r.err = r.began, time.Since(r.began), picked.Warnings, err
	if last != nil && last.set.equals(picked.Keys) {
		r.set = last.set
	} else {
		r.set = newKeySet(picked.Keys)
	}
	if problem.KindOf(err) == problem.Unreachable {
		return r, time.Nanosecond
	}
	return r, max(cmp.Or(cost, r.took), time.Nanosecond)
}
