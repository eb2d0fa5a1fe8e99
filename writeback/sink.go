// Package writeback delivers audiences: tags to Neo4j, and events to Kafka.
//
// No transaction spans the two servers. So each batch commits its tags, its ledger
// entries and its events together in Neo4j, and a relay then publishes the events.
// docs/delivery.md gives the invariants.
package writeback

import (
	"context"
	"errors"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback/internal/ledger"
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
	s, err := OpenLedger(ctx, c)
	if err != nil {
		return nil, err
	}
	s.kafka, err = broker.Open(ctx, c.Kafka)
	if err != nil {
		s.Close()
		return nil, err
	}
	return s, nil
}

// OpenLedger connects to Neo4j alone, which is enough for Histories and for dry runs.
func OpenLedger(ctx context.Context, c *config.Config) (*Sink, error) {
	db, err := neo.Open(ctx, c.Neo4j)
	if err != nil {
		return nil, err
	}
	return &Sink{config: c, db: db}, nil
}

// Close closes the connections.
func (s *Sink) Close() {
	if s.kafka != nil {
		s.kafka.Close()
	}
	s.db.Close()
}

// CatchUp makes later reads see all that has been committed by now, which on a cluster they otherwise may not.
func (s *Sink) CatchUp(ctx context.Context) error { return s.db.CatchUp(ctx) }

// CheckLedger tests, without writing, what the first sync needs of Neo4j before it writes.
func (s *Sink) CheckLedger(ctx context.Context) error {
	if _, err := ledger.Constraints(ctx, s.db); err != nil {
		return err
	}
	return s.CatchUp(ctx)
}

// scanning returns the connection for queries that may pass over every node.
func (s *Sink) scanning() *neo.DB {
	return s.db.Limited(s.config.Neo4j.QueryTimeout, "neo4j.queryTimeout")
}

var errLedgerOnly = errors.New("this Sink came from OpenLedger, and has no connection to Kafka; use Open")

func (s *Sink) prepare(ctx context.Context) error {
	if s.kafka == nil {
		return errLedgerOnly
	}
	s.preparing.Lock()
	defer s.preparing.Unlock()
	if s.prepared {
		return nil
	}
	err := ledger.Prepare(ctx, s.db)
	s.prepared = err == nil
	return err
}
