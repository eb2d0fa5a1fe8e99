package database

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/neo"
)

// storeCounts are the numbers that Neo4j keeps, and returns without a scan.
type storeCounts struct {
	nodes int64            // with the graph's label
	edges map[string]int64 // for each mapped type, no fewer than join two such nodes
	items []itemCounts     // for each entry of graph.items

	traits []string // those that some node has; mappingFaults finds them
}

// itemCounts describes one via. It is empty for a query.
type itemCounts struct {
	steps []int64 // no fewer than the relationships that each step can follow
	items int64   // no fewer than the nodes at its end

	time, weight sink.Place // mappingFaults finds them
}

func (c itemCounts) usable() bool { return c.items > 0 && !slices.Contains(c.steps, 0) }

func (c itemCounts) relationships() (sum int64) {
	if !c.usable() {
		return 0
	}
	for _, count := range c.steps {
		sum += count
	}
	return sum
}

func (c storeCounts) itemRelationships() (sum int64) {
	for _, items := range c.items {
		sum += items.relationships()
	}
	return sum
}

func (c storeCounts) of(kind edgeKind) (sum int64) {
	for _, name := range kind.types {
		sum += c.edges[name]
	}
	return sum
}

func (c storeCounts) allEdges() (sum int64) {
	for _, count := range c.edges {
		sum += count
	}
	return sum
}

func (s *Source) storeCounts(ctx context.Context) (counts storeCounts, err error) {
	counts.nodes, err = s.db.Count(ctx, "(:"+s.label+")")
	if err != nil {
		return counts, err
	}
	counts.edges = map[string]int64{}
	for _, relationship := range s.mapping.Relationships {
		leaving, arriving, err := s.db.Degrees(ctx, s.mapping.Label, relationship.Type)
		if err != nil {
			return counts, err
		}
		counts.edges[relationship.Type] = min(leaving, arriving)
	}
	counts.items = make([]itemCounts, len(s.mapping.Items))
	for entry, items := range s.mapping.Items {
		counts.items[entry], err = s.countChain(ctx, items)
		if err != nil {
			return counts, err
		}
	}
	return counts, nil
}

func (s *Source) countChain(ctx context.Context, items config.Items) (counts itemCounts, err error) {
	if len(items.Via) == 0 {
		return counts, nil
	}
	leaving, arriving, err := s.db.Degrees(ctx, s.mapping.Label, items.Via[0])
	if err != nil {
		return counts, err
	}
	counts.steps = []int64{leaving + arriving}
	for _, name := range items.Via[1:] {
		all, err := s.db.Count(ctx, "()-[:"+neo.Name(name)+"]->()")
		if err != nil {
			return counts, err
		}
		counts.steps = append(counts.steps, all)
	}
	ends := "()"
	if items.Label != "" {
		ends = "(:" + neo.Name(items.Label) + ")"
	}
	counts.items, err = s.db.Count(ctx, ends)
	return counts, err
}

// holdings estimates the items of some of the label's nodes, assuming that they are like the rest.
// A chain counts with the relationships of all its steps, and a trait with one value for each node.
func (s *Source) holdings(counts storeCounts, nodes int64) []memory.Holdings {
	share := float64(nodes) / float64(max(1, counts.nodes))
	kinds := []memory.Holdings{{Count: nodes * int64(len(s.mapping.Traits))}}
	for entry, items := range counts.items {
		pairs := int64(share * float64(items.relationships()))
		kinds = append(kinds, memory.Holdings{Items: min(items.items, pairs), Count: pairs, Weighted: s.mapping.Items[entry].WeightProperty != ""})
	}
	return kinds
}

// held is holdings with the log, which has about a row for each relationship of a chain's busiest step.
func (s *Source) held(counts storeCounts, nodes int64) []memory.Holdings {
	kinds := s.holdings(counts, nodes)
	for entry, items := range counts.items {
		if s.dated && s.mapping.Items[entry].TimeProperty != "" && items.usable() {
			rows := float64(slices.Max(items.steps)) * float64(nodes) / float64(max(1, counts.nodes))
			kinds = append(kinds, memory.Holdings{Count: int64(rows), Weighted: true})
		}
	}
	return kinds
}

// Count returns upper bounds on the subgraph's size, without reading it. edges includes the
// relationships that lead to items, and one for each node and trait. It does not apply
// graph.where, and cannot count the rows of a query.
func (s *Source) Count(ctx context.Context) (nodes, edges int64, err error) {
	counts, err := s.storeCounts(ctx)
	if err != nil {
		return 0, 0, fmt.Errorf("counting the graph: %w", err)
	}
	edges = counts.allEdges()
	for _, kind := range s.holdings(counts, counts.nodes) {
		edges += kind.Count
	}
	return counts.nodes, edges, nil
}

// EstimateMemory returns the bytes that a whole-graph search for that many audiences needs at Count's bounds.
func (s *Source) EstimateMemory(ctx context.Context, audiences int) (int64, error) {
	counts, err := s.storeCounts(ctx)
	if err != nil {
		return 0, fmt.Errorf("counting the graph: %w", err)
	}
	return memory.Estimate(counts.nodes, counts.allEdges(), audiences, s.held(counts, counts.nodes)...), nil
}

// CheckMemory refuses a whole-graph search for that many audiences if it would not
// fit the memory limit. Only if Count's bounds do not fit is graph.where applied.
func (s *Source) CheckMemory(ctx context.Context, audiences int) error {
	counts, err := s.storeCounts(ctx)
	if err != nil {
		return fmt.Errorf("counting the graph: %w", err)
	}
	check := func(nodes, edges int64) error {
		return memory.Check(s.config.MemoryLimit, nodes, edges, audiences, s.held(counts, nodes)...)
	}
	if err := check(counts.nodes, counts.allEdges()); err == nil || s.mapping.Where == "" {
		return err
	}
	q, err := s.subgraphNodes(ctx)
	if err != nil {
		return err
	}
	rows, err := q.db.Query(ctx, "MATCH (n) WHERE "+q.condition+" RETURN count(n), sum("+s.degree("->")+")", nil)
	if err != nil {
		return s.blameWhere(err)
	}
	inside := neo.List[int64](rows[0].Values)
	return check(inside[0], min(inside[1], counts.allEdges()))
}

// degree counts the mapped relationships of the node n. arrow is "->", or "-" for both directions.
func (s *Source) degree(arrow string) string {
	if len(s.mapping.Relationships) == 0 {
		return "0"
	}
	return "COUNT { (n)-[:" + s.anyType() + "]" + arrow + "() }"
}

// anyType matches each of the mapped relationship types.
func (s *Source) anyType() string {
	types := make([]string, len(s.mapping.Relationships))
	for i, relationship := range s.mapping.Relationships {
		types[i] = relationship.Type
	}
	return anyOf(types)
}
