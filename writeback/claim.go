package writeback

import (
	"cmp"
	"context"
	"errors"
	"sync"
	"time"

	"github.com/kith/kith/writeback/internal/ledger"
)

// ErrBusy means that another job still held an audience's lease at the deadline.
var ErrBusy = ledger.ErrBusy

// ErrLeaseLost means that another job took an audience over while this one was stalled.
var ErrLeaseLost = ledger.ErrLeaseLost

// ErrClosed means that a Claim was asked to write after its Close.
var ErrClosed = errors.New("the claim is closed; take a new one")

// Target names an audience to claim.
type Target struct {
	Name       string
	Tag        string
	Discovered bool      // it was made in Cypher
	Force      bool      // take over a tag or a score that nodes already carry, and accept a new graph label
	DryRun     bool      // take no lease and write nothing
	Deadline   time.Time // until when to wait for another job's lease
}

// Claim is one run's hold on one audience. Call Exclude or Recover, then Withdraw and
// Apply as needed, and always Close. Calls from several goroutines take turns, apart from Evict and Relay.
type Claim struct {
	sink *Sink

	// They are taken in this order. mu guards the fields, and is never held during a wait for Kafka or for somebody's lock.
	turn, sending, mu sync.Mutex

	lease       *ledger.Lease // nil in a dry run
	state       *ledger.State
	ledger      *ledger.Ledger
	target      *Target // nil until Bind has accepted it
	began       time.Time
	partitions  int  // 0 until the topic is open
	topicGone   bool // it has been deleted since
	batch       batchSize
	excluded    func(key string) bool // by the last Exclude
	keptOut     sync.Map              // the keys that Evict has barred; a request to Kafka reads it without mu
	withdrawn   []string              // members whom Withdraw has taken out, and who were exposed all the same
	audit       *audit                // left by ReadBack for Apply or Prune
	hasReadBack bool
	tally       ledger.Tally
	owesRecord  bool  // consumers need a run record to check the topic against
	chose       bool  // Apply has delivered newly chosen members
	failure     error // of the first call that failed
	unsent      bool  // the last relay failed
	dropping    bool
	closed      bool
	warnings    []string
}

// Claim is Hold followed by Bind.
func (s *Sink) Claim(ctx context.Context, target Target) (*Claim, error) {
	c, err := s.Hold(ctx, target)
	if err != nil {
		return nil, err
	}
	if err := c.Bind(ctx, target); err != nil {
		return nil, errors.Join(err, c.abandon(ctx, err))
	}
	return c, nil
}

// Hold takes an audience's lease and loads its ledger. Members can then be taken out
// by what is stored, whatever the config now says of the tag, the graph or the topic.
func (s *Sink) Hold(ctx context.Context, target Target) (c *Claim, err error) {
	c = &Claim{sink: s, batch: batchSize{most: s.config.Neo4j.BatchSize}, excluded: func(string) bool { return false }}
	if target.DryRun {
		state, err := ledger.StateOf(ctx, s.db, target.Name)
		if err != nil {
			return nil, err
		}
		if err := state.OwnedBy(s.config.Deployment); err != nil {
			return nil, err
		}
		c.state = &state
	} else {
		if err := s.prepare(ctx); err != nil {
			return nil, err
		}
		terms := ledger.Terms{Name: target.Name, Deployment: s.config.Deployment, Duration: s.config.Lease.Duration, Deadline: target.Deadline}
		c.lease, err = ledger.Acquire(ctx, s.db, terms)
		if err != nil {
			return nil, err
		}
		c.state = &c.lease.State
	}
	c.began = time.Now()
	c.ledger, err = ledger.Load(ctx, s.db, *c.state)
	if err != nil {
		return nil, errors.Join(err, c.abandon(ctx, err))
	}
	if c.state.Topic == "" && !c.isEmpty() { // its state was deleted by hand, and its ledger was not
		c.state.Label, c.state.Key, c.state.Topic = s.config.Graph.Label, s.config.Graph.Key, s.config.Kafka.TopicOf(target.Name)
	}
	// The stored tag may never have been taken over by a search. That label is then still the user's, and must not be touched.
	if c.isEmpty() && c.state.LastSuccess.IsZero() {
		c.state.Tag, c.state.OldTags = "", nil
	}
	return c, nil
}

// abandon gives the lease up after a failure.
func (c *Claim) abandon(ctx context.Context, cause error) error {
	if c.lease == nil {
		return nil
	}
	c.record(Outcome{Status: Failed, Message: cause.Error()})
	return c.release(ctx)
}

// release leaves no state for an audience that was never bound.
func (c *Claim) release(ctx context.Context) error {
	if c.state.Topic == "" {
		return c.lease.Erase(ctx)
	}
	if c.ledger != nil {
		c.state.Headcount = encode(new(c.headcount()))
	}
	return c.lease.Release(ctx)
}

// Lost is closed once another job has taken the lease over, so that long work can stop early. In a dry run it is nil.
func (c *Claim) Lost() <-chan struct{} {
	if c.lease == nil {
		return nil
	}
	return c.lease.Lost()
}

// inTurn runs work that may write, once no other call is under way.
func (c *Claim) inTurn(work func() error) error {
	c.turn.Lock()
	defer c.turn.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.closed {
		return ErrClosed
	}
	err := work()
	c.failure = cmp.Or(c.failure, err)
	return err
}

// aside runs work that may wait for long, and lets Evict pass meanwhile. The caller holds mu, and work must not touch what that guards.
func (c *Claim) aside(work func() error) error {
	c.mu.Unlock()
	defer c.mu.Lock()
	return work()
}

// onKafka is aside for work that uses the sink's cluster.
func (c *Claim) onKafka(ctx context.Context, work func() error) error {
	return c.aside(func() error { return c.sink.onKafka(ctx, work) })
}

// Member is one member of an audience.
type Member struct {
	Key         string
	Score       float64
	Holdout     bool
	Identifiers string // a JSON object with its keys in order, or empty
}

// Members returns the ledger's members.
func (c *Claim) Members() []Member {
	c.mu.Lock()
	defer c.mu.Unlock()
	members := make([]Member, 0, c.ledger.Len())
	for key, entry := range c.ledger.All() {
		members = append(members, Member{key, entry.Score, !entry.Announced(), entry.Identifiers})
	}
	return members
}

// History returns what is stored of the audience, with the claim's own changes.
func (c *Claim) History() History {
	c.mu.Lock()
	defer c.mu.Unlock()
	h := historyOf(*c.state)
	h.Size, h.Waiting = c.ledger.Len(), c.ledger.Waiting()
	h.Headcount = h.Headcount.ifOf(h.Size)
	return h
}

// Past returns what earlier runs left.
func (c *Claim) Past() Past { return c.History().Past }
