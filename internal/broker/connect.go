// Package broker is kith's connection to Kafka: ordered, acknowledged writes, reads
// that are safe on compacted topics, a way past a failed broker, and a limit on every wait.
package broker

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/tlsconfig"
)

const (
	clientID    = "kith"
	dialTimeout = 10 * time.Second
)

// Cluster is safe for concurrent use.
type Cluster struct {
	config      config.Kafka
	pool        *pool
	layout      layout
	compression kafka.Compression
}

// Open connects to the first of the listed brokers that answers, and verifies the login.
func Open(ctx context.Context, c config.Kafka) (*Cluster, error) {
	tlsConfig, err := tlsconfig.Load("kafka.tls", c.TLS)
	if err != nil {
		return nil, err
	}
	mechanism, err := login(c)
	if err != nil {
		return nil, err
	}
	cluster := &Cluster{
		config: c,
		pool:   &pool{tls: tlsConfig, login: mechanism, dialTimeout: min(c.Timeout, dialTimeout), idle: map[string][]*connection{}},
		layout: layout{listed: c.Brokers, brokers: slices.Clone(c.Brokers), topics: map[string]placement{}},
	}
	if err := cluster.compression.UnmarshalText([]byte(cmp.Or(c.Compression, "none"))); err != nil {
		return nil, problem.BadInput.Errorf("kafka.compression: %w; use none, gzip, snappy, lz4 or zstd", err)
	}
	// Each address is tried once, so that a wrong one fails at once.
	limited, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	if _, err := cluster.metadata(limited, []string{}); err != nil {
		cluster.Close()
		return nil, cluster.explain(ctx, err)
	}
	return cluster, nil
}

// Close closes the connections.
func (c *Cluster) Close() { c.pool.close() }

// client returns a client that sends everything to one broker.
func (c *Cluster) client(address string) *kafka.Client {
	return &kafka.Client{Addr: kafka.TCP(address), Timeout: c.config.Timeout, Transport: c.pool}
}
