package writeback

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
)

// topicWarnings says how an existing topic differs from the one that kith would have made.
func (s *Sink) topicWarnings(ctx context.Context, topic string, partitions int) (warnings []string) {
	if wanted := s.config.Kafka.Partitions; wanted != 0 && wanted != partitions {
		warnings = append(warnings, fmt.Sprintf("the topic %s keeps its %d partitions, since kafka.partitions applies to new topics; to add some, run `kafka-topics.sh --alter --topic %s --partitions N`, and the next sync moves the members",
			topic, partitions, topic))
	}
	if policy := s.kafka.CleanupPolicy(ctx, topic); policy != "" && policy != "compact" {
		warnings = append(warnings, fmt.Sprintf("the topic %s has cleanup.policy=%s, so members expire from it until a sync sends them again; set cleanup.policy=compact",
			topic, policy))
	}
	return warnings
}

// CheckTopics tests, without writing, the login to Kafka and that each topic exists or could be made.
func CheckTopics(ctx context.Context, c *config.Config) (warnings []string, problems []error) {
	cluster, err := broker.Open(ctx, c.Kafka)
	if err != nil {
		return nil, []error{err}
	}
	defer cluster.Close()
	s, wanted := &Sink{config: c, kafka: cluster}, map[string]int{event.RunsTopic: 0}
	for _, audience := range c.Audiences {
		wanted[c.Kafka.TopicOf(audience.Name)] = c.Kafka.Partitions
	}
	for _, topic := range slices.Sorted(maps.Keys(wanted)) {
		partitions, err := cluster.Partitions(ctx, topic)
		if err == nil && partitions == 0 {
			err = cluster.CanCreate(ctx, broker.Compacted(topic, wanted[topic]))
		} else if err == nil && topic != event.RunsTopic {
			warnings = append(warnings, s.topicWarnings(ctx, topic, partitions)...)
		}
		if err != nil {
			problems = append(problems, err)
		}
	}
	return warnings, problems
}
