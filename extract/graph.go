package extract

import (
	"context"
	"slices"

	"github.com/kith/kith/internal/graph"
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
	people := populationOf(nodes, counts)
	edges, err := s.readEdges(ctx, people, counts)
	if err != nil {
		return nil, err
	}
	held, err := s.readHoldings(ctx, people, counts)
	if err != nil {
		return nil, err
	}
	phase := progress.Begin(ctx, "build graph", "edges", 0)
	defer phase.End()
	snapshot := newSnapshot(nodes, edges.batches, held.kinds)
	phase.Add(snapshot.Graph.Edges() + snapshot.Graph.Holdings())
	snapshot.Warnings = slices.Concat(warnings, nodes.warnings(s.mapping.Key), edges.report("edges"), held.warnings)
	if s.mapsItems() && !linksAnybody(snapshot.Graph) {
		return nil, s.linksNobody(snapshot.Warnings)
	}
	return snapshot, nil
}

func newSnapshot(nodes *nodeSet, batches []graph.Batch, holdings []graph.Holdings) *Snapshot {
	g, nodeOf := graph.Build(nodes.keys, batches, holdings...)
	nameUntitled(g)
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
	return nil, s.noNodes(nodes)
}

func (s *Source) noNodes(left *nodeSet) error {
	if faults := left.warnings(s.mapping.Key); len(faults) > 0 {
		return problem.BadInput.Errorf("graph.key: no node has a usable key: %s, or choose another property", faults[0])
	}
	return problem.BadInput.Errorf("no %s node is in the subgraph; check graph.where, and that the nodes have no label that starts with Kith", s.mapping.Label)
}

// blameWhere marks a failure of a query on the subgraph's nodes that graph.where caused.
func (s *Source) blameWhere(err error) error {
	if s.mapping.Where == "" {
		return err
	}
	return blameQuery(s.mapping.Where, err)
}
