package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/internal/problem"
)

// ExitRetention is how long a compacted topic keeps every record, so that a
// consumer that was away for a weekend still sees each exit.
const ExitRetention = 7 * 24 * time.Hour

// Topic describes a topic to create.
type Topic struct {
	Name       string
	Partitions int // 0: the broker's default
	Settings   map[string]string
}

// Compacted describes a topic that keeps the last record of each key for ever.
func Compacted(name string, partitions int) Topic {
	week, fortnight := strconv.FormatInt(ExitRetention.Milliseconds(), 10), strconv.FormatInt(2*ExitRetention.Milliseconds(), 10)
	return Topic{name, partitions, map[string]string{
		"cleanup.policy": "compact", "min.compaction.lag.ms": week, "delete.retention.ms": week,
		"max.compaction.lag.ms": fortnight, // without it, a quiet topic may keep a leaver's records for ever
	}}
}

// Partitions returns a topic's number of partitions, or 0 if it does not exist.
// The answer may be a few seconds old.
func (c *Cluster) Partitions(ctx context.Context, topic string) (count int, err error) {
	err = c.retry(ctx, func(ctx context.Context) error {
		response, err := c.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{topic}})
		if err != nil || errors.Is(response.Topics[0].Error, kafka.UnknownTopicOrPartition) {
			return err
		}
		count = len(response.Topics[0].Partitions)
		return response.Topics[0].Error
	})
	return count, err
}

// Ensure creates the topic unless it exists, and returns its number of partitions.
func (c *Cluster) Ensure(ctx context.Context, topic Topic) (int, error) {
	count, err := c.Partitions(ctx, topic.Name)
	if err != nil || count > 0 {
		return count, err
	}
	if err := c.create(ctx, topic, false); err != nil {
		return 0, err
	}
	err = c.retry(ctx, func(ctx context.Context) error {
		if count, err = c.Partitions(ctx, topic.Name); err == nil && count == 0 {
			return fmt.Errorf("the new topic %s has not appeared", topic.Name)
		}
		return err
	})
	return count, err
}

// CanCreate asks the cluster whether it would create the topic.
func (c *Cluster) CanCreate(ctx context.Context, topic Topic) error {
	return c.create(ctx, topic, true)
}

func (c *Cluster) create(ctx context.Context, topic Topic, validateOnly bool) error {
	const brokersDefault = -1
	wanted := kafka.TopicConfig{
		Topic:             topic.Name,
		NumPartitions:     cmp.Or(topic.Partitions, brokersDefault),
		ReplicationFactor: cmp.Or(c.config.ReplicationFactor, brokersDefault),
	}
	var flags []string
	for _, name := range slices.Sorted(maps.Keys(topic.Settings)) {
		wanted.ConfigEntries = append(wanted.ConfigEntries, kafka.ConfigEntry{ConfigName: name, ConfigValue: topic.Settings[name]})
		flags = append(flags, "--config "+name+"="+topic.Settings[name])
	}
	var refusal error
	err := c.retry(ctx, func(ctx context.Context) error {
		response, err := c.client.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{wanted}, ValidateOnly: validateOnly})
		if err != nil {
			return err
		}
		refusal = response.Errors[topic.Name]
		if code, ok := errors.AsType[kafka.Error](refusal); ok && code.Temporary() {
			return refusal
		}
		return nil
	})
	if err != nil || refusal == nil || errors.Is(refusal, kafka.TopicAlreadyExists) {
		return err
	}
	advice := "check kafka.partitions and kafka.replicationFactor"
	if errors.Is(refusal, kafka.TopicAuthorizationFailed) {
		advice = "let this user create, read and write it"
	}
	return problem.BadInput.Errorf("Kafka would not create the topic %s: %w; %s, or have it made with `kafka-topics.sh --create --topic %s %s`",
		topic.Name, refusal, advice, topic.Name, strings.Join(flags, " "))
}

// CleanupPolicy returns a topic's cleanup.policy, or "" if this user may not see it.
func (c *Cluster) CleanupPolicy(ctx context.Context, topic string) string {
	response, err := c.client.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{
		{ResourceType: kafka.ResourceTypeTopic, ResourceName: topic, ConfigNames: []string{"cleanup.policy"}},
	}})
	if err != nil || len(response.Resources) == 0 || len(response.Resources[0].ConfigEntries) == 0 {
		return ""
	}
	return response.Resources[0].ConfigEntries[0].ConfigValue
}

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
	request := &kafka.ListOffsetsRequest{Topics: map[string][]kafka.OffsetRequest{topic: {kafka.FirstOffsetOf(partition), kafka.LastOffsetOf(partition)}}}
	err = c.retry(ctx, func(ctx context.Context) error {
		response, err := c.client.ListOffsets(ctx, request)
		if err != nil {
			return err
		}
		offsets := response.Topics[topic][0]
		span = Span{offsets.FirstOffset, offsets.LastOffset}
		return offsets.Error
	})
	return span, err
}

// Topics returns the names of the topics that this user may see. The answer may be a few seconds old.
func (c *Cluster) Topics(ctx context.Context) (names []string, err error) {
	err = c.retry(ctx, func(ctx context.Context) error {
		response, err := c.client.Metadata(ctx, &kafka.MetadataRequest{})
		if err != nil {
			return err
		}
		for _, topic := range response.Topics {
			if !topic.Internal {
				names = append(names, topic.Name)
			}
		}
		return nil
	})
	return names, err
}
