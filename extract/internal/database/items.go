package database

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
)

func (s *Source) mapsItems() bool { return len(s.mapping.Items)+len(s.mapping.Traits) > 0 }

func itemsPlace(entry int) string { return fmt.Sprintf("graph.items[%d]", entry) }

func (r *reading) readItems(ctx context.Context) error {
	if len(r.mapping.Items) == 0 {
		return nil
	}
	expected := r.counts.itemRelationships()
	if r.share() < 1 || r.hasQuery() {
		expected = 0
	}
	phase := progress.Begin(ctx, "read items", "relationships", expected)
	defer phase.End()
	for entry, items := range r.mapping.Items {
		if items.Cypher == "" && !r.counts.items[entry].usable() {
			continue // mappingFaults has said why
		}
		read := r.readChain
		if items.Cypher != "" {
			read = r.readItemQuery
		}
		sharing, warnings, err := read(ctx, entry, phase)
		if err != nil {
			return placed(itemsPlace(entry), err)
		}
		if !r.sparse && !sharing.Shared && !sharing.Logged {
			warnings = append(warnings, r.describeUnshared(items, sharing.Held))
		}
		for _, warning := range warnings {
			r.warn(itemsPlace(entry) + ": " + warning)
		}
	}
	return nil
}

// describeUnshared says why an entry links nobody. anyHeld tells whether it leads to an item at all.
func (s *Source) describeUnshared(items config.Items, anyHeld bool) string {
	switch label := s.mapping.Label; {
	case anyHeld:
		return fmt.Sprintf("no two %s nodes share one of these items, so they link nobody; if they are orders or the like, go on to what those hold, as in via: [PLACED, CONTAINS]", label)
	case items.Cypher != "":
		return fmt.Sprintf("no row of the query gives an item to a node of the subgraph; return %s nodes, or their %s, with items that are not null and weights above 0", label, s.mapping.Key)
	case len(items.Via) > 1:
		return fmt.Sprintf("via %q leads from no node of the subgraph to any %s; list the types in their order from the %s node, and give types that are no chain an entry each", items.Via, cmp.Or(items.Label, "item"), label)
	}
	return fmt.Sprintf("via %q leads from no node of the subgraph to any %s; check the label, the weights and graph.where", items.Via[0], cmp.Or(items.Label, "item"))
}

// kindNames returns a distinct name for each entry: its label if that is enough.
func kindNames(entries []config.Items) []string {
	labels := map[string]int{}
	for _, items := range entries {
		labels[items.Label]++
	}
	names := make([]string, len(entries))
	for i, items := range entries {
		via := strings.Join(items.Via, ", ")
		name := cmp.Or(items.Label, via, "item")
		if items.Label != "" && labels[items.Label] > 1 {
			name += " (" + via + ")"
		}
		names[i] = name
		for number := 2; names[i] == graph.TraitKind || slices.Contains(names[:i], names[i]); number++ {
			names[i] = fmt.Sprintf("%s %d", name, number)
		}
	}
	return names
}
