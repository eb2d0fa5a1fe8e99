package main

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/segmentio/kafka-go"
)

type record struct {
	key     string
	value   []byte // nil in a tombstone
	headers map[string]string
}

// reader reads a topic from its start. It fetches by hand, since kafka.Reader can panic or loop on a compacted topic.
type reader struct {
	client *kafka.Client
	topic  string
	next   []int64 // by partition
}

func (r *reader) readToEnd(ctx context.Context, visit func(record) error) error {
	metadata, err := r.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{r.topic}})
	if err != nil {
		return err
	}
	ends := make([]int64, len(metadata.Topics[0].Partitions))
	for partition := range ends {
		ends[partition], err = r.bound(ctx, partition, kafka.LastOffset)
		if err != nil {
			return err
		}
	}
	return r.readTo(ctx, ends, visit)
}

// bound returns a partition's kafka.FirstOffset or kafka.LastOffset.
func (r *reader) bound(ctx context.Context, partition int, which int64) (int64, error) {
	request := map[string][]kafka.OffsetRequest{r.topic: {{Partition: partition, Timestamp: which}}}
	response, err := r.client.ListOffsets(ctx, &kafka.ListOffsetsRequest{Topics: request})
	if err != nil {
		return 0, err
	}
	offsets := response.Topics[r.topic][0]
	return max(offsets.FirstOffset, offsets.LastOffset), offsets.Error
}

func (r *reader) readTo(ctx context.Context, ends []int64, visit func(record) error) error {
	for partition, end := range ends {
		if partition == len(r.next) {
			first, err := r.bound(ctx, partition, kafka.FirstOffset)
			if err != nil {
				return err
			}
			r.next = append(r.next, first)
		}
		for r.next[partition] < end {
			if err := r.fetch(ctx, partition, end, visit); err != nil {
				return err
			}
		}
	}
	return nil
}

func (r *reader) fetch(ctx context.Context, partition int, end int64, visit func(record) error) error {
	from := r.next[partition]
	response, err := r.client.Fetch(ctx, &kafka.FetchRequest{Topic: r.topic, Partition: partition, Offset: from, MaxBytes: 4 << 20})
	if err != nil {
		return err
	}
	if response.Error != nil {
		return response.Error
	}
	r.next[partition]++ // compaction can leave a batch with nothing in it
	for {
		raw, err := response.Records.ReadRecord()
		switch {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case raw.Offset < from:
			continue
		case raw.Offset >= end:
			r.next[partition] = end
			return nil
		}
		key, keyErr := kafka.ReadAll(raw.Key)
		value, valueErr := kafka.ReadAll(raw.Value)
		headers := map[string]string{}
		for _, header := range raw.Headers {
			headers[header.Key] = string(header.Value)
		}
		if err := cmp.Or(keyErr, valueErr, visit(record{string(key), value, headers})); err != nil {
			return err
		}
		r.next[partition] = raw.Offset + 1
	}
}
