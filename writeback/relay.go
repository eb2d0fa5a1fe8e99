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

// Relay publishes the events that wait. It does not wait for its turn, so exits need not wait for the end of an Apply.
func (c *Claim) Relay(ctx context.Context) error {
	graced, cancel := withGrace(ctx)
	defer cancel()
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.relay(graced)
}

// relay publishes the outbox in order, and deletes only what Kafka has acknowledged.
func (c *Claim) relay(ctx context.Context) error {
	for c.lease != nil && len(c.ledger.Outbox) > 0 {
		if err := c.relayDuring(ctx, idle); err != nil {
			return err
		}
	}
	return nil
}

func idle() error { return nil }

// relayDuring publishes the oldest events, and does other work while it waits for Kafka's answer.
func (c *Claim) relayDuring(ctx context.Context, work func() error) error {
	c.awaitSending()
	defer c.sending.Unlock()
	for len(c.ledger.Outbox) > chunksAtOnce {
		if err := c.relaySome(ctx, idle); err != nil {
			return err
		}
	}
	return c.relaySome(ctx, work)
}

// awaitSending takes the lock sending, for a caller that holds mu.
func (c *Claim) awaitSending() {
	c.mu.Unlock()
	c.sending.Lock()
	c.mu.Lock()
}

func (c *Claim) relaySome(ctx context.Context, meanwhile func() error) error {
	if c.closed {
		return ErrClosed
	} else if len(c.ledger.Outbox) == 0 {
		return meanwhile()
	}
	c.unsent = true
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
	go func() {
		published <- c.sink.onKafka(ctx, func() error { return c.sink.kafka.Publish(ctx, topic, messages) })
	}()
	otherErr := meanwhile()
	if err := c.aside(func() error { return <-published }); err != nil {
		return cmp.Or(otherErr, c.stillWaiting(err))
	}
	err = c.lease.Acknowledge(ctx, c.ledger, count)
	c.owesRecord, c.unsent = true, err != nil
	return cmp.Or(otherErr, err)
}

func (c *Claim) stillWaiting(cause error) error {
	return fmt.Errorf("%w (%d events wait in Neo4j, and the next run sends them first)", cause, c.ledger.Waiting())
}

func (c *Claim) encode(chunks []ledger.Chunk) ([]kafka.Message, error) {
	messages, home := make([]kafka.Message, 0, len(chunks)*len(chunks[0].Events)), broker.Placer(c.partitions)
	for _, chunk := range chunks {
		for i, pending := range chunk.Events {
			// The member has an exit behind this entry, or is still in the ledger and so will get one.
			if pending.Entered && c.barred(pending.Key) {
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
