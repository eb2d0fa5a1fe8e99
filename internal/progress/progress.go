// Package progress lets a long phase report how far it is, without knowing who watches.
package progress

import (
	"context"
	"slices"
	"sync/atomic"
	"time"
)

// Phase is one stretch of work. Its methods may be called from any goroutine.
type Phase struct {
	Name    string
	Unit    string // what is counted, in the plural
	Total   int64  // 0 when unknown
	Started time.Time

	done     atomic.Int64
	watchers []Watcher
}

// Watcher is told when phases begin and end, and may poll Done in between.
type Watcher interface {
	Began(*Phase)
	Ended(*Phase)
}

type watchersKey struct{}

// Watch returns a context whose phases are reported to w as well.
func Watch(ctx context.Context, w Watcher) context.Context {
	outer := watchersOf(ctx)
	return context.WithValue(ctx, watchersKey{}, append(slices.Clip(outer), w))
}

// Unwatched returns a context whose phases nobody hears of, for work that belongs to a phase under way.
func Unwatched(ctx context.Context) context.Context {
	return context.WithValue(ctx, watchersKey{}, []Watcher(nil))
}

func watchersOf(ctx context.Context) []Watcher {
	watchers, _ := ctx.Value(watchersKey{}).([]Watcher)
	return watchers
}

// Begin starts a phase, which the caller must End.
func Begin(ctx context.Context, name, unit string, total int64) *Phase {
	p := &Phase{Name: name, Unit: unit, Total: total, Started: time.Now(), watchers: watchersOf(ctx)}
	for _, w := range p.watchers {
		w.Began(p)
	}
	return p
}

// Add counts n more units as done.
func (p *Phase) Add(n int) { p.done.Add(int64(n)) }

// Done returns the units done so far.
func (p *Phase) Done() int64 { return p.done.Load() }

// End closes the phase.
func (p *Phase) End() {
	for _, w := range p.watchers {
		w.Ended(p)
	}
}
