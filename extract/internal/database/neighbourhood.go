package database

import (
	"context"
	"fmt"
	"slices"
	"sync"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/neighbourhood"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Neighbourhood reads the seeds' community and its surroundings, up to budget nodes.
func (s *Source) Neighbourhood(ctx context.Context, seeds Selection, budget int) (*Snapshot, error) {
	if err := s.requireRelationships(); err != nil {
		return nil, err
	}
	counts, warnings, err := s.requireMapping(ctx)
	if err != nil {
		return nil, err
	}
	r := &ballReader{Source: s, counts: counts, kinds: s.edgeKinds(counts, s.weighsRelationships()), phase: progress.Begin(ctx, "read neighbourhood", "edges", 0)}
	defer r.phase.End()
	r.subgraph, err = s.subgraphNodes(ctx)
	if err != nil {
		return nil, err
	}
	start, faults, err := s.peopleByKey(ctx, r.subgraph, seeds.Keys)
	if err != nil {
		return nil, s.blameWhere(err)
	}
	if len(start.IDs) > budget {
		return nil, problem.BadInput.Errorf("%d seeds do not fit a budget of %d nodes; raise budget, or use scope: graph", len(start.IDs), budget)
	}
	grown, err := r.grow(ctx, start.IDs, budget)
	if err != nil {
		return nil, s.blameWhere(err)
	}
	snapshot, err := r.snapshotOf(ctx, grown)
	if err != nil {
		return nil, s.blameWhere(err)
	}
	snapshot.Warnings = slices.Concat(warnings, faults.warnings(s.mapping.Key), snapshot.Warnings, reachWarnings(grown, budget, counts.nodes))
	return snapshot, nil
}

func (r *ballReader) grow(ctx context.Context, seeds []int64, budget int) (*neighbourhood.Ball, error) {
	if r.counts.itemRelationships() > 0 {
		return neighbourhood.Spread(ctx, r, seeds, budget)
	}
	return neighbourhood.Grow(ctx, r, seeds, budget, neighbourhood.Quota{})
}

func (s *Source) requireRelationships() error {
	if s.mapping.Cypher == "" && len(s.mapping.Relationships) == 0 && !slices.ContainsFunc(s.mapping.Items, func(items config.Items) bool { return len(items.Via) > 0 }) {
		return problem.BadInput.Errorf("a neighbourhood follows stored relationships, and the mapping names none; use scope: graph, and narrow it with graph.where")
	}
	if s.mapping.Cypher != "" {
		return problem.BadInput.Errorf("a neighbourhood follows stored relationships, and graph.cypher makes its own; use scope: graph, or store those edges and list their type in graph.relationships")
	}
	return nil
}

func reachWarnings(grown *neighbourhood.Ball, budget int, labelled int64) []string {
	var hubs tally.Cases
	for _, hub := range grown.Hubs {
		hubs.Add(describeKey(hub.Key))
	}
	warnings := hubs.Report(fmt.Sprintf("nodes not followed because each has over %d relationships", budget), "raise budget if they matter")
	if grown.CrowdedItems > 0 && len(grown.Nodes) < budget {
		warnings = append(warnings, fmt.Sprintf("only %d nodes were reached, since %d items have over %d holders each and were not followed; raise budget, or use scope: graph", len(grown.Nodes), grown.CrowdedItems, budget))
	}
	if grown.Spent {
		warnings = append(warnings, fmt.Sprintf("the budget of %d nodes ran out before a community around the seeds was enclosed; raise budget, or use scope: graph", budget))
	}
	if reached := len(grown.Nodes); grown.Whole && reached > 0 && int64(reached) < labelled/2 {
		warnings = append(warnings, fmt.Sprintf("only %d nodes can be reached from the seeds, and the search looks for a community among them; if they are the audience, use scope: graph", reached))
	}
	return warnings
}

// ballReader is Neo4j as a neighbourhood.Reader.
type ballReader struct {
	*Source
	counts   storeCounts
	subgraph nodeQuery
	kinds    []edgeKind
	phase    *progress.Phase

	keyless tally.Cases
	mu      sync.Mutex
	faults  weightFaults
}

func (r *ballReader) Inspect(ctx context.Context, ids []int64) (nodes []neighbourhood.Node, err error) {
	q := r.subgraph
	q.columns = append(slices.Clip(q.columns), r.degree("-"))
	err = r.nodesByID(ctx, q, ids, func(page nodePage) {
		for i, id := range page.ids {
			if key, ok := neo.KeyText(page.columns[0][i]); ok {
				degree, _ := page.columns[1][i].(int64)
				nodes = append(nodes, neighbourhood.Node{ID: id, Key: key, Degree: degree})
			} else {
				r.keyless.Add(describeKey(page.columns[0][i]))
			}
		}
	})
	return nodes, err
}

func (r *ballReader) Expand(ctx context.Context, nodes []neighbourhood.Node) (links []neighbourhood.Link, err error) {
	ids, degrees := make([]int64, len(nodes)), int64(1)
	for i, node := range nodes {
		ids[i], degrees = node.ID, degrees+node.Degree
	}
	size := min(max(1, r.pages.edges*int64(len(ids))/degrees), nodesPerExpansion)
	for _, kind := range r.kinds {
		kind.eitherWay = true
		err := r.inParts(ctx, int64(len(ids)), size, func(ctx context.Context, from, to int64) error {
			rows, err := r.db.Query(ctx, kind.expansion("")+sliced(kind.columns()), neo.Params{"ids": ids[from:to], "record": r.pages.record})
			r.mu.Lock()
			defer r.mu.Unlock()
			for _, row := range rows {
				links = r.appendLinks(links, kind.recordOf(row))
			}
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return links, nil
}

func (r *ballReader) appendLinks(links []neighbourhood.Link, record edgeRecord) []neighbourhood.Link {
	for i := range record.sources {
		if weight, ok := record.weight(i, &r.faults, func() bool { return true }); ok {
			from, to := record.ends(i)
			links = append(links, neighbourhood.Link{From: from, To: to, Weight: weight})
		}
	}
	r.phase.Add(len(record.sources))
	return links
}

// snapshotOf looks the ball's keys up again, because a node outside it may share one.
func (r *ballReader) snapshotOf(ctx context.Context, grown *neighbourhood.Ball) (*Snapshot, error) {
	keys := make([]string, len(grown.Nodes))
	for i, node := range grown.Nodes {
		keys[i] = node.Key
	}
	people, faults, err := r.peopleByKey(ctx, r.subgraph, keys)
	if err != nil {
		return nil, err
	}
	held := &reading{Source: r.Source, into: people, counts: r.counts, sparse: true}
	if err := held.readItems(ctx); err != nil {
		return nil, err
	}
	if err := held.readTraits(ctx); err != nil {
		return nil, err
	}
	snapshot := people.BuildBall(grown, r.weighsRelationships())
	faults.keyless = r.keyless
	snapshot.Warnings = slices.Concat(faults.warnings(r.mapping.Key), r.faults.report("edges"), held.warnings)
	return snapshot, nil
}
