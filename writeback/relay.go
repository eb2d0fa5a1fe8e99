package writeback

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/writeback/internal/ledger"
)

const parcelsAtOnce = 20

// relay publishes the outbox in order, and deletes only what Kafka has acknowledged.
func (c *Claim) relay(ctx context.Context) error {
	for len(c.book.Outbox) > 0 {
		if err := c.openTopic(ctx, c.state.Topic); err != nil {
			return c.stillWaiting(err)
		}
		parcels := c.book.Outbox[:min(parcelsAtOnce, len(c.book.Outbox))]
		messages, err := c.encode(parcels)
		if err != nil {
			return err
		}
		if err := c.lease.Confirm(ctx); err != nil {
			return err
		}
		if err := c.sink.kafka.Publish(ctx, c.state.Topic, messages); err != nil {
			return c.stillWaiting(err)
		}
		c.owesRecord = true
		if err := c.lease.Acknowledge(ctx, c.book, len(parcels)); err != nil {
			return err
		}
	}
	return nil
}

func (c *Claim) stillWaiting(cause error) error {
	return fmt.Errorf("%w (%d events wait in Neo4j, and the next run sends them first)", cause, c.book.Waiting())
}

func (c *Claim) encode(parcels []ledger.Parcel) ([]kafka.Message, error) {
	messages, home := make([]kafka.Message, 0, len(parcels)*len(parcels[0].Events)), broker.Placer(c.partitions)
	for _, parcel := range parcels {
		for i, pending := range parcel.Events {
			// An entry may be dropped only once its member has left the ledger, and so has an exit.
			if _, member := c.book.Get(pending.Key); pending.Entered && !member && c.barred(pending.Key) {
				continue
			}
			version := parcel.FirstVersion + int64(i)
			e := event.Event{
				Format: event.Format, ID: event.ID(c.state.Deployment, c.state.Name, version), Type: event.Exited,
				Deployment: c.state.Deployment, Audience: c.state.Name, Member: pending.Key,
				Score: pending.Score, Version: version, Time: parcel.Time, Identifiers: json.RawMessage(pending.Identifiers),
			}
			if pending.Entered {
				e.Type = event.Entered
			}
			m, err := e.Message()
			if err != nil {
				return nil, fmt.Errorf("encoding the event %s: %w", e.ID, err)
			}
			if m.Partition = pending.Partition; m.Partition == ledger.Home || m.Partition >= c.partitions {
				m.Partition = home(m.Key)
			}
			messages = append(messages, m)
			if !pending.Entered && c.sink.config.Kafka.Tombstones {
				messages = append(messages, event.Tombstone(m))
			}
		}
	}
	return messages, nil
}
