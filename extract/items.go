package extract

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// holdingSet gathers what the nodes of a snapshot hold.
type holdingSet struct {
	kinds    []graph.Holdings
	warnings []string
}

func (s *Source) mapsItems() bool { return len(s.mapping.Items)+len(s.mapping.Traits) > 0 }

func itemsPlace(entry int) string { return fmt.Sprintf("graph.items[%d]", entry) }

// readHoldings reads all the items and traits of the people.
func (s *Source) readHoldings(ctx context.Context, people population, counts storeCounts) (*holdingSet, error) {
	held := &holdingSet{}
	if err := s.readItems(ctx, people, counts, held); err != nil {
		return nil, err
	}
	return held, s.readTraits(ctx, people, counts.traits, held)
}

func (s *Source) readItems(ctx context.Context, people population, counts storeCounts, into *holdingSet) error {
	if len(s.mapping.Items) == 0 {
		return nil
	}
	expected := counts.itemRelationships()
	if people.share < 1 || s.hasQuery() {
		expected = 0
	}
	phase := progress.Begin(ctx, "read items", "relationships", expected)
	defer phase.End()
	kinds := kindNames(s.mapping.Items)
	for entry, items := range s.mapping.Items {
		var held *heldItems
		var err error
		switch {
		case items.Cypher != "":
			held, err = s.readItemQuery(ctx, people.keys, items, phase)
		case counts.items[entry].usable():
			held, err = s.readChain(ctx, people, items, counts.items[entry], phase)
		default:
			continue // mappingFaults has said why
		}
		if err != nil {
			return fmt.Errorf("%s: %w", itemsPlace(entry), err)
		}
		warnings := held.report("pairs")
		if !people.sparse && !slices.Contains(held.shared(), true) {
			warnings = append(warnings, s.describeUnshared(items, len(held.batches) > 0))
		}
		for _, warning := range warnings {
			into.warnings = append(into.warnings, itemsPlace(entry)+": "+warning)
		}
		into.kinds = append(into.kinds, graph.Holdings{Kind: kinds[entry], Titles: held.titles, Batches: held.batches})
	}
	return nil
}

// shared tells for each item whether two people hold it.
func (h *heldItems) shared() []bool {
	shared, holder := make([]bool, len(h.titles)), make([]int32, len(h.titles)) // a position + 1
	for _, batch := range h.batches {
		for i, item := range batch.To {
			if person := batch.From[i] + 1; holder[item] == 0 {
				holder[item] = person
			} else if holder[item] != person {
				shared[item] = true
			}
		}
	}
	return shared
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

// nameUntitled calls an item without a title by its rank in popularity, which no id affects.
func nameUntitled(g *graph.Graph) {
	for _, items := range graph.ItemsOf(g) {
		for i, title := range items.Titles {
			if title == "" {
				items.Titles[i] = fmt.Sprintf("%s #%d", items.Kind, i+1)
			}
		}
	}
}

func (s *Source) readTraits(ctx context.Context, people population, properties []string, into *holdingSet) error {
	if len(properties) == 0 {
		return nil
	}
	phase := progress.Begin(ctx, "read traits", "traits", int64(len(properties)))
	defer phase.End()
	all := graph.Holdings{Kind: graph.TraitKind, Traits: true}
	for _, property := range properties {
		values, err := s.readProperty(ctx, people, property)
		if err != nil {
			return fmt.Errorf("graph.traits: %w", err)
		}
		var batch graph.Batch
		for _, value := range values.shared {
			batch.From = append(batch.From, value.People...)
			batch.To = append(batch.To, slices.Repeat([]int32{int32(len(all.Titles))}, len(value.People))...)
			all.Titles = append(all.Titles, graph.TraitTitle(property, shortTitle(value.Name)))
		}
		all.Batches = append(all.Batches, batch)
		into.warnings = append(into.warnings, traitWarnings(property, len(batch.From), len(values.rare), values.unusable, !people.sparse)...)
		phase.Add(1)
	}
	into.kinds = append(into.kinds, all)
	return nil
}

// traitWarnings takes how many of a property's values are shared by enough nodes, too rare, and of no use. whole is false for a neighbourhood.
func traitWarnings(property string, shared, rare, unusable int, whole bool) []string {
	warnings := unusableWarning("graph.traits", property, unusable)
	if rare > shared {
		return append(warnings, fmt.Sprintf("graph.traits: %q differs for nearly everybody: %d of its %d values are left out, since fewer than %d nodes share each; remove it, or store a coarser property",
			property, rare, rare+shared, traits.FewestHolders))
	}
	if rare+shared+unusable == 0 && whole {
		return append(warnings, fmt.Sprintf("graph.traits: no node of the subgraph has a value in %q; check it against graph.where", property))
	}
	return warnings
}

// linksAnybody reports whether there is an edge, or an item with two holders.
func linksAnybody(g *graph.Graph) bool {
	return g.Edges() > 0 || slices.ContainsFunc(graph.ItemsOf(g), func(items *graph.Items) bool {
		const mostPopular = 0
		return len(items.ByItem.Neighbours(mostPopular)) > 1
	})
}

func (s *Source) linksNobody(reasons []string) error {
	text := fmt.Sprintf("the mapping links nobody: no %s node of the subgraph has an edge to another, or shares an item or a trait with one", s.mapping.Label)
	if len(reasons) == 0 {
		return problem.BadInput.Errorf("%s; check graph.where and the types, or let `kith init -c new.yaml` propose a mapping", text)
	}
	return problem.BadInput.Errorf("%s:\n  %s", text, strings.Join(reasons, "\n  "))
}
