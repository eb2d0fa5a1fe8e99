package neo

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/internal/schedule"
)

const (
	probesAtOnce = 16
	// mostProbes bounds a search for locked nodes. Those that it has not cleared by then count as locked until the next recheck.
	mostProbes      = 256
	probeTimeout    = 5 * time.Second
	recheckInterval = 500 * time.Millisecond
)

// Locks knows which nodes other people's open transactions hold, so that writes can go round them.
// It finds out in the background when a node is free again. It is safe for concurrent use.
type Locks struct {
	db      *DB
	probing chan struct{}
	stop    func()

	mu    sync.Mutex
	since map[int64]time.Time
}

// NewLocks returns Locks that must be closed before db is.
func NewLocks(ctx context.Context, db *DB) *Locks {
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var rechecking sync.WaitGroup
	l := &Locks{
		db: db.Limited(probeTimeout, db.setting).Yielding(), probing: make(chan struct{}, probesAtOnce),
		stop: func() { cancel(); rechecking.Wait() }, since: map[int64]time.Time{},
	}
	rechecking.Go(func() { l.recheck(ctx) })
	return l
}

// Close ends the rechecks.
func (l *Locks) Close() { l.stop() }

// Holds reports whether one of the nodes is known to be locked.
func (l *Locks) Holds(nodes ...int64) bool { return !l.lockedSince(nodes).IsZero() }

func (l *Locks) lockedSince(nodes []int64) time.Time {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, node := range nodes {
		if since, locked := l.since[node]; locked {
			return since
		}
	}
	return time.Time{}
}

// Find learns which of the nodes are locked.
func (l *Locks) Find(ctx context.Context, nodes []int64) error {
	var probes atomic.Int32
	return l.sift(ctx, nodes, func(part []int64) (bool, error) {
		if probes.Add(1) > mostProbes {
			return false, nil
		}
		l.probing <- struct{}{}
		defer func() { <-l.probing }()
		if l.Holds(part...) {
			return false, nil
		}
		return l.probe(ctx, part)
	})
}

// recheck has turns of its own, so that many old locks do not delay the search for a new one.
func (l *Locks) recheck(ctx context.Context) {
	turns := make(chan struct{}, probesAtOnce)
	for schedule.Sleep(ctx, recheckInterval) {
		l.mu.Lock()
		nodes := slices.Sorted(maps.Keys(l.since))
		l.mu.Unlock()
		_ = l.sift(ctx, nodes, func(part []int64) (bool, error) { // whoever writes next reports a server that is down
			turns <- struct{}{}
			defer func() { <-turns }()
			return l.probe(ctx, part)
		})
	}
}

// sift splits the nodes until each part is free, or is a single locked node.
func (l *Locks) sift(ctx context.Context, nodes []int64, isFree func([]int64) (bool, error)) error {
	var parts errgroup.Group
	for part := range slices.Chunk(nodes, 1+len(nodes)/probesAtOnce) {
		parts.Go(func() error {
			if ctx.Err() != nil {
				return context.Cause(ctx)
			}
			free, err := isFree(part)
			switch {
			case err != nil:
				return err
			case !free && len(part) > 1:
				return l.sift(ctx, part, isFree)
			}
			l.note(part, free)
			return nil
		})
	}
	return parts.Wait()
}

func (l *Locks) note(nodes []int64, free bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, node := range nodes {
		if free {
			delete(l.since, node)
		} else if l.since[node].IsZero() {
			l.since[node] = time.Now()
		}
	}
}

// probe takes the nodes' locks by a write that it rolls back.
func (l *Locks) probe(ctx context.Context, nodes []int64) (free bool, err error) {
	err = l.db.rehearse(ctx, "UNWIND $ids AS i MATCH (n) WHERE id(n) = i SET n.kithLock = true", Params{"ids": nodes})
	switch {
	case err == nil:
		return true, nil
	case errors.Is(err, ErrBlocked) || TimedOut(err) || OutOfMemory(err) || Vanished(err):
		return false, nil
	}
	return false, err
}

// LockedError names the people who could not be written, since open transactions hold their nodes.
type LockedError struct {
	Nodes map[string][]int64 // by key, which is empty for a node without one
	Locks *Locks
}

func (e *LockedError) Error() string {
	keys := slices.Sorted(maps.Keys(e.Nodes))
	who := fmt.Sprintf("the node of %.80q", keys[len(keys)-1])
	if len(keys) > 1 {
		who += fmt.Sprintf(" and %d more", len(keys)-1)
	}
	return "an open transaction holds " + who + "; commit that, or roll it back"
}

// Holds reports whether a key's node is still locked.
func (e *LockedError) Holds(key string) bool { return e.Locks.Holds(e.Nodes[key]...) }

// Await reports whether a node has come free. It gives up once each has been locked for as long as patience.
func (e *LockedError) Await(ctx context.Context, patience time.Duration) bool {
	for hopeful := true; hopeful && schedule.Sleep(ctx, lockPatience); {
		hopeful = false
		for _, nodes := range e.Nodes {
			since := e.Locks.lockedSince(nodes)
			if since.IsZero() {
				return true
			}
			hopeful = hopeful || time.Since(since) < patience
		}
	}
	return false
}
