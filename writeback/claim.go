package writeback

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback/internal/ledger"
)

// Target names an audience to claim.
type Target struct {
	Name       string
	Tag        string
	Discovered bool      // it was made in Cypher
	Force      bool      // take over a tag that nodes already carry, and accept a new graph label
	DryRun     bool      // take no lease and write nothing
	Deadline   time.Time // until when to wait for another job's lease
}

// Claim is one run's hold on one audience. Call Recover, then Withdraw and Apply as
// needed, and always Close. It is not safe for concurrent use.
type Claim struct {
	sink       *Sink
	lease      *ledger.Lease // nil in a dry run
	state      *ledger.State
	book       *ledger.Book
	began      time.Time
	partitions int
	batchSize  int
	withheld   map[string]bool // keys whose waiting entries must not go out
	tally      ledger.Tally
	applied    bool
	warnings   []string
}

// Claim takes an audience's lease and loads its ledger. It refuses a change to the
// config that would leave members behind.
func (s *Sink) Claim(ctx context.Context, target Target) (*Claim, error) {
	c, err := s.hold(ctx, target)
	if err != nil {
		return nil, err
	}
	if err := c.bind(ctx, target); err != nil {
		return nil, errors.Join(err, c.abandon(ctx, err))
	}
	return c, nil
}

func (s *Sink) hold(ctx context.Context, target Target) (c *Claim, err error) {
	c = &Claim{sink: s, batchSize: s.config.Neo4j.BatchSize}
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
		if c.lease, err = ledger.Acquire(ctx, s.db, terms); err != nil {
			return nil, err
		}
		c.state = &c.lease.State
	}
	c.began = time.Now()
	if c.book, err = ledger.Load(ctx, s.db, *c.state); err != nil {
		return nil, errors.Join(err, c.abandon(ctx, err))
	}
	return c, nil
}

// abandon gives the lease up after a failure, and leaves no state for an audience that never ran.
func (c *Claim) abandon(ctx context.Context, cause error) error {
	switch {
	case c.lease == nil:
		return nil
	case c.state.Tag == "":
		return c.lease.Erase(ctx)
	}
	c.record(Outcome{Status: Failed, Message: cause.Error()})
	return c.lease.Release(ctx)
}

// bind records the tag, key and topic that the audience is about to use.
func (c *Claim) bind(ctx context.Context, target Target) error {
	old, graph, topic := c.state.Notes, c.sink.config.Graph, c.sink.config.Kafka.TopicOf(target.Name)
	if err := c.refuseStranding(target, topic); err != nil {
		return err
	}
	bound := old
	bound.Tag, bound.Label, bound.Key, bound.Topic, bound.Discovered = target.Tag, graph.Label, graph.Key, topic, target.Discovered
	if old.Tag != target.Tag {
		if err := c.refuseForeignTag(ctx, target); err != nil {
			return err
		}
		bound.OldTags = slices.DeleteFunc(append(slices.Clone(old.OldTags), old.Tag), func(tag string) bool { return tag == "" || tag == target.Tag })
	}
	if old.Topic != topic {
		bound.Checked = ledger.Check{}
	}
	if err := c.openTopic(ctx, topic); err != nil {
		return err
	}
	c.state.Notes = bound
	if c.lease == nil || old.Tag == bound.Tag && old.Label == bound.Label && old.Key == bound.Key && old.Topic == topic && old.Discovered == bound.Discovered {
		return nil
	}
	err := c.lease.Save(ctx)
	if problem.KindOf(err) == problem.BadInput {
		c.state.Notes = old
	}
	return err
}

func (c *Claim) refuseStranding(target Target, topic string) error {
	old, graph := c.state, c.sink.config.Graph
	switch {
	case c.book.Len() == 0 && c.book.Waiting() == 0 || old.Tag == "":
		return nil
	case old.Topic != topic:
		return problem.BadInput.Errorf("its members were announced on %s, and the config now says %s; run `kith drop %s`, which sends their exits there, and sync again",
			old.Topic, topic, target.Name)
	case old.Key != graph.Key:
		return problem.BadInput.Errorf("its members were announced by the key %q, and the config now says %q; run `kith drop %s`, which sends their exits under the old key, and sync again",
			old.Key, graph.Key, target.Name)
	case old.Label != graph.Label && !target.Force:
		return problem.BadInput.Errorf("graph.label was %q and is now %q, so every member without the new label would leave; correct it, or run `kith sync --force`",
			old.Label, graph.Label)
	}
	return nil
}

func (c *Claim) refuseForeignTag(ctx context.Context, target Target) error {
	owner, deployment, err := ledger.Owner(ctx, c.sink.db, target.Name, target.Tag)
	if err != nil {
		return err
	}
	if owner != "" {
		return problem.BadInput.Errorf("the tag %s belongs to the audience %s of the deployment %q; choose another tag, or run `kith drop %s` with that deployment's config",
			target.Tag, owner, deployment, owner)
	}
	if target.Force || slices.Contains(c.state.OldTags, target.Tag) {
		return nil
	}
	carriers, err := ledger.Carriers(ctx, c.sink.db, target.Tag)
	if err == nil && carriers > 0 {
		return problem.BadInput.Errorf("%d nodes already carry the tag %s, and kith would take it off all but the members; choose another tag, or run `kith sync --force`",
			carriers, target.Tag)
	}
	return err
}

func (c *Claim) openTopic(ctx context.Context, topic string) (err error) {
	if c.lease == nil {
		return nil
	}
	wanted := c.sink.config.Kafka.Partitions
	if c.partitions, err = c.sink.kafka.Ensure(ctx, broker.Compacted(topic, wanted)); err != nil {
		return err
	}
	c.warnings = append(c.warnings, c.sink.topicWarnings(ctx, topic, c.partitions)...)
	_, err = c.sink.kafka.Ensure(ctx, broker.Compacted(event.RunsTopic, 0))
	return err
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
	members := make([]Member, 0, c.book.Len())
	for key, entry := range c.book.All() {
		members = append(members, Member{key, entry.Score, !entry.Announced(), entry.Identifiers})
	}
	return members
}

// Basis holds digests of what the members were chosen from.
type Basis struct{ Recipe, Seeds, Choice string }

// Past is what earlier runs left for this one.
type Past struct {
	Basis    Basis     // as given to Close by the last run that chose the members
	ResentAt time.Time // when every member was last published
	ReadAt   time.Time // when the last run that did not fail began
}

// Past returns what earlier runs left.
func (c *Claim) Past() Past { return pastOf(c.state.Notes) }

func pastOf(n ledger.Notes) Past {
	return Past{Basis{n.Recipe, n.Seeds, n.Choice}, n.ResentAt, n.ReadAt}
}
