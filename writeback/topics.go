package writeback

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
)

// topicWarnings says how an existing topic differs from the one that kith would have made.
func (s *Sink) topicWarnings(ctx context.Context, topic string) []string {
	health, err := s.kafka.Health(ctx, topic)
	if err != nil {
		return nil // whatever uses the topic next meets the same error
	}
	return warningsOf(health, s.config.Kafka.Partitions)
}

func warningsOf(h broker.Health, wantedPartitions int) (warnings []string) {
	warn := func(format string, args ...any) {
		warnings = append(warnings, "the topic "+h.Topic+" "+fmt.Sprintf(format, args...))
	}
	alter := func(setting string) string {
		return "run `kafka-configs.sh --alter --topic " + h.Topic + " --add-config " + setting + "`"
	}
	if wantedPartitions != 0 && wantedPartitions != h.Partitions {
		warn("keeps its %d partitions, since kafka.partitions applies to new topics; to add some, run `kafka-topics.sh --alter --topic %s --partitions N`, and the next sync moves the members",
			h.Partitions, h.Topic)
	}
	policy := h.Settings["cleanup.policy"]
	if policy != "" && policy != "compact" {
		warn("has cleanup.policy=%s, so members expire from it until a sync sends them again; set cleanup.policy=compact", policy)
	}
	var short, wanted []string
	for _, name := range []string{"min.compaction.lag.ms", "delete.retention.ms"} {
		week := broker.ExitRetention.Milliseconds()
		if lag, err := strconv.ParseInt(h.Settings[name], 10, 64); err == nil && lag < week && strings.Contains(policy, "compact") {
			short, wanted = append(short, fmt.Sprint(name, "=", lag)), append(wanted, fmt.Sprint(name, "=", week))
		}
	}
	if len(short) > 0 {
		warn("has %s, so compaction may remove an exit before a consumer has read it; %s", strings.Join(short, " and "), alter(strings.Join(wanted, ",")))
	}
	if h.Replicas > 1 && h.Settings["min.insync.replicas"] == "1" {
		warn("has %d replicas and min.insync.replicas=1, so an exit may be acknowledged by one broker and lost with it until the next sync; %s",
			h.Replicas, alter("min.insync.replicas=2"))
	}
	return warnings
}

// CheckTopics tests, without writing, the login to Kafka, that each topic exists or could be made,
// and that it could be read and written. The warnings also say what could not be tested.
func CheckTopics(ctx context.Context, c *config.Config) (warnings []string, problems []error) {
	cluster, err := broker.Open(ctx, c.Kafka)
	if err != nil {
		return nil, []error{err}
	}
	defer cluster.Close()
	wanted := map[string]int{event.RunsTopic: 0}
	for _, audience := range c.Audiences {
		wanted[c.Kafka.TopicOf(audience.Name)] = c.Kafka.Partitions
	}
	for _, topic := range slices.Sorted(maps.Keys(wanted)) {
		health, faults := cluster.Check(ctx, broker.Compacted(topic, wanted[topic]), true)
		problems = append(problems, faults...)
		switch {
		case errors.Is(errors.Join(faults...), broker.ErrUnreachable):
			return warnings, problems
		case health.Partitions == 0 || topic == event.RunsTopic:
		case health.Settings == nil:
			warnings = append(warnings, "could not test the settings of the topic "+topic+"; let this user DescribeConfigs on it")
			fallthrough
		default:
			warnings = append(warnings, warningsOf(health, wanted[topic])...)
		}
	}
	return warnings, problems
}
