package writeback

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/writeback/internal/ledger"
)

const chunksAtOnce = 20

// relay publishes the outbox in order, and deletes only what Kafka has acknowledged.
func (c *Claim) relay(ctx context.Context) error { return c.relayDuring(ctx, idle) }

func idle() error { return nil }

// relayDuring is relay that does other work while it waits for Kafka's last answer. What that work
// adds to the outbox stays there. It is left undone if publishing fails before.
func (c *Claim) relayDuring(ctx context.Context, work func() error) error {
	for len(c.ledger.Outbox) > chunksAtOnce {
		if err := c.relaySome(ctx, idle); err != nil {
			return err
		}
	}
	return c.relaySome(ctx, work)
}

func (c *Claim) relaySome(ctx context.Context, meanwhile func() error) error {
	if len(c.ledger.Outbox) == 0 {
		return meanwhile()
	}
	if err := c.openTopic(ctx, c.state.Topic); err != nil {
		return c.stillWaiting(err)
	}
	count, topic := min(chunksAtOnce, len(c.ledger.Outbox)), c.state.Topic
	messages, err := c.encode(c.ledger.Outbox[:count])
	if err != nil {
		return err
	}
	if err := c.lease.Confirm(ctx); err != nil {
		return err
	}
	published := make(chan error)
	go func() { published <- c.sink.kafka.Publish(ctx, topic, messages) }()
	otherErr := meanwhile()
	if err := <-published; err != nil {
		return cmp.Or(otherErr, c.stillWaiting(err))
	}
	c.owesRecord = true
	return cmp.Or(otherErr, c.lease.Acknowledge(ctx, c.ledger, count))
}

func (c *Claim) stillWaiting(cause error) error {
	return fmt.Errorf("%w (%d events wait in Neo4j, and the next run sends them first)", cause, c.ledger.Waiting())
}

func (c *Claim) encode(chunks []ledger.Chunk) ([]kafka.Message, error) {
	messages, home := make([]kafka.Message, 0, len(chunks)*len(chunks[0].Events)), broker.Placer(c.partitions)
	for _, chunk := range chunks {
		for i, pending := range chunk.Events {
			// An entry may be dropped only once its member has left the ledger, and so has an exit.
			if _, member := c.ledger.Get(pending.Key); pending.Entered && !member && c.barred(pending.Key) {
				continue
			}
			version := chunk.FirstVersion + int64(i)
			e := event.Event{
				Format: event.Format, ID: event.ID(c.state.Deployment, c.state.Name, version), Type: event.Exited,
				Deployment: c.state.Deployment, Audience: c.state.Name, Member: pending.Key,
				Score: pending.Score, Version: version, Time: chunk.Time, Identifiers: json.RawMessage(pending.Identifiers),
			}
			if pending.Entered {
				e.Type = event.Entered
			}
			m, err := e.Message()
			if err != nil {
				return nil, fmt.Errorf("encoding the event %s: %w", e.ID, err)
			}
			m.Partition = pending.Partition
			if m.Partition == ledger.Home || m.Partition >= c.partitions {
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
