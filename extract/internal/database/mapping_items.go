package database

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// itemFaults returns what the counts and the names show to be wrong with graph.items, and notes the places of its properties in counts.
func (s *Source) itemFaults(ctx context.Context, counts storeCounts) (faults []error) {
	for entry, items := range s.mapping.Items {
		var found []error
		switch {
		case items.Cypher != "":
		case counts.items[entry].usable():
			found = append(s.locateAll(ctx, items, &counts.items[entry]), s.titleFault(ctx, items))
		default:
			found = s.chainFaults(ctx, items, counts.items[entry], counts.nodes > 0)
		}
		for _, fault := range withoutNil(found) {
			faults = append(faults, placed(itemsPlace(entry), fault))
		}
	}
	return faults
}

func (s *Source) titleFault(ctx context.Context, items config.Items) error {
	if items.Title == "" {
		return nil
	}
	last := items.Via[len(items.Via)-1]
	pattern, what := "()-[:"+neo.Name(last)+"]-(x)", "node at an end of "+last
	if items.Label != "" {
		pattern, what = "(x:"+neo.Name(items.Label)+")", items.Label+" node"
	}
	return placed("title", asAdvice(s.requirePropertyOn(ctx, pattern, what, items.Title)))
}

// chainFaults explains a chain that the counts show to lead nowhere.
func (s *Source) chainFaults(ctx context.Context, items config.Items, counts itemCounts, hasNodes bool) (faults []error) {
	types, err := s.db.Types(ctx)
	if err != nil {
		return []error{err}
	}
	for step, name := range items.Via {
		switch {
		case counts.steps[step] > 0:
		case step > 0 || !slices.Contains(types, name):
			faults = append(faults, Advice(unknownType(name, types)))
		case hasNodes:
			faults = append(faults, Advice(fmt.Sprintf("no %s node has a %q relationship; start via with a type that they have", s.mapping.Label, name)))
		}
	}
	if counts.items > 0 || items.Label == "" {
		return faults
	}
	labels, err := s.db.Labels(ctx)
	if err != nil {
		return []error{err}
	}
	return append(faults, Advice(fmt.Sprintf("no node has the label %q%s; choose one from CALL db.labels()", items.Label, problem.DidYouMean(items.Label, labels))))
}

// presentTraits returns the traits that some node has, and Advice on the others.
func (s *Source) presentTraits(ctx context.Context) (present []string, faults []error) {
	for _, property := range s.mapping.Traits {
		if err := s.requireProperty(ctx, property); err != nil {
			faults = append(faults, placed("graph.traits", asAdvice(err)))
		} else {
			present = append(present, property)
		}
	}
	return present, faults
}
