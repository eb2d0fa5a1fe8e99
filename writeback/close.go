package writeback

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
)

// Status says how a run ended for one audience.
type Status string

// The statuses.
const (
	Synced  Status = "synced"
	Held    Status = "held"
	Failed  Status = "failed"
	Dropped Status = "dropped"
	Skipped Status = "skipped" // there was no run: another job had done it or was at it, or members were only taken out
)

// Outcome is the caller's account of a run.
type Outcome struct {
	Status   Status // if empty, Synced, or Failed if a call on the claim has failed
	Message  string
	Basis    Basis     // optional: what the members were chosen from, for the next run to find in Past; if empty, the stored one stays
	Lift     *Lift     // of those members, if it was measured
	Backtest *Backtest // if they were chosen by a forecast
}

// Receipt is what a run did to one audience, or in a dry run would have done.
type Receipt struct {
	Topic           string
	Size            int // holdouts included
	Holdout         int
	Entered, Exited []string
	Resent          int // events that repeat or repair, and change no membership
	Written         int // nodes whose tag or score changed
	Waiting         int
	Lift            *Lift // of the members, when they were chosen
	Backtest        *Backtest
	Warnings        []string
}

// Close publishes the record that closes the run, adds the run to the history unless
// it was Skipped, and gives the lease up, even if ctx is done. A second call only returns the receipt.
func (c *Claim) Close(ctx context.Context, outcome Outcome) (receipt Receipt, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	repeated := c.closed
	c.closed = true
	if c.lease == nil || repeated {
		return c.receipt(), nil
	}
	if outcome.Status == "" {
		outcome.Status = Synced
		if c.failure != nil {
			outcome.Status, outcome.Message = Failed, c.failure.Error()
		}
	}
	// Publish no run record while events wait, since its checksum would not match the topic.
	if c.owesRecord && c.ledger.Waiting() == 0 {
		graced, cancel := withGrace(ctx)
		defer cancel()
		err = c.publishRun(graced, c.publicStatus(outcome.Status))
	}
	if outcome.Status != Skipped {
		if err != nil && outcome.Status != Failed {
			outcome.Status, outcome.Message = Failed, err.Error()
		}
		c.record(outcome)
	}
	if releaseErr := c.release(ctx); releaseErr != nil && outcome.Status != Failed {
		err = errors.Join(err, fmt.Errorf("releasing the lease: %w", releaseErr))
	}
	return c.receipt(), err
}

// publicStatus returns the status for the run record. Exits between two syncs get that of the last sync.
func (c *Claim) publicStatus(status Status) Status {
	switch {
	case status != Skipped:
		return status
	case len(c.state.Runs) == 0:
		return Failed // that run died
	}
	return decode[Run](c.state.Runs[len(c.state.Runs)-1]).Status
}

func (c *Claim) receipt() Receipt {
	r := Receipt{
		Topic: c.state.Topic, Size: c.ledger.Len(), Entered: c.tally.Entered, Exited: c.tally.Exited,
		Resent: c.tally.Resent, Written: c.tally.Written, Waiting: c.ledger.Waiting(), Lift: decode[*Lift](c.state.Lift), Warnings: c.warnings,
		Backtest: decode[*Backtest](c.state.Backtest),
	}
	for _, entry := range c.ledger.All() {
		if !entry.Announced() {
			r.Holdout++
		}
	}
	return r
}

func (c *Claim) record(outcome Outcome) {
	const longestMessage = 500
	run := Run{
		Time: c.began.UTC(), Seconds: time.Since(c.began).Round(time.Millisecond).Seconds(), Status: outcome.Status,
		Size: c.state.Members, Entered: len(c.tally.Entered), Exited: len(c.tally.Exited), Message: fmt.Sprintf("%.*s", longestMessage, outcome.Message),
	}
	if c.ledger != nil {
		run.Size = c.ledger.Len()
	}
	c.state.Record(encode(run))
	c.state.Deleted, c.state.Bought = 0, 0
	if outcome.Status == Failed {
		return
	}
	// A resync searches nothing, so it does not make an audience current.
	chose := outcome.Basis != Basis{} || c.chose && outcome.Status == Synced
	if chose {
		c.state.LastSuccess, c.state.Lift, c.state.Backtest = time.Now().UTC(), encode(outcome.Lift), encode(outcome.Backtest)
	}
	if outcome.Basis != (Basis{}) {
		c.state.Recipe, c.state.Seeds, c.state.Choice = outcome.Basis.Recipe, outcome.Basis.Seeds, outcome.Basis.Choice
	}
	if chose || outcome.Status == Held {
		c.state.ReadAt = run.Time
	}
}

func (c *Claim) publishRun(ctx context.Context, status Status) error {
	if err := c.lease.Confirm(ctx); err != nil {
		return err
	}
	spans, err := c.sink.kafka.Spans(ctx, c.state.Topic, c.partitions)
	if err != nil {
		return err
	}
	var announced []string
	for key, entry := range c.ledger.All() {
		if entry.Announced() {
			announced = append(announced, key)
		}
	}
	run := event.Run{
		Format: event.Format, ID: event.ID(c.state.Deployment, c.state.Name, c.state.Version) + "/run",
		Deployment: c.state.Deployment, Audience: c.state.Name, Status: string(status), Topic: c.state.Topic,
		Count: len(announced), SHA256: event.Checksum(announced), Version: c.state.Version, Time: time.Now().UTC().Truncate(time.Millisecond),
	}
	for partition, span := range spans {
		run.EndOffsets = append(run.EndOffsets, span.End)
		if points := c.state.Checked.Partitions; partition < len(points) {
			points[partition].Reached = max(points[partition].Reached, span.End)
		}
	}
	m, err := run.Message()
	if err != nil {
		return err
	}
	partitions, err := c.sink.kafka.Ensure(ctx, broker.Compacted(event.RunsTopic, 0))
	if err != nil {
		return err
	}
	m.Partition = broker.Placer(partitions)(m.Key)
	return c.sink.kafka.Publish(ctx, event.RunsTopic, []kafka.Message{m})
}
