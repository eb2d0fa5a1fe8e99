package broker

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/schedule"
)

// metadataLag is how long brokers may deny a topic that exists. After that it has been deleted, and waiting would not bring it back.
const metadataLag = 5 * time.Second

// retry repeats a request that fails in a way that may pass, for up to kafka.timeout.
func (c *Cluster) retry(ctx context.Context, request func(context.Context) error) error {
	return c.retryFor(ctx, c.config.Timeout, request)
}

func (c *Cluster) retryFor(ctx context.Context, limit time.Duration, request func(context.Context) error) error {
	limited, cancel := context.WithTimeoutCause(ctx, limit, errSilent)
	defer cancel()
	var failure error
	topicSeen := time.Now()
	for range schedule.Attempts(limited, 10*time.Millisecond, time.Second) {
		err := c.attempt(limited, request)
		if !errors.Is(err, kafka.UnknownTopicOrPartition) {
			topicSeen = time.Now()
		}
		if err == nil {
			return nil
		} else if isLasting(err) || time.Since(topicSeen) > metadataLag {
			return c.explain(ctx, err)
		}
		// If the time limit cut the last attempt short, report the error of the one before, which says more.
		if limited.Err() == nil || failure == nil {
			failure = err
		}
	}
	return c.explain(ctx, failure)
}

// attempt gives up early enough for another try, since a connection can die silently. It sets no
// deadline, from which the client would shorten the broker's own wait for its replicas.
func (c *Cluster) attempt(ctx context.Context, request func(context.Context) error) error {
	ctx, giveUp := context.WithCancelCause(ctx)
	defer giveUp(nil)
	defer time.AfterFunc(c.config.Timeout/3*2, func() { giveUp(errSilent) }).Stop()
	return request(ctx)
}
