package broker

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/segmentio/kafka-go"
)

const maxCompactionLag = "max.compaction.lag.ms"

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
		maxCompactionLag: fortnight, // without it, a quiet topic may keep a leaver's records for ever
	}}
}

// Partitions returns a topic's number of partitions, or 0 if it does not exist.
func (c *Cluster) Partitions(ctx context.Context, topic string) (int, error) {
	partitions, err := c.describe(ctx, topic)
	return len(partitions), err
}

// describe is Partitions, with each one's leader and replicas.
func (c *Cluster) describe(ctx context.Context, topic string) (partitions []kafka.Partition, err error) {
	err = c.retry(ctx, func(ctx context.Context) error {
		partitions, err = c.partitionsOf(ctx, topic, 0)
		if err == nil || errors.Is(err, kafka.UnknownTopicOrPartition) {
			return nil
		}
		return fmt.Errorf("the topic %s: %w", topic, err)
	})
	return partitions, err
}

// Topics returns the names of the topics that this user may see.
func (c *Cluster) Topics(ctx context.Context) (names []string, err error) {
	err = c.retry(ctx, func(ctx context.Context) error {
		topics, err := c.metadata(ctx, nil)
		for _, topic := range topics {
			if !topic.Internal {
				names = append(names, topic.Name)
			}
		}
		return err
	})
	return names, err
}
