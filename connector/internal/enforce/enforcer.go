// Package enforce takes out of each stored audience those who must leave: the excluded and the
// deleted. It needs only what is stored and the exclusions, so no fault in a mapping, a seed,
// a signal or another audience can switch it off.
package enforce

import (
	"context"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

const (
	// patience is how long the exclusions that are quick to read wait for a slow one.
	patience = 2 * time.Second
	// atOnce is how many audiences are enforced together, so that one that waits for a lock holds up no other.
	atOnce = 4
)

// Enforcer enforces one config's exclusions. It is safe for concurrent use.
type Enforcer struct {
	config      *config.Config
	source      *extract.Source
	sink        *writeback.Sink
	exclusions  exclusions
	definitions definitions
	stop        func()
	reads       sync.WaitGroup

	mu       sync.Mutex
	claims   map[string]*writeback.Claim // of the run in this process; nil while it asks for the lease
	enforced map[string]time.Time
}

// New returns an Enforcer, which must be closed before its source is.
func New(ctx context.Context, c *config.Config, source *extract.Source, sink *writeback.Sink) *Enforcer {
	ctx, stop := context.WithCancel(context.WithoutCancel(ctx))
	e := &Enforcer{config: c, source: source, sink: sink, stop: stop, claims: map[string]*writeback.Claim{}, enforced: map[string]time.Time{}}
	e.definitions.config, e.definitions.source = c, source
	e.exclusions.config, e.exclusions.feeds = c, map[part]*feed{}
	e.exclusions.keyedBy = func(label, key string) Source { return source.KeyedBy(label, key) }
	e.exclusions.start = func(read func(context.Context)) { e.reads.Go(func() { read(ctx) }) }
	return e
}

// Close ends the reads that are under way.
func (e *Enforcer) Close() {
	e.stop()
	e.reads.Wait()
}

// CatchUp makes the reads that follow see every opt-out, deletion and entry that has been committed by now.
func (e *Enforcer) CatchUp(ctx context.Context) error {
	if err := e.source.CatchUp(ctx); err != nil {
		return err
	}
	return e.sink.CatchUp(ctx)
}

// Hold takes a lease for a run. Until Release, Watch works through the run's claim.
func (e *Enforcer) Hold(ctx context.Context, target writeback.Target) (*writeback.Claim, error) {
	e.locked(func() { e.claims[target.Name] = nil })
	claim, err := e.sink.Hold(ctx, target)
	e.locked(func() { e.claims[target.Name] = claim })
	if err != nil {
		e.Release(target.Name)
	}
	return claim, err
}

// Release says that the run is done with an audience.
func (e *Enforcer) Release(name string) { e.locked(func() { delete(e.claims, name) }) }

func (e *Enforcer) locked(work func()) {
	e.mu.Lock()
	defer e.mu.Unlock()
	work()
}

// Result is what enforcing one claim came to.
type Result struct {
	Exclusion
	Err error // why some who must leave may not have
}

// Claims enforces the audiences of a run, with exclusions read at or after a moment.
// All deleted members leave, however many they are.
func (e *Enforcer) Claims(ctx context.Context, claims []*writeback.Claim, since time.Time) []Result {
	results, covers := make([]Result, len(claims)), make([]cover, len(claims))
	for i, claim := range claims {
		covers[i] = e.exclusions.of(claim.History())
	}
	inRounds(ctx, covers, since, func(i int, x Exclusion) error {
		results[i].Exclusion = x
		if x.mayDeliver(claims[i].History().Waiting) {
			results[i].Err = e.enforceClaim(ctx, claims[i], x)
		}
		return results[i].Err
	})
	return results
}

func (e *Enforcer) enforceClaim(ctx context.Context, claim *writeback.Claim, x Exclusion) error {
	if err := claim.Exclude(ctx, x.Names); err != nil {
		return err
	}
	deleted, err := e.sink.Deleted(ctx, claim.History(), keysOf(claim))
	if err != nil {
		return err
	}
	return claim.Withdraw(ctx, deleted, nil)
}

// inRounds first calls act for each cover with the exclusions that could be read quickly. Where some were missing,
// it calls act again with all of them. A cover for which act fails gets no second call.
func inRounds(ctx context.Context, covers []cover, since time.Time, act func(i int, x Exclusion) error) {
	hurried, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	var all sync.WaitGroup
	turns := make(chan struct{}, atOnce)
	inTurn := func(i int, x Exclusion) error {
		turns <- struct{}{}
		defer func() { <-turns }()
		return act(i, x)
	}
	for i, c := range covers {
		all.Go(func() {
			if x := c.since(hurried, since); inTurn(i, x) == nil && x.pending {
				_ = inTurn(i, c.complete(ctx, since)) // act keeps its own errors
			}
		})
	}
	all.Wait()
}

// complete is like the method since, but if ctx ends before every part has been read, the exclusion counts as unreadable.
func (c cover) complete(ctx context.Context, moment time.Time) Exclusion {
	x := c.since(ctx, moment)
	if x.pending {
		x.Unreadable = context.Cause(ctx)
	}
	return x
}

// Again enforces a claim's exclusions once more, before anyone enters. A reading made after
// notBefore is used again while it is young, so that many audiences do not each pay for one.
func (e *Enforcer) Again(ctx context.Context, claim *writeback.Claim, notBefore time.Time) Result {
	const young, restPerRead = 2 * time.Second, 4
	c := e.exclusions.of(claim.History())
	recent := func(f *feed) *reading {
		moment := time.Now().Add(-max(young, restPerRead*f.cost()))
		if moment.Before(notBefore) {
			moment = notBefore
		}
		return f.since(ctx, moment)
	}
	// The quick parts grow stale while a slow one is read, so a second pass reads them again.
	c.gather(recent)
	x := c.gather(recent)
	if x.pending {
		return Result{x, context.Cause(ctx)}
	}
	err := claim.Exclude(ctx, x.Names)
	if err == nil {
		e.noteEnforced(claim.History().Audience, x)
	}
	return Result{x, err}
}

// Enforced returns the moment up to which an audience's opt-outs have been taken out, or the zero time.
func (e *Enforcer) Enforced(name string) (moment time.Time) {
	e.locked(func() { moment = e.enforced[name] })
	return moment
}

func (e *Enforcer) noteEnforced(name string, x Exclusion) {
	e.locked(func() {
		if x.Unreadable == nil && !x.pending && x.asOf.After(e.enforced[name]) {
			e.enforced[name] = x.asOf
		}
	})
}

func keysOf(claim *writeback.Claim) []string {
	members := claim.Members()
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	return keys
}
