package broker

import (
	"cmp"
	"context"
	"errors"
	"net"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/segmentio/kafka-go"
)

// layout is what the brokers last said of each other and of the topics.
type layout struct {
	listed []string

	mu      sync.Mutex
	live    []string // the advertised addresses
	brokers []string // the listed and the advertised addresses, the most promising first
	topics  map[string]placement
}

// placement is where a topic's partitions lie.
type placement struct {
	partitions []kafka.Partition // by number
	seenAt     time.Time
}

func addressOf(b kafka.Broker) string { return net.JoinHostPort(b.Host, strconv.Itoa(b.Port)) }

func (l *layout) addresses() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.brokers)
}

// advertised is addresses without those that only the config names.
func (l *layout) advertised() []string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.DeleteFunc(slices.Clone(l.brokers), func(address string) bool { return !slices.Contains(l.live, address) })
}

// favour has a broker asked first from now on.
func (l *layout) favour(address string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if i := slices.Index(l.brokers, address); i > 0 {
		l.brokers[0], l.brokers[i] = address, l.brokers[0]
	}
}

// doubt forgets a topic's leaders, and makes the next lookup ask another broker, since the first may have stale metadata.
func (l *layout) doubt(topic string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.topics, topic)
	if len(l.brokers) > 1 {
		l.brokers = append(l.brokers[1:], l.brokers[0])
	}
}

func (l *layout) learnBrokers(live []kafka.Broker) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.live = nil
	for _, b := range live {
		l.live = append(l.live, addressOf(b))
	}
	known := slices.Concat(l.listed, l.live)
	l.brokers = slices.DeleteFunc(l.brokers, func(address string) bool { return !slices.Contains(known, address) })
	for _, address := range known {
		if !slices.Contains(l.brokers, address) {
			l.brokers = append(l.brokers, address)
		}
	}
}

func (l *layout) learnTopic(topic kafka.Topic) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.topics, topic.Name)
	if topic.Error == nil {
		l.topics[topic.Name] = placement{topic.Partitions, time.Now()}
	}
}

func (l *layout) placementOf(topic string) placement {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.topics[topic]
}

// metadata asks any broker about the named topics, or about all if topics is nil.
func (c *Cluster) metadata(ctx context.Context, topics []string) ([]kafka.Topic, error) {
	response, err := fromAnyBroker(ctx, c, func(ctx context.Context, client *kafka.Client) (*kafka.MetadataResponse, error) {
		response, err := client.Metadata(ctx, &kafka.MetadataRequest{Topics: topics})
		if err == nil && (len(response.Brokers) == 0 || len(response.Topics) < len(topics)) {
			err = errors.New("the broker has not yet joined its cluster")
		}
		return response, err
	})
	if err != nil {
		return nil, err
	}
	c.layout.learnBrokers(response.Brokers)
	return response.Topics, nil
}

// partitionsOf returns a topic's partitions as they were at most maxAge ago.
func (c *Cluster) partitionsOf(ctx context.Context, topic string, maxAge time.Duration) ([]kafka.Partition, error) {
	if known := c.layout.placementOf(topic); time.Since(known.seenAt) < maxAge {
		return known.partitions, nil
	}
	topics, err := c.metadata(ctx, []string{topic})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(topics[0].Partitions, func(a, b kafka.Partition) int { return cmp.Compare(a.ID, b.ID) })
	c.layout.learnTopic(topics[0])
	return topics[0].Partitions, topics[0].Error
}

func (c *Cluster) leaderOf(ctx context.Context, topic string, partition int, maxAge time.Duration) (address string, err error) {
	partitions, err := c.partitionsOf(ctx, topic, maxAge)
	switch {
	case err != nil:
		return "", err
	case partition >= len(partitions):
		return "", kafka.UnknownTopicOrPartition
	case partitions[partition].Leader.Host == "":
		return "", kafka.LeaderNotAvailable
	}
	return addressOf(partitions[partition].Leader), nil
}
