package broker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/segmentio/kafka-go"
)

const (
	// headStart is how long a broker has to answer before the next is asked too.
	headStart = 300 * time.Millisecond
	// leaderPatience is how often a request that waits looks whether its broker still leads.
	leaderPatience = time.Second
	// leaderMemory can be long, since a request that fails has the leader looked up again.
	leaderMemory = 5 * time.Minute
)

// fromAnyBroker returns the first good answer to a request that is safe to send to several brokers.
// A hung broker still accepts connections, so only an answer shows that one is alive.
func fromAnyBroker[T any](ctx context.Context, c *Cluster, ask func(context.Context, *kafka.Client) (T, error)) (T, error) {
	return fromAnyOf(ctx, c, c.layout.addresses(), ask)
}

func fromAnyOf[T any](ctx context.Context, c *Cluster, unasked []string, ask func(context.Context, *kafka.Client) (T, error)) (none T, failure error) {
	type answer struct {
		address string
		value   T
		err     error
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	answers := make(chan answer, len(unasked))
	for due := len(unasked); due > 0; {
		var impatient <-chan time.Time
		if len(unasked) > 0 {
			address := unasked[0]
			unasked, impatient = unasked[1:], time.After(headStart)
			go func() {
				value, err := ask(ctx, c.client(address))
				answers <- answer{address, value, err}
			}()
		}
		select {
		case a := <-answers:
			if a.err == nil {
				c.layout.favour(a.address)
				return a.value, nil
			} else if isLasting(a.err) {
				return none, a.err
			}
			due, failure = due-1, moreTelling(failure, a.err)
		case <-impatient:
		}
	}
	if failure == nil {
		failure = errors.New("kafka.brokers is empty")
	}
	return none, failure
}

// askAnyBroker is fromAnyBroker with retries, for up to kafka.timeout.
func askAnyBroker[T any](ctx context.Context, c *Cluster, ask func(context.Context, *kafka.Client) (T, error)) (T, error) {
	return askAnyBrokerFor(ctx, c, c.config.Timeout, ask)
}

func askAnyBrokerFor[T any](ctx context.Context, c *Cluster, limit time.Duration, ask func(context.Context, *kafka.Client) (T, error)) (value T, err error) {
	err = c.retryFor(ctx, limit, func(ctx context.Context) error {
		value, err = fromAnyBroker(ctx, c, ask)
		return err
	})
	return value, err
}

// askLeader sends a request to a partition's leader, with retries.
func (c *Cluster) askLeader(ctx context.Context, topic string, partition int, request func(context.Context, *kafka.Client) error) error {
	return c.retry(ctx, func(ctx context.Context) error {
		leader, err := c.leaderOf(ctx, topic, partition, leaderMemory)
		if err == nil {
			ctx, giveUp := context.WithCancelCause(ctx)
			defer giveUp(nil)
			defer time.AfterFunc(leaderPatience, func() { c.watchLeader(ctx, topic, partition, leader, giveUp) }).Stop()
			err = request(ctx, c.client(leader))
		}
		if err != nil {
			c.layout.doubt(topic)
			return fmt.Errorf("partition %d of %s: %w", partition, topic, err)
		}
		return nil
	})
}

// watchLeader gives a request up once the cluster has replaced its broker. A plain timer
// would also repeat a write to a leader that is only slow, and the first copy might land last.
func (c *Cluster) watchLeader(ctx context.Context, topic string, partition int, leader string, giveUp context.CancelCauseFunc) {
	for ctx.Err() == nil {
		now, err := c.leaderOf(ctx, topic, partition, leaderPatience/2)
		if err == nil && now != leader || errors.Is(err, kafka.LeaderNotAvailable) {
			giveUp(errSilent)
		}
		select {
		case <-ctx.Done():
		case <-time.After(leaderPatience):
		}
	}
}
