// Package extract reads a graph, seeds and signals from Neo4j or from files.
package extract

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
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
type Snapshot struct {
	Graph *graph.Graph
	IDs   []int64 // Neo4j's id of each node

	// Frontier marks the nodes of a neighbourhood whose edges were not all read
	// because the budget ran out or, with items, the last fifth to get in. It is nil for a whole graph.
	Frontier []bool

	Warnings []string // what was left out, and why
}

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

// tally counts the cases of one fault, and keeps the same examples whatever their order.
type tally struct {
	count    int
	examples []string
}

const tallyExamples = 3

func (t *tally) add(example string) {
	t.count++
	t.remember(example)
}

func (t *tally) remember(example string) {
	if at, known := slices.BinarySearch(t.examples, example); !known && at < tallyExamples {
		t.examples = slices.Insert(t.examples, at, example)
		t.examples = t.examples[:min(len(t.examples), tallyExamples)]
	}
}

func (t *tally) merge(other tally) {
	t.count += other.count
	for _, example := range other.examples {
		t.remember(example)
	}
}

// report returns no warning if there was no case, and otherwise one.
func (t *tally) report(fault, remedy string) []string {
	if t.count == 0 {
		return nil
	}
	text := fmt.Sprintf("%s: %d", fault, t.count)
	if examples := strings.Join(t.examples, ", "); examples != "" {
		text += ", such as " + examples
	}
	return []string{text + "; " + remedy}
}
