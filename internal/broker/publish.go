package broker

import (
	"context"
	"errors"
	"fmt"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"
)

const (
	requestBytes       = 900 << 10 // under the broker's default limit of 1 MiB
	recordOverhead     = 40
	parallelPartitions = 8
)

// Placer returns a function that gives a key's partition as Java's client chooses it.
func Placer(partitions int) func(key []byte) int {
	all := make([]int, partitions)
	for i := range all {
		all[i] = i
	}
	return func(key []byte) int {
		return kafka.Murmur2Balancer{Consistent: true}.Balance(kafka.Message{Key: key}, all...)
	}
}

// Publish writes each message to its Partition, and waits for the replicas that are in sync.
// Within a partition no request starts before the last one succeeded, which keeps the order.
func (c *Cluster) Publish(ctx context.Context, topic string, messages []kafka.Message) error {
	return c.PublishCurrent(ctx, topic, messages, nil)
}

// PublishCurrent is Publish for messages that may go stale. Before each attempt at a request, current picks those that are still to be sent.
func (c *Cluster) PublishCurrent(ctx context.Context, topic string, messages []kafka.Message, current func([]kafka.Message) []kafka.Message) error {
	byPartition := map[int][]kafka.Message{}
	for _, m := range messages {
		byPartition[m.Partition] = append(byPartition[m.Partition], m)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelPartitions)
	for partition, queue := range byPartition {
		group.Go(func() error { return c.publishInOrder(ctx, topic, partition, queue, current) })
	}
	if err := group.Wait(); err != nil {
		return fmt.Errorf("publishing to %s: %w", topic, err)
	}
	return nil
}

func (c *Cluster) publishInOrder(ctx context.Context, topic string, partition int, queue []kafka.Message, current func([]kafka.Message) []kafka.Message) error {
	for limit := requestBytes; len(queue) > 0; {
		count := fitting(queue, limit)
		err := c.askLeader(ctx, topic, partition, func(ctx context.Context, leader *kafka.Client) error {
			messages := queue[:count]
			if current != nil {
				messages = current(messages)
			}
			if len(messages) == 0 {
				return nil
			}
			return c.produce(ctx, leader, topic, partition, messages)
		})
		tooLarge := errors.Is(err, kafka.MessageSizeTooLarge) || errors.Is(err, kafka.RecordListTooLarge)
		switch {
		case tooLarge && count > 1:
			limit /= 2
		case tooLarge:
			return fmt.Errorf("one event is too large: %w; raise the topic's max.message.bytes", err)
		case err != nil:
			return err
		default:
			queue = queue[count:]
		}
	}
	return nil
}

// fitting returns how many leading messages fit the limit, and at least one.
func fitting(queue []kafka.Message, limit int) int {
	for i, m := range queue {
		limit -= recordOverhead + len(m.Key) + len(m.Value)
		for _, header := range m.Headers {
			limit -= len(header.Key) + len(header.Value)
		}
		if limit < 0 {
			return max(i, 1)
		}
	}
	return len(queue)
}

func (c *Cluster) produce(ctx context.Context, leader *kafka.Client, topic string, partition int, messages []kafka.Message) error {
	records := make([]kafka.Record, len(messages))
	for i, m := range messages {
		records[i] = kafka.Record{Key: kafka.NewBytes(m.Key), Value: kafka.NewBytes(m.Value), Headers: m.Headers}
	}
	response, err := leader.Produce(ctx, &kafka.ProduceRequest{
		Topic:        topic,
		Partition:    partition,
		RequiredAcks: kafka.RequireAll,
		Compression:  c.compression,
		Records:      kafka.NewRecordReader(records...),
	})
	if err != nil {
		return err
	}
	return response.Error
}
