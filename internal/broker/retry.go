package broker

import (
	"context"
	"errors"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/problem"
)

// retry repeats a request that fails in a way that may pass, for up to kafka.timeout.
func (c *Cluster) retry(ctx context.Context, request func(context.Context) error) error {
	limited, cancel := context.WithTimeout(ctx, c.config.Timeout)
	defer cancel()
	for pause := 10 * time.Millisecond; ; pause = min(2*pause, time.Second) {
		err := request(limited)
		refusal, answered := errors.AsType[kafka.Error](err)
		switch {
		case err == nil:
			return nil
		case refusal == kafka.TopicAuthorizationFailed || refusal == kafka.ClusterAuthorizationFailed:
			return problem.Unreachable.Errorf("Kafka refused: %w; let this user describe, read and write the topic", err)
		case answered && !refusal.Temporary():
			return err
		}
		select {
		case <-limited.Done():
			return c.unreachable(ctx, err)
		case <-time.After(pause):
		}
	}
}
