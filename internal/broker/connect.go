// Package broker is kith's connection to Kafka: ordered, acknowledged writes, reads
// that are safe on compacted topics, and a limit on every wait.
package broker

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net"
	"os"
	"strings"
	"time"

	"github.com/segmentio/kafka-go"
	"github.com/segmentio/kafka-go/sasl"
	"github.com/segmentio/kafka-go/sasl/plain"
	"github.com/segmentio/kafka-go/sasl/scram"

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
	transport   *kafka.Transport
	client      *kafka.Client
	compression kafka.Compression
}

// Open connects, and verifies the login.
func Open(ctx context.Context, c config.Kafka) (*Cluster, error) {
	tlsConfig, err := encryption(c.TLS)
	if err != nil {
		return nil, err
	}
	mechanism, err := login(c.SASL)
	if err != nil {
		return nil, err
	}
	cluster := &Cluster{config: c}
	if err := cluster.compression.UnmarshalText([]byte(cmp.Or(c.Compression, "none"))); err != nil {
		return nil, problem.BadInput.Errorf("kafka.compression: %w; use none, gzip, snappy, lz4 or zstd", err)
	}
	cluster.transport = &kafka.Transport{
		Dial:        new(net.Dialer).DialContext,
		DialTimeout: min(c.Timeout, dialTimeout),
		ClientID:    clientID,
		TLS:         tlsConfig,
		SASL:        mechanism,
	}
	cluster.client = &kafka.Client{Addr: kafka.TCP(c.Brokers...), Timeout: c.Timeout, Transport: cluster.transport}
	// A new transport has no cache, so this request does reach a broker.
	if _, err := cluster.client.Metadata(ctx, &kafka.MetadataRequest{Topics: []string{}}); err != nil {
		cluster.Close()
		return nil, cluster.unreachable(ctx, err)
	}
	return cluster, nil
}

// Close closes the connections.
func (c *Cluster) Close() { c.transport.CloseIdleConnections() }

func (c *Cluster) unreachable(ctx context.Context, err error) error {
	if ctx.Err() != nil {
		return context.Cause(ctx)
	}
	brokers := strings.Join(c.config.Brokers, ", ")
	if errors.Is(err, kafka.SASLAuthenticationFailed) || errors.Is(err, kafka.UnsupportedSASLMechanism) || errors.Is(err, kafka.IllegalSASLState) {
		return problem.Unreachable.Errorf("Kafka at %s refused the login: %w; check the mechanism, username and password under kafka.sasl", brokers, err)
	}
	return problem.Unreachable.Errorf("cannot reach Kafka at %s: %w; %s", brokers, err, connectionAdvice(err))
}

// connectionAdvice goes by the text, since neither TLS alerts nor kafka-go's guess have an exported type.
func connectionAdvice(err error) string {
	switch text := err.Error(); {
	case strings.Contains(text, "x509:"):
		return "name the cluster's authority in kafka.tls.caFile, and use the host name on its certificate"
	case strings.Contains(text, "remote error: tls:") && strings.Contains(text, "certificate"):
		return "give a client certificate from an authority that it trusts, in kafka.tls.certFile and keyFile"
	case strings.Contains(text, "expecting TLS"):
		return "turn on kafka.tls"
	}
	return "check that it is running, and that kafka.brokers, kafka.tls and kafka.sasl match its listener"
}

func encryption(c config.TLS) (*tls.Config, error) {
	if c == (config.TLS{}) {
		return nil, nil
	}
	settings := &tls.Config{MinVersion: tls.VersionTLS12}
	if c.CAFile != "" {
		pem, err := os.ReadFile(c.CAFile)
		if err != nil {
			return nil, problem.BadInput.Errorf("kafka.tls.caFile: %w; give the path of the authority's certificate", err)
		}
		settings.RootCAs = x509.NewCertPool()
		if !settings.RootCAs.AppendCertsFromPEM(pem) {
			return nil, problem.BadInput.Errorf("kafka.tls.caFile: %s holds no certificate; give the authority's certificate in PEM form", c.CAFile)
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

func login(c config.SASL) (sasl.Mechanism, error) {
	algorithm := scram.SHA256
	switch c.Mechanism {
	case "":
		return nil, nil
	case "plain":
		return plain.Mechanism{Username: c.Username, Password: string(c.Password)}, nil
	case "scram-sha-512":
		algorithm = scram.SHA512
	}
	mechanism, err := scram.Mechanism(algorithm, c.Username, string(c.Password))
	if err != nil {
		// The library's message quotes the password.
		return nil, problem.BadInput.Errorf("kafka.sasl: the username or password has a character that SCRAM forbids; remove any control characters")
	}
	return mechanism, nil
}
