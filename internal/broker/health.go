package broker

import (
	"context"
	"errors"
	"slices"
	"strconv"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/problem"
)

// Health is the state of a topic. One that does not exist has no partitions.
type Health struct {
	Topic      string
	Partitions int
	Replicas   int               // the most that a partition has
	Settings   map[string]string // nil if this user may not see them

	leaderless, fewestInSync int
	led                      map[string]int // a partition of each leader, by its address
}

// Health describes a topic.
func (c *Cluster) Health(ctx context.Context, topic string) (Health, error) {
	partitions, err := c.describe(ctx, topic)
	h := Health{Topic: topic, Partitions: len(partitions), led: map[string]int{}}
	if len(partitions) == 0 {
		return h, err
	}
	h.Settings, h.fewestInSync = c.settings(ctx, topic), len(partitions[0].Isr)
	for _, p := range partitions {
		h.Replicas, h.fewestInSync = max(h.Replicas, len(p.Replicas)), min(h.fewestInSync, len(p.Isr))
		if p.Leader.Host == "" {
			h.leaderless++
		} else {
			h.led[addressOf(p.Leader)] = p.ID
		}
	}
	return h, nil
}

// Check tests that a topic exists or could be made, and could be read and, if asked, written.
func (c *Cluster) Check(ctx context.Context, topic Topic, toWrite bool) (Health, []error) {
	h, err := c.Health(ctx, topic.Name)
	if err != nil && !errors.Is(err, kafka.TopicAuthorizationFailed) {
		return h, []error{err}
	}
	if err := c.reachLeaders(ctx, h); err != nil {
		return h, []error{err}
	}
	faults := []error{c.MayRead(ctx, topic.Name)}
	if toWrite {
		faults = append(faults, c.mayWrite(ctx, topic.Name))
	}
	needed, _ := strconv.Atoi(h.Settings["min.insync.replicas"])
	switch {
	case h.Partitions == 0:
		faults = append(faults, c.create(ctx, topic, true))
	case h.leaderless > 0:
		faults = append(faults, problem.Unreachable.Errorf("the topic %s has partitions without a leader (%d); %s", h.Topic, h.leaderless, noLeader))
	case toWrite && h.fewestInSync < min(needed, h.Replicas):
		faults = append(faults, problem.Unreachable.Errorf("a partition of the topic %s has too few replicas in sync (%d); %s", h.Topic, h.fewestInSync, fewReplicas))
	}
	return h, slices.DeleteFunc(faults, func(err error) bool { return err == nil })
}

// reachLeaders tests the addresses that the cluster advertises, since a listed one may answer where they do not.
// For a topic that is yet to be made, any of them will do.
func (c *Cluster) reachLeaders(ctx context.Context, h Health) error {
	_, err := fromAnyOf(ctx, c, c.layout.advertised(), func(ctx context.Context, client *kafka.Client) (*kafka.MetadataResponse, error) {
		return client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{}})
	})
	if err != nil {
		return c.explain(ctx, err)
	}
	for _, partition := range h.led {
		if _, err := c.SpanOf(ctx, h.Topic, partition); err != nil {
			return err
		}
	}
	return nil
}

func (c *Cluster) settings(ctx context.Context, topic string) map[string]string {
	settings, _ := askAnyBroker(ctx, c, func(ctx context.Context, client *kafka.Client) (map[string]string, error) {
		response, err := client.DescribeConfigs(ctx, &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{
			{ResourceType: kafka.ResourceTypeTopic, ResourceName: topic},
		}})
		if err != nil || len(response.Resources) == 0 || response.Resources[0].Error != nil {
			return nil, err
		}
		settings := map[string]string{}
		for _, entry := range response.Resources[0].ConfigEntries {
			settings[entry.ConfigName] = entry.ConfigValue
		}
		return settings, nil
	})
	return settings
}
