// Package database reads Neo4j. It yields a mapping's rows to a sink, and answers what needs no graph.
package database

import (
	"cmp"
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/audience/node"
	"github.com/kith/kith/internal/neo"
)

// Source reads the subgraph that a config maps. It never writes, and is safe for concurrent use.
type Source struct {
	db      *neo.DB
	userDB  *neo.DB // for queries that hold Cypher from the config
	config  *config.Config
	mapping config.Graph
	label   string // mapping.Label, quoted
	key     string // mapping.Key, quoted
	pages   pageSizes
	dated   bool // Graph and Upload also build the log
}

// pageSizes bound the server's memory for one transaction, and the size of one record.
type pageSizes struct {
	nodes       int64 // node ids, or keys, that one transaction looks up
	sparseNodes int64 // nodes that one scan of a label collects
	edgeIDs     int64 // relationship ids that one transaction streams
	edges       int64 // relationships that one expansion collects
	record      int64 // items in a returned list; the driver's cost is quadratic in a record's size
	sample      int64 // nodes from which CheckReach follows relationships
	shift       int   // bits for the target's id in a packed edge
}

var defaultPages = pageSizes{nodes: 50_000, sparseNodes: 250_000, edgeIDs: 250_000, edges: 200_000, record: 10_000, sample: 4000, shift: 32}

// Snapshot is a subgraph as it was read.
type Snapshot = inmemory.Snapshot

// Open connects to the config's Neo4j. The config must not change while the Source is open.
func Open(ctx context.Context, c *config.Config) (*Source, error) {
	db, err := neo.Open(ctx, c.Neo4j)
	if err != nil {
		return nil, err
	}
	return &Source{
		db:      db,
		userDB:  db.Limited(c.Neo4j.QueryTimeout, "neo4j.queryTimeout"),
		config:  c,
		mapping: c.Graph,
		label:   neo.Name(c.Graph.Label),
		key:     neo.Name(c.Graph.Key),
		pages:   defaultPages,
	}, nil
}

// Dated returns a view of s whose Graph and Upload also build the log.
func (s *Source) Dated() *Source {
	view := *s
	view.dated = true
	return &view
}

// Close closes the connections.
func (s *Source) Close() { s.db.Close() }

// CatchUp makes later reads see all that has been committed by now, which on a cluster they otherwise may not.
func (s *Source) CatchUp(ctx context.Context) error { return s.db.CatchUp(ctx) }

// inParts covers the numbers from 0 to total with calls of read, several at once.
// A part that is too much for the server's memory is read again in halves.
func (s *Source) inParts(ctx context.Context, total, size int64, read func(ctx context.Context, from, to int64) error) error {
	group, running := errgroup.WithContext(ctx)
	group.SetLimit(cmp.Or(s.config.Neo4j.Sessions, 4))
	var halving func(from, to int64) error
	halving = func(from, to int64) error {
		err := read(running, from, to)
		if !neo.OutOfMemory(err) || to-from < 2 {
			return err
		}
		middle := from + (to-from)/2
		if err := halving(from, middle); err != nil {
			return err
		}
		return halving(middle, to)
	}
	for from := int64(0); from < total && running.Err() == nil; from += size {
		group.Go(func() error { return halving(from, min(from+size, total)) })
	}
	return cmp.Or(group.Wait(), ctx.Err())
}

// Audiences returns the KithAudience nodes of the config's deployment, and those that have left it.
func (s *Source) Audiences(ctx context.Context) ([]node.Definition, error) {
	return node.List(ctx, s.db, s.config)
}
