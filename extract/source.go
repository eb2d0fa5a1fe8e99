// Package extract reads a graph, seeds and signals from Neo4j or from files.
package extract

import (
	"context"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/database"
)

// Source reads the subgraph that a config maps. It never writes, and is safe for concurrent use.
type Source struct{ db *database.Source }

// Open connects to the config's Neo4j. The config must not change while the Source is open.
func Open(ctx context.Context, c *config.Config) (*Source, error) {
	db, err := database.Open(ctx, c)
	if err != nil {
		return nil, err
	}
	return &Source{db}, nil
}

// Close closes the connections.
func (s *Source) Close() { s.db.Close() }

// CatchUp makes later reads see all that has been committed by now, which on a cluster they otherwise may not.
func (s *Source) CatchUp(ctx context.Context) error { return s.db.CatchUp(ctx) }

// KeyedBy returns a view of s whose selections go by another label and key, such as
// those under which an audience was stored. The two share their connections.
func (s *Source) KeyedBy(label, key string) *Source {
	return &Source{s.db.KeyedBy(label, key)}
}

// Dated returns a view of s for forecasts. Its Graph and Upload also read the date and the amount of each
// purchase, from every kind of item that has a time, and its estimates and checks count with them.
// The graph's edges and items are the same as those of s. The two share their connections.
func (s *Source) Dated() *Source { return &Source{s.db.Dated()} }

// Count returns upper bounds on the subgraph's size, without reading it. edges includes the
// relationships that lead to items, and one for each node and trait. It does not apply
// graph.where, and cannot count the rows of a query.
func (s *Source) Count(ctx context.Context) (nodes, edges int64, err error) {
	return s.db.Count(ctx)
}

// EstimateMemory returns the bytes that a whole-graph search for that many audiences needs at Count's bounds.
func (s *Source) EstimateMemory(ctx context.Context, audiences int) (int64, error) {
	return s.db.EstimateMemory(ctx, audiences)
}

// CheckMemory refuses a whole-graph search for that many audiences if it would not
// fit the memory limit. Only if Count's bounds do not fit is graph.where applied.
func (s *Source) CheckMemory(ctx context.Context, audiences int) error {
	return s.db.CheckMemory(ctx, audiences)
}
