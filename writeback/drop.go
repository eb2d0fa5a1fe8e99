package writeback

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/kith/kith/writeback/internal/ledger"
)

// Drop retires an audience: everyone gets an exit on the topic where they were announced,
// and its tags, scores, ledger and arms go. It is safe to repeat, and on an
// audience without a state it only gives exits to whoever its topic still holds.
func (s *Sink) Drop(ctx context.Context, name string) (Receipt, error) {
	c, err := s.Hold(ctx, Target{Name: name, Deadline: time.Now().Add(s.config.Lease.Wait)})
	if err != nil {
		return Receipt{}, err
	}
	stored := c.state.Topic
	if err := c.inTurn(func() error { return c.empty(ctx) }); err != nil {
		c.state.Topic = stored
		return c.receipt(), errors.Join(err, c.abandon(ctx, err))
	}
	return c.receipt(), c.lease.Erase(ctx)
}

func (c *Claim) empty(ctx context.Context) error {
	if c.state.Topic == "" {
		runs, err := c.sink.lastRuns(ctx)
		if err != nil {
			return err
		}
		c.state.Topic = cmp.Or(runs[c.state.Name].Topic, c.sink.config.Kafka.TopicOf(c.state.Name))
	}
	c.state.Checked, c.dropping = ledger.Check{}, true
	if err := c.exclude(ctx, func(string) bool { return true }, nil); err != nil {
		return err
	}
	if err := cmp.Or(c.removeArms(ctx), c.clearScores(ctx)); err != nil {
		return err
	}
	if err := c.apply(ctx, Plan{}); err != nil || !c.owesRecord {
		return err
	}
	return c.publishRun(ctx, Dropped)
}

// clearScores finds the nodes that kept a score when someone took their tag off.
func (c *Claim) clearScores(ctx context.Context) error {
	if c.state.Tag == "" {
		return nil
	}
	scored, err := c.state.Tags().Scored(ctx, c.sink.scanning())
	if err != nil {
		return err
	}
	changes := make([]ledger.Change, len(scored))
	for i := range scored {
		changes[i].Untag = scored[i : i+1]
	}
	return c.deliver(ctx, changes, nil)
}

// HasTraces reports whether Drop could have work to do for an audience without a history:
// a run of it was once published. It refuses a name that belongs to another deployment.
func (s *Sink) HasTraces(ctx context.Context, name string) (bool, error) {
	if _, err := s.Hold(ctx, Target{Name: name, DryRun: true}); err != nil {
		return false, err
	}
	runs, err := s.lastRuns(ctx)
	_, found := runs[name]
	return found, err
}
