package broker

import (
	"context"
	"errors"
	"math"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/protocol/syncgroup"

	"github.com/kith/kith/internal/problem"
)

// noPartition lets a request test a right and do nothing: a broker looks at the ACLs
// before it looks for the partition, even if the topic does not exist yet.
const noPartition = math.MaxInt32

// MayRead fails if this user may not read a topic.
func (c *Cluster) MayRead(ctx context.Context, topic string) error {
	return c.may(ctx, "Read on the topic "+topic, func(ctx context.Context, client *kafka.Client) (verdict, error) {
		response, err := client.Fetch(ctx, &kafka.FetchRequest{Topic: topic, Partition: noPartition, MaxBytes: 1, MaxWait: time.Millisecond})
		if err != nil {
			return verdict{}, err
		}
		return verdict{response.Error}, nil
	})
}

func (c *Cluster) mayWrite(ctx context.Context, topic string) error {
	return c.may(ctx, "Write on the topic "+topic, func(ctx context.Context, client *kafka.Client) (verdict, error) {
		response, err := client.Produce(ctx, &kafka.ProduceRequest{
			Topic: topic, Partition: noPartition, RequiredAcks: kafka.RequireOne, Records: kafka.NewRecordReader(kafka.Record{}),
		})
		if err != nil {
			return verdict{}, err
		}
		return verdict{response.Error}, nil
	})
}

// MayJoin fails if this user may not join a consumer group. It asks for the partition assignment of a member that does not exist.
func (c *Cluster) MayJoin(ctx context.Context, group string) error {
	return c.may(ctx, "Read on the consumer group "+group, func(ctx context.Context, client *kafka.Client) (verdict, error) {
		// Client.SyncGroup fails to decode an answer without an assignment, and no refusal has one.
		message, err := client.Transport.RoundTrip(ctx, client.Addr, &syncgroup.Request{
			GroupID: group, MemberID: "kith-check", GenerationID: -1, ProtocolType: "consumer", ProtocolName: "roundrobin",
		})
		response, ok := message.(*syncgroup.Response)
		if !ok {
			return verdict{}, err
		}
		return verdict{refusalOf(response.ErrorCode)}, nil
	})
}

// FindCoordinator fails if no broker can run a consumer group. As for any consumer,
// the first such request has Kafka make its own topic __consumer_offsets.
func (c *Cluster) FindCoordinator(ctx context.Context, group string) error {
	const topicIsMade = 5 * time.Second
	_, err := askAnyBrokerFor(ctx, c, min(c.config.Timeout, topicIsMade), func(ctx context.Context, client *kafka.Client) (*kafka.FindCoordinatorResponse, error) {
		response, err := client.FindCoordinator(ctx, &kafka.FindCoordinatorRequest{Key: group, KeyType: kafka.CoordinatorKeyTypeConsumer})
		if err == nil {
			err = response.Error
		}
		return response, err
	})
	return err
}

// verdict is a broker's answer to a request, which is no failure to reach it.
type verdict struct{ refusal error }

func (c *Cluster) may(ctx context.Context, right string, probe func(context.Context, *kafka.Client) (verdict, error)) error {
	v, err := askAnyBroker(ctx, c, probe)
	if errors.Is(v.refusal, kafka.TopicAuthorizationFailed) || errors.Is(v.refusal, kafka.GroupAuthorizationFailed) {
		return problem.Unreachable.Errorf("this user lacks %s; grant it with `kafka-acls.sh --add`", right)
	}
	return err
}
