// Package writeback delivers audiences: tags to Neo4j, and events to Kafka.
//
// No transaction spans the two servers. So each batch commits its tags, its ledger
// entries and its events together in Neo4j, and a relay then publishes the events.
// docs/delivery.md gives the invariants.
package writeback

import (
	"context"
	"strings"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/ledger"
	"github.com/kith/kith/internal/neo"
)

// Sink is a connection to both servers, safe for concurrent use.
type Sink struct {
	config *config.Config
	db     *neo.DB
	kafka  *broker.Cluster

	preparing sync.Mutex
	prepared  bool
}

// Open connects to both servers, and writes nothing.
func Open(ctx context.Context, c *config.Config) (*Sink, error) {
	db, err := neo.Open(ctx, c.Neo4j)
	if err != nil {
		return nil, err
	}
	cluster, err := broker.Open(ctx, c.Kafka)
	if err != nil {
		db.Close()
		return nil, err
	}
	return &Sink{config: c, db: db, kafka: cluster}, nil
}

// Close closes the connections.
func (s *Sink) Close() {
	s.kafka.Close()
	s.db.Close()
}

func (s *Sink) prepare(ctx context.Context) error {
	s.preparing.Lock()
	defer s.preparing.Unlock()
	if s.prepared {
		return nil
	}
	err := ledger.Prepare(ctx, s.db)
	s.prepared = err == nil
	return err
}

func (s *Sink) topicOf(audience string) string {
	return strings.ReplaceAll(s.config.Kafka.Topic, "{audience}", audience)
}
