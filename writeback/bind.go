package writeback

import (
	"context"
	"errors"
	"slices"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback/internal/ledger"
)

// Bind checks that the audience may go on under the config's graph and topic, with the target's
// tag. It refuses a change that would leave members behind, or touch what is not kith's.
// A new tag or graph label takes effect only when chosen members are applied.
func (c *Claim) Bind(ctx context.Context, target Target) error {
	return c.inTurn(func() error {
		graph, topic := c.sink.config.Graph, c.sink.config.Kafka.TopicOf(target.Name)
		if target.Tag == "" || target.Tag == graph.Label {
			return problem.BadInput.Errorf("the tag cannot be %q; choose a label other than graph.label, since kith takes the tag off all but the members", target.Tag)
		}
		if err := c.refuseStranding(target, topic); err != nil {
			return err
		}
		if err := c.refuseForeignTag(ctx, target); err != nil {
			return err
		}
		if err := c.refuseForeignScore(ctx, target); err != nil {
			return err
		}
		moved := c.state.Topic != topic
		if moved {
			c.partitions = 0
		}
		if err := c.openTopic(ctx, topic); err != nil {
			return err
		}
		bound := c.state.Notes
		bound.Key, bound.Topic, bound.Discovered = graph.Key, topic, target.Discovered
		if c.isEmpty() {
			bound.Label = graph.Label
		}
		if moved {
			bound.Checked = ledger.Check{}
		}
		if err := c.save(ctx, bound); err != nil {
			return err
		}
		c.target = &target
		return nil
	})
}

func (c *Claim) isEmpty() bool { return c.ledger.Len() == 0 && c.ledger.Waiting() == 0 }

var errUnbound = errors.New("this Claim came from Hold, and can only take members out; call Bind first")

// takeOver makes the target's tag and the config's label the audience's own.
func (c *Claim) takeOver(ctx context.Context) error {
	// Someone may have begun to use the tag during the search.
	if err := c.refuseForeignTag(ctx, *c.target); err != nil {
		return err
	}
	taken := c.state.Notes
	taken.Tag, taken.Label = c.target.Tag, c.sink.config.Graph.Label
	taken.OldTags = slices.DeleteFunc(append(slices.Clone(taken.OldTags), c.state.Tag), func(tag string) bool { return tag == "" || tag == taken.Tag })
	return c.save(ctx, taken)
}

// save stores notes if they name another tag, graph or topic.
func (c *Claim) save(ctx context.Context, notes ledger.Notes) error {
	old := c.state.Notes
	c.state.Notes = notes
	if c.lease == nil || old.Tag == notes.Tag && old.Label == notes.Label && old.Key == notes.Key && old.Topic == notes.Topic && old.Discovered == notes.Discovered {
		return nil
	}
	err := c.lease.Save(ctx)
	if err != nil {
		c.state.Notes = old
	}
	return err
}

func (c *Claim) refuseStranding(target Target, topic string) error {
	old, graph := c.state, c.sink.config.Graph
	switch {
	case old.HasArms() && old.Key != graph.Key:
		return problem.BadInput.Errorf("its campaign's arms were recorded by the key %q, and the config now says %q; measure it under the old key, run `kith drop %s`, and sync again", old.Key, graph.Key, target.Name)
	case c.isEmpty() || old.Tag == "":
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
	if c.state.Tag == target.Tag {
		return nil
	}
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

func (c *Claim) refuseForeignScore(ctx context.Context, target Target) error {
	tags := c.state.Tags()
	if tags.Score == c.sink.config.Graph.Key {
		return problem.BadInput.Errorf("its scores would be written to %s, which is graph.key; choose another name", tags.Score)
	}
	if c.state.Tag != "" || target.Force {
		return nil
	}
	inUse, err := tags.ScoreInUse(ctx, c.sink.scanning())
	if inUse {
		return problem.BadInput.Errorf("nodes already have the property %s, which kith would overwrite with scores and later remove; choose another name, or run `kith sync --force`", tags.Score)
	}
	return err
}

// openTopic creates the topics that are missing, once for each claim and again after a deletion.
func (c *Claim) openTopic(ctx context.Context, topic string) error {
	if c.lease == nil || c.partitions > 0 && !c.topicGone {
		return nil
	}
	var partitions int
	var warnings []string
	err := c.onKafka(ctx, func() (err error) {
		partitions, err = c.sink.kafka.Ensure(ctx, broker.Compacted(topic, c.sink.config.Kafka.Partitions))
		if err != nil {
			return err
		}
		if _, err := c.sink.kafka.Ensure(ctx, broker.Compacted(event.RunsTopic, 0)); err != nil {
			return err
		}
		warnings = c.sink.topicWarnings(ctx, topic)
		return nil
	})
	if err == nil && (c.partitions == 0 || c.topicGone) {
		c.partitions, c.topicGone, c.warnings = partitions, false, append(c.warnings, warnings...)
	}
	return err
}
