// Package broker is kith's connection to Kafka: ordered, acknowledged writes, reads
// that are safe on compacted topics, a way past a failed broker, and a limit on every wait.
package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"os"
	"slices"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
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
	tlsConfig, err := encryption(c.TLS)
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

func encryption(c config.TLS) (*tls.Config, error) {
	if c == (config.TLS{}) {
		return nil, nil
	}
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		settings.RootCAs = x509.NewCertPool()
		if err := trust(settings.RootCAs, c.CAFile); err != nil {
			return nil, err
		}
	}
	if c.CertFile != "" {
		certificate, err := tls.LoadX509KeyPair(c.CertFile, c.KeyFile)
		if err != nil {
			return nil, problem.BadInput.Errorf("kafka.tls.certFile and keyFile: %w; give a certificate and its unencrypted key in PEM form", err)
		}
		settings.Certificates = []tls.Certificate{certificate}
	}
	return settings, nil
}

func trust(roots *x509.CertPool, caFile string) error {
	pem, err := os.ReadFile(caFile)
	if err != nil {
		return problem.BadInput.Errorf("kafka.tls.caFile: %w; give the path of the authority's certificate", err)
	}
	if !roots.AppendCertsFromPEM(pem) {
		return problem.BadInput.Errorf("kafka.tls.caFile: %s holds no certificate; give the authority's certificate in PEM form", caFile)
	}
	return nil
}
