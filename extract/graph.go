package extract

import (
	"context"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/database"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/graph"
)

// Snapshot is a subgraph as it was read.
type Snapshot struct {
	Graph *graph.Graph
	IDs   []int64 // Neo4j's id of each node

	// Frontier marks the nodes of a neighbourhood whose edges were not all read
	// because the budget ran out or, with items, the last fifth to get in. It is nil for a whole graph.
	Frontier []bool

	Warnings []string // what was left out, and why

	log sink.Catalogue // nil without dates
}

func snapshotOf(read *database.Snapshot) *Snapshot {
	if read == nil {
		return nil
	}
	return &Snapshot{Graph: read.Graph, IDs: read.IDs, Frontier: read.Frontier, Warnings: read.Warnings, log: read.Catalogue}
}

// Graph reads the whole subgraph. Other transactions go on meanwhile, so a change
// made during the read may be seen in part.
func (s *Source) Graph(ctx context.Context) (*Snapshot, error) {
	snapshot, err := s.db.Graph(ctx)
	return snapshotOf(snapshot), err
}

// Neighbourhood reads the seeds' community and its surroundings, up to budget
// nodes, and touches no other part of the database. Without a seed in the subgraph
// the snapshot is empty. The result depends on the graph and the seeds alone.
//
// The community's edges are real. The nodes around it also have stand-in edges
// among themselves, one for each two of their edges that lead out of the snapshot.
//
// With items that via leads to, it spreads through links and the rarer items until it has
// budget nodes, and adds no stand-ins. Either way it reads all the items and traits of its nodes.
func (s *Source) Neighbourhood(ctx context.Context, seeds Selection, budget int) (*Snapshot, error) {
	snapshot, err := s.db.Neighbourhood(ctx, database.Selection(seeds), budget)
	return snapshotOf(snapshot), err
}

// Signal is a signal's values on a snapshot, after decay and transform.
type Signal struct {
	Name     string
	Nodes    []int32 // ascending; a node left out has the value 0
	Values   []float64
	Weight   float64
	Warnings []string
}

// Signal reads a signal for the nodes of a snapshot.
//
// Ages are counted from the signal's latest time before now and not from now
// itself, so the values change only when the data does.
func (s *Source) Signal(ctx context.Context, snapshot *Snapshot, signal config.Signal, now time.Time) (Signal, error) {
	values, err := s.db.Signal(ctx, &database.Snapshot{Graph: snapshot.Graph, IDs: snapshot.IDs, Frontier: snapshot.Frontier}, signal, now)
	return Signal(values), err
}
