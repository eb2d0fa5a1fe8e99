package database

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
)

func (r *reading) readTraits(ctx context.Context) error {
	properties := r.counts.traits
	if len(properties) == 0 {
		return nil
	}
	phase := progress.Begin(ctx, "read traits", "traits", int64(len(properties)))
	defer phase.End()
	counts, err := r.into.AddTraits(properties, func(property string) sink.Stream[sink.Trait] {
		phase.Add(1)
		return r.traitsIn(ctx, property)
	})
	for i, count := range counts {
		r.warn(traitWarnings(properties[i], count, !r.sparse)...)
	}
	return placed("graph.traits", err)
}

// traitWarnings takes whole as false for a neighbourhood.
func traitWarnings(property string, count sink.TraitCount, whole bool) []string {
	shared, rare, unusable := count.Shared, count.Rare, count.Unusable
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

// propertyQuery reads a property of the nodes with the graph's label that have it.
func (s *Source) propertyQuery(name string) nodeQuery {
	property := "n." + neo.Name(name)
	return nodeQuery{db: s.db, condition: "n:" + s.label + " AND " + property + " IS NOT NULL", columns: []string{property}}
}

// eachNode runs q, whose condition requires the graph's label, on the people and perhaps others.
func (r *reading) eachNode(ctx context.Context, q nodeQuery, visit func(nodePage)) error {
	if r.sparse {
		return r.eachOf(ctx, q, r.into.People(), visit)
	}
	return r.scanNodes(ctx, q, visit)
}

func (r *reading) traitsIn(ctx context.Context, property string) sink.Stream[sink.Trait] {
	return func(begin func(), add func(sink.Trait)) error {
		begin()
		return r.eachNode(ctx, r.propertyQuery(property), func(page nodePage) {
			for i, id := range page.ids {
				trait := traitOf(page.columns[0][i])
				trait.ID = id
				add(trait)
			}
		})
	}
}

func traitOf(value any) sink.Trait {
	if date, isDate := dateIn(value); isDate {
		return sink.Trait{Scale: sink.Date, Date: date}
	}
	switch v := value.(type) {
	case int64:
		return sink.Trait{Scale: sink.Number, Number: float64(v)}
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return sink.Trait{Scale: sink.Unusable}
		}
		return sink.Trait{Scale: sink.Number, Number: v}
	case []any:
		return traitOfList(v)
	}
	return traitOfList([]any{value})
}

// traitOfList takes each entry as a name, whole numbers too. A list of
// fractions is a vector, whose entries mean nothing alone.
func traitOfList(list []any) sink.Trait {
	texts := make([]string, len(list))
	for i, entry := range list {
		text, ok := textOf(entry)
		if _, isFraction := entry.(float64); isFraction || !ok {
			return sink.Trait{Scale: sink.Unusable}
		}
		texts[i] = strings.TrimSpace(text)
	}
	return sink.Trait{Scale: sink.Texts, Texts: slices.DeleteFunc(sortedSet(texts), func(text string) bool { return text == "" })}
}
