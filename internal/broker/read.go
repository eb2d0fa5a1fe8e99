package broker

import (
	"context"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol"
)

const fetchBytes = 4 << 20

// Read hands visit the records of a partition that lie within the span, in order.
// It fetches by hand, since kafka.Reader can panic or loop on a compacted topic.
func (c *Cluster) Read(ctx context.Context, topic string, partition int, span Span, visit func(kafka.Message) error) error {
	// The broker always returns one whole batch, so a short span needs no large fetch.
	const generousRecord = 4 << 10
	for next := span.Start; next < span.End; {
		request := &kafka.FetchRequest{
			Topic: topic, Partition: partition, Offset: next,
			MinBytes: 1, MaxBytes: min(fetchBytes, (span.End-next)*generousRecord), MaxWait: 100 * time.Millisecond,
		}
		var messages []kafka.Message
		err := c.askLeader(ctx, topic, partition, func(ctx context.Context, leader *kafka.Client) (err error) {
			messages, next, err = fetch(ctx, leader, request)
			return err
		})
		if err != nil {
			return fmt.Errorf("reading %s: %w", topic, err)
		}
		for _, m := range messages {
			if m.Offset >= span.End {
				break
			}
			if err := visit(m); err != nil {
				return err
			}
		}
	}
	return nil
}

// fetch returns the records from the request's offset on, and the offset to ask for next.
func fetch(ctx context.Context, leader *kafka.Client, request *kafka.FetchRequest) (messages []kafka.Message, next int64, err error) {
	response, err := leader.Fetch(ctx, request)
	if err != nil {
		return nil, 0, err
	}
	if response.Error != nil {
		return nil, 0, response.Error
	}
	stream, ok := response.Records.(*protocol.RecordStream)
	if !ok && response.HighWatermark <= request.Offset {
		return nil, 0, fmt.Errorf("the partition's leader is behind: %w", kafka.OffsetNotAvailable)
	}
	// Compaction leaves gaps and empty batches, so every answer moves on by at least one.
	next = request.Offset + 1
	if !ok {
		return nil, next, nil
	}
	for _, batch := range stream.Records {
		if based, ok := batch.(interface{ Offset() int64 }); ok {
			next = max(next, based.Offset()+1)
		}
	}
	for {
		record, err := stream.ReadRecord()
		if errors.Is(err, io.EOF) {
			return messages, next, nil
		} else if err != nil {
			return nil, 0, err
		}
		m := kafka.Message{Topic: request.Topic, Partition: request.Partition, Offset: record.Offset, Time: record.Time, Headers: record.Headers}
		m.Key, err = drain(record.Key)
		if err != nil {
			return nil, 0, err
		}
		m.Value, err = drain(record.Value)
		if err != nil {
			return nil, 0, err
		}
		if m.Offset >= request.Offset {
			messages, next = append(messages, m), max(next, m.Offset+1)
		}
	}
}

func drain(bytes kafka.Bytes) ([]byte, error) {
	if bytes == nil {
		return nil, nil
	}
	data, err := kafka.ReadAll(bytes)
	return data, errors.Join(err, bytes.Close())
}
