package broker

import (
	"context"
	"errors"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/listoffsets"
	"golang.org/x/sync/errgroup"
)

// Span is the offsets that a partition holds: from Start, and below End.
type Span struct{ Start, End int64 }

// AllSpans is Spans for however many partitions a topic has, and empty if it does not exist.
func (c *Cluster) AllSpans(ctx context.Context, topic string) ([]Span, error) {
	partitions, err := c.Partitions(ctx, topic)
	if err != nil || partitions == 0 {
		return nil, err
	}
	return c.Spans(ctx, topic, partitions)
}

// Spans returns the span of each of a topic's partitions.
func (c *Cluster) Spans(ctx context.Context, topic string, partitions int) ([]Span, error) {
	spans := make([]Span, partitions)
	group, ctx := errgroup.WithContext(ctx)
	// Each request in flight takes a connection of its own.
	group.SetLimit(parallelPartitions)
	for partition := range spans {
		group.Go(func() (err error) {
			spans[partition], err = c.SpanOf(ctx, topic, partition)
			return err
		})
	}
	return spans, group.Wait()
}

// SpanOf returns the span of one partition.
func (c *Cluster) SpanOf(ctx context.Context, topic string, partition int) (span Span, err error) {
	err = c.askLeader(ctx, topic, partition, func(ctx context.Context, leader *kafka.Client) error {
		span.Start, err = offsetAt(ctx, leader, topic, partition, kafka.FirstOffset)
		if err == nil {
			span.End, err = offsetAt(ctx, leader, topic, partition, kafka.LastOffset)
		}
		return err
	})
	return span, err
}

func offsetAt(ctx context.Context, leader *kafka.Client, topic string, partition int, end int64) (int64, error) {
	const consumer, anyEpoch = -1, -1
	message, err := leader.Transport.RoundTrip(ctx, leader.Addr, &listoffsets.Request{ReplicaID: consumer, Topics: []listoffsets.RequestTopic{{
		Topic: topic, Partitions: []listoffsets.RequestPartition{{Partition: int32(partition), CurrentLeaderEpoch: anyEpoch, Timestamp: end}},
	}}})
	if err != nil {
		return 0, err
	}
	response, ok := message.(*listoffsets.Response)
	if !ok || len(response.Topics) == 0 || len(response.Topics[0].Partitions) == 0 {
		return 0, errors.New("the broker's answer lacks the partition")
	}
	found := response.Topics[0].Partitions[0]
	return found.Offset, refusalOf(found.ErrorCode)
}
