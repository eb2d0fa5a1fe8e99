package writeback

import (
	"context"
	"fmt"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/writeback/internal/ledger"
)

// shutdownGrace is how long a batch and its relay go on after the context is done.
const shutdownGrace = 20 * time.Second

// withGrace returns a context that ends shutdownGrace after ctx does.
func withGrace(ctx context.Context) (context.Context, func()) {
	graced, cancel := context.WithCancelCause(context.WithoutCancel(ctx))
	stop := context.AfterFunc(ctx, func() {
		select {
		case <-time.After(shutdownGrace):
			cancel(context.Cause(ctx))
		case <-graced.Done():
		}
	})
	return graced, func() { stop(); cancel(nil) }
}

// Recover gives exits to the excluded members, and then publishes whatever an earlier
// run left waiting, except entries for anyone excluded. nodes is as in Plan.
func (c *Claim) Recover(ctx context.Context, excluded []string, nodes map[string]int64) error {
	c.withheld = make(map[string]bool, len(excluded))
	for _, key := range excluded {
		c.withheld[key] = true
	}
	return c.Withdraw(ctx, excluded, nodes)
}

// Withdraw takes these keys out of the audience, if they are in it. nodes is as in Plan.
func (c *Claim) Withdraw(ctx context.Context, keys []string, nodes map[string]int64) error {
	leaving := departures{}
	for _, key := range keys {
		if _, known := c.book.Get(key); known {
			leaving.add(key, nodes)
		}
	}
	if len(leaving) > 0 {
		tagged, err := c.state.Tags().Read(ctx, c.sink.db)
		if err != nil {
			return err
		}
		for _, t := range tagged {
			if leaving[t.Key] != nil {
				leaving.untag(t.Key, t.Node)
			}
		}
	}
	return c.deliver(ctx, leaving.appendTo(nil))
}

// Apply brings the tags, the ledger and the topic to the plan. Once ctx is done it
// finishes its batch, relays what is committed for up to 20 s, and returns ctx's error.
func (c *Claim) Apply(ctx context.Context, plan Plan) error {
	tagged, found, err := c.compare(ctx, plan.Resend)
	if err != nil {
		return err
	}
	c.state.Version = max(c.state.Version, found.highest)
	first := c.book.Len() == 0
	if err := c.deliver(ctx, difference(plan, c.book, tagged, found.faults)); err != nil {
		return err
	}
	// Only now that the repairs are committed may the next run skip what this one read.
	c.state.Checked, c.state.OldTags, c.applied = found.check, nil, true
	if plan.Resend || first {
		c.state.ResentAt = c.began.UTC()
	}
	return nil
}

func (c *Claim) compare(ctx context.Context, wholeTopic bool) (tagged []ledger.Tagged, found audit, err error) {
	defer progress.Begin(ctx, "compare", "", 0).End()
	group, ctx := errgroup.WithContext(ctx)
	group.Go(func() (err error) {
		tagged, err = c.state.Tags().Read(ctx, c.sink.db)
		return err
	})
	if c.lease != nil {
		since := c.state.Checked
		if wholeTopic {
			since = ledger.Check{}
		}
		group.Go(func() (err error) {
			found, err = c.readBack(ctx, since)
			return err
		})
	}
	return tagged, found, group.Wait()
}

// deliver commits the changes in batches, and empties the outbox.
func (c *Claim) deliver(ctx context.Context, changes []ledger.Change) error {
	if c.lease == nil {
		c.tally.Add(c.book.Preview(changes))
		return nil
	}
	phase := progress.Begin(ctx, "write", "members", int64(len(changes)))
	defer phase.End()
	graced, cancel := withGrace(ctx)
	defer cancel()
	c.book.Sort(changes)
	// The relay drops an earlier run's entries for the excluded, which is safe only once all their exits are committed.
	backlog := len(c.book.Outbox) > 0
	for len(changes) > 0 {
		if ctx.Err() != nil {
			return context.Cause(ctx)
		}
		count, err := c.commitSome(graced, changes)
		if err != nil {
			return err
		}
		changes = changes[count:]
		phase.Add(count)
		if !backlog {
			if err := c.relay(graced); err != nil {
				return err
			}
		}
	}
	return c.relay(graced)
}

// commitSome commits the leading changes, halving the batch until Neo4j takes it.
func (c *Claim) commitSome(ctx context.Context, changes []ledger.Change) (int, error) {
	for {
		batch := changes[:min(c.batchSize, len(changes))]
		tally, err := c.lease.Commit(ctx, c.book, c.state.Tags(), batch)
		switch {
		case err == nil:
			c.tally.Add(tally)
			return len(batch), nil
		case len(batch) == 1 || !ledger.SmallerMayPass(err):
			return 0, fmt.Errorf("writing tags: %w", err)
		}
		c.batchSize = len(batch) / 2
	}
}
