package broker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/problem"
)

// Ensure creates the topic unless it exists, and returns its number of partitions.
func (c *Cluster) Ensure(ctx context.Context, topic Topic) (int, error) {
	// To a user who may not see the topic, the refusal to create it says what to ask for.
	count, err := c.Partitions(ctx, topic.Name)
	if count > 0 || err != nil && !errors.Is(err, kafka.TopicAuthorizationFailed) {
		return count, err
	}
	if err := c.create(ctx, topic, false); err != nil {
		return 0, err
	}
	err = c.retry(ctx, func(ctx context.Context) error {
		partitions, err := c.partitionsOf(ctx, topic.Name, 0)
		count = len(partitions)
		if err != nil {
			return fmt.Errorf("the new topic %s: %w", topic.Name, err)
		}
		return nil
	})
	return count, err
}

func (c *Cluster) create(ctx context.Context, topic Topic, validateOnly bool) error {
	v, err := c.requestTopic(ctx, topic, validateOnly)
	if err != nil || v.refusal == nil || errors.Is(v.refusal, kafka.TopicAlreadyExists) {
		return err
	}
	accepted, refused := topic.without(v.refusal.Error())
	// No exit depends on this setting, so its refusal does not fail the sync.
	if slices.Equal(refused, []string{maxCompactionLag}) {
		slog.WarnContext(ctx, "Kafka refuses "+maxCompactionLag+", without which a quiet topic may keep leavers' records", "topic", topic.Name)
		return c.create(ctx, accepted, validateOnly)
	}
	advice := "have it made"
	switch code, _ := errors.AsType[kafka.Error](v.refusal); {
	case code == kafka.TopicAuthorizationFailed:
		advice = "let this user create, read and write it, or have it made"
	case code == kafka.InvalidPartitionNumber:
		advice = "change kafka.partitions, or have it made"
	case code == kafka.InvalidReplicationFactor:
		advice = "change kafka.replicationFactor, or have it made"
	case len(refused) > 0:
		advice = "ask the cluster's owner to allow " + strings.Join(refused, " and ") + ", or have it made without that"
	case code == kafka.PolicyViolation:
		advice = "set kafka.partitions and kafka.replicationFactor as the cluster's policy asks, or have it made"
	}
	return problem.BadInput.Errorf("Kafka would not create the topic %s: %w; %s with `%s`", topic.Name, v.refusal, advice, accepted.command())
}

// requestTopic may ask any broker: one that cannot pass the request on says that it is not the controller.
func (c *Cluster) requestTopic(ctx context.Context, topic Topic, validateOnly bool) (verdict, error) {
	const brokersDefault = -1
	wanted := kafka.TopicConfig{
		Topic:             topic.Name,
		NumPartitions:     cmp.Or(topic.Partitions, brokersDefault),
		ReplicationFactor: cmp.Or(c.config.ReplicationFactor, brokersDefault),
	}
	for _, name := range slices.Sorted(maps.Keys(topic.Settings)) {
		wanted.ConfigEntries = append(wanted.ConfigEntries, kafka.ConfigEntry{ConfigName: name, ConfigValue: topic.Settings[name]})
	}
	// A broker waits 30 s for a hung controller before it turns to the new one.
	return askAnyBrokerFor(ctx, c, 2*c.config.Timeout, func(ctx context.Context, client *kafka.Client) (verdict, error) {
		response, err := client.CreateTopics(ctx, &kafka.CreateTopicsRequest{Topics: []kafka.TopicConfig{wanted}, ValidateOnly: validateOnly})
		if err != nil {
			return verdict{}, err
		}
		refusal := response.Errors[topic.Name]
		if refusal != nil && !isLasting(refusal) {
			return verdict{}, refusal
		}
		return verdict{refusal}, nil
	})
}

// without takes out the settings that a refusal names.
func (t Topic) without(refusal string) (rest Topic, named []string) {
	rest = Topic{t.Name, t.Partitions, map[string]string{}}
	for _, name := range slices.Sorted(maps.Keys(t.Settings)) {
		if strings.Contains(refusal, name) {
			named = append(named, name)
		} else {
			rest.Settings[name] = t.Settings[name]
		}
	}
	return rest, named
}

func (t Topic) command() string {
	words := []string{"kafka-topics.sh --create --topic", t.Name}
	if t.Partitions > 0 {
		words = append(words, fmt.Sprint("--partitions ", t.Partitions))
	}
	for _, name := range slices.Sorted(maps.Keys(t.Settings)) {
		words = append(words, "--config "+name+"="+t.Settings[name])
	}
	return strings.Join(words, " ")
}
