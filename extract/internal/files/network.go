package files

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/network"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

// readNetwork reads GraphML, GEXF, GML or Pajek, where the chosen columns say only which attribute is the weight.
func (s *pairSource) readNetwork(ctx context.Context) (fileAliases, error) {
	if len(s.spec.Columns) > fileTime {
		if s.spec.Undated == nil {
			return fileAliases{}, s.file.Errorf("a graph in %s has no dates; give a forecast its items as a table", s.file.Format)
		}
		s.spec = *s.spec.Undated
	}
	chosen, weights := s.spec.Chosen, fileWeightNames
	if len(chosen) > fileEdgeWeight && (chosen[fileEdgeWeight] == tabular.Absent || chosen[fileEdgeWeight] == "") {
		chosen = chosen[:fileEdgeWeight]
	}
	if len(chosen) > 0 {
		weights = chosen[fileEdgeWeight:]
		if slices.Equal(weights, []string{"3"}) {
			weights = fileWeightNames
		}
	}
	n, err := network.Read(ctx, s.file, network.Options{WeightNames: weights, MaxNodes: s.limit, MaxID: tabular.MaxID})
	if err != nil {
		return fileAliases{}, err
	}
	if len(chosen) > fileEdgeWeight && n.Weight == "" {
		return fileAliases{}, s.file.Errorf("no edge has a number called %.60q; choose from %q, or give %s source,target", chosen[fileEdgeWeight], n.Ignored, s.spec.Flag)
	}
	if len(chosen) == 0 {
		s.reviewNetwork(n)
	}
	read := len(n.Edges.From)
	s.dropMissingNodes(n)
	s.summary = tabular.Summary{Parts: 1, Rows: read, Columns: map[string]string{}, Skipped: map[string]int{}}
	if left := len(n.Edges.From); left < read {
		s.summary.Skipped[tabular.ReasonMissing] = read - left
	}
	if n.Weight != "" {
		s.summary.Columns["weight"] = n.Weight
	}
	edges := keepWhere(n.Edges, isPositive)
	if s.spec.TwoKinds {
		err = s.takeHoldings(n, edges)
	} else {
		err = s.takeEdges(n.Keys, edges)
	}
	if err != nil {
		return fileAliases{}, s.file.Errorf("%w", s.explain(err))
	}
	return fileAliases{n.Keys, n.Labels}, nil
}

func (s *pairSource) reviewNetwork(n *network.Network) {
	for _, name := range n.Ignored {
		if !tabular.IsBookkeeping(name, nil) {
			s.file.Warn(fmt.Sprintf("ignored the edges' numbers called %s; to use them as the weight, give %s source,target,%[1]s", name, s.spec.Flag))
		}
	}
	if n.Second != nil && len(n.Edges.From) > 0 && !s.spec.TwoKinds {
		s.file.Warn("the network has two modes, and as EDGES both can become members; give the file as --items, or --columns source,target if that is meant")
	}
}

// takeEdges keeps the nodes that have no edge too.
func (s *pairSource) takeEdges(keys []string, edges graph.Batch) error {
	numbers, err := numberKeys(s.from, keys)
	if err != nil {
		return err
	}
	for i := range edges.From {
		edges.From[i], edges.To[i] = numbers[edges.From[i]], numbers[edges.To[i]]
	}
	s.batches = []graph.Batch{edges}
	return nil
}

// takeHoldings takes the second mode as the items or, where no mode is marked, the edges' targets.
func (s *pairSource) takeHoldings(n *network.Network, edges graph.Batch) error {
	for i, from := range edges.From {
		if n.Second != nil && n.Second[from] {
			edges.From[i], edges.To[i] = edges.To[i], from
		}
	}
	if shared, ok := idOnBothSides([]graph.Batch{edges}, len(n.Keys), true); ok {
		return fmt.Errorf("the file does not say which nodes are items, and %.60q is both a source and a target; "+
			"give it as EDGES, or set the attribute bipartite to 0 on nodes and 1 on items", n.Keys[shared])
	}
	if len(edges.From) > 0 {
		s.batches = []graph.Batch{edges}
	}
	return cmp.Or(renumber(edges.From, n.Keys, s.from), renumber(edges.To, n.Keys, s.to))
}

// renumber turns positions in keys into numbers in the table, to which it adds only those keys.
func renumber(positions []int32, keys []string, table *ids.Table) error {
	used := slices.Compact(slices.Sorted(slices.Values(positions)))
	usedKeys := make([]string, len(used))
	for i, position := range used {
		usedKeys[i] = keys[position]
	}
	numbers, err := numberKeys(table, usedKeys)
	for i := 0; i < len(positions) && err == nil; i++ {
		at, _ := slices.BinarySearch(used, positions[i])
		positions[i] = numbers[at]
	}
	return err
}
