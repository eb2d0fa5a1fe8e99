package extract

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Graph reads the whole subgraph. Other transactions go on meanwhile, so a change
// made during the read may be seen in part.
func (s *Source) Graph(ctx context.Context) (*Snapshot, error) {
	counts, warnings, err := s.requireMapping(ctx)
	if err != nil {
		return nil, err
	}
	nodes, err := s.readNodes(ctx, counts.nodes)
	if err != nil {
		return nil, err
	}
	edges, err := s.readEdges(ctx, nodes, counts)
	if err != nil {
		return nil, err
	}
	phase := progress.Begin(ctx, "build graph", "edges", 0)
	defer phase.End()
	snapshot := newSnapshot(nodes, edges.batches)
	phase.Add(snapshot.Graph.Edges())
	snapshot.Warnings = slices.Concat(warnings, nodes.warnings(s.mapping.Key), edges.report())
	return snapshot, nil
}

func newSnapshot(nodes *nodeSet, batches []graph.Batch) *Snapshot {
	g, nodeOf := graph.Build(nodes.keys, batches)
	ids := make([]int64, len(nodeOf))
	for i, node := range nodeOf {
		ids[node] = nodes.ids[i]
	}
	return &Snapshot{Graph: g, IDs: ids}
}

func (s *Source) readNodes(ctx context.Context, labelled int64) (*nodeSet, error) {
	expected := labelled
	if s.mapping.Where != "" {
		expected = 0
	}
	phase := progress.Begin(ctx, "read nodes", "nodes", expected)
	defer phase.End()
	return s.scanSubgraph(ctx, expected, phase)
}

func (s *Source) scanSubgraph(ctx context.Context, expected int64, phase *progress.Phase) (*nodeSet, error) {
	q, err := s.subgraphNodes(ctx)
	if err != nil {
		return nil, err
	}
	nodes := &nodeSet{ids: make([]int64, 0, expected), keys: make([]string, 0, expected)}
	err = s.scanNodes(ctx, q, func(page nodePage) {
		nodes.add(page)
		phase.Add(len(page.ids))
	})
	if err != nil {
		return nil, s.blameWhere(err)
	}
	nodes.dropAmbiguous()
	if len(nodes.keys) > 0 {
		return nodes, nil
	}
	if faults := nodes.warnings(s.mapping.Key); len(faults) > 0 {
		return nil, problem.BadInput.Errorf("graph.key: no node has a usable key: %s, or choose another property", faults[0])
	}
	return nil, problem.BadInput.Errorf("no %s node is in the subgraph; check graph.where, and that the nodes have no label that starts with Kith", s.mapping.Label)
}

// blameWhere marks a failure of a query on the subgraph's nodes that graph.where caused.
func (s *Source) blameWhere(err error) error {
	if s.mapping.Where == "" {
		return err
	}
	return blameQuery(s.mapping.Where, err)
}

// storeCounts are the numbers that Neo4j keeps, and returns without a scan.
type storeCounts struct {
	nodes int64            // with the graph's label
	edges map[string]int64 // for each mapped type, no fewer than join two such nodes
}

func (c storeCounts) allEdges() (sum int64) {
	for _, count := range c.edges {
		sum += count
	}
	return sum
}

func (s *Source) storeCounts(ctx context.Context) (counts storeCounts, err error) {
	if counts.nodes, err = s.db.Count(ctx, "(:"+s.label+")"); err != nil {
		return counts, err
	}
	counts.edges = map[string]int64{}
	for _, relationship := range s.mapping.Relationships {
		arrow := "-[:" + neo.Name(relationship.Type) + "]->"
		leaving, err := s.db.Count(ctx, "(:"+s.label+")"+arrow+"()")
		if err != nil {
			return counts, err
		}
		arriving, err := s.db.Count(ctx, "()"+arrow+"(:"+s.label+")")
		if err != nil {
			return counts, err
		}
		counts.edges[relationship.Type] = min(leaving, arriving)
	}
	return counts, nil
}

// Count returns upper bounds on the subgraph's size, without reading it. It does
// not apply graph.where, and cannot count the edges of graph.cypher.
func (s *Source) Count(ctx context.Context) (nodes, edges int64, err error) {
	counts, err := s.storeCounts(ctx)
	if err != nil {
		return 0, 0, fmt.Errorf("counting the graph: %w", err)
	}
	return counts.nodes, counts.allEdges(), nil
}

// CheckMemory refuses a whole-graph search for that many audiences if it would not
// fit the memory limit. Only if Count's bounds do not fit is graph.where applied.
func (s *Source) CheckMemory(ctx context.Context, audiences int) error {
	nodes, edges, err := s.Count(ctx)
	if err != nil {
		return err
	}
	if err := memory.Check(s.config.MemoryLimit, nodes, edges, audiences); err == nil || s.mapping.Where == "" {
		return err
	}
	q, err := s.subgraphNodes(ctx)
	if err != nil {
		return err
	}
	degree := "0"
	if len(s.mapping.Relationships) > 0 {
		degree = "COUNT { (n)-[:" + s.anyType() + "]->() }"
	}
	rows, err := q.db.Query(ctx, "MATCH (n) WHERE "+q.condition+" RETURN count(n), sum("+degree+")", nil)
	if err != nil {
		return s.blameWhere(err)
	}
	counts := neo.List[int64](rows[0].Values)
	return memory.Check(s.config.MemoryLimit, counts[0], min(counts[1], edges), audiences)
}

// anyType matches each of the mapped relationship types.
func (s *Source) anyType() string {
	types := make([]string, len(s.mapping.Relationships))
	for i, relationship := range s.mapping.Relationships {
		types[i] = relationship.Type
	}
	return anyOf(types)
}
