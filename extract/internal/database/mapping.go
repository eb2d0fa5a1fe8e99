package database

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// requireMapping refuses a mapping that names what the database does not have.
func (s *Source) requireMapping(ctx context.Context) (counts storeCounts, warnings []string, err error) {
	counts, err = s.storeCounts(ctx)
	if err != nil {
		return counts, nil, err
	}
	for _, fault := range s.mappingFaults(ctx, &counts) {
		if _, isAdvice := errors.AsType[Advice](fault); !isAdvice {
			return counts, nil, fault
		}
		warnings = append(warnings, fault.Error())
	}
	return counts, warnings, nil
}

// mappingFaults returns errors and Advice on the names in the mapping, and notes the usable traits
// in counts. A part that leads nowhere is worth only Advice while another may link the nodes.
func (s *Source) mappingFaults(ctx context.Context, counts *storeCounts) []error {
	var faults []error
	if counts.nodes == 0 {
		faults = append(faults, s.unknownLabel(ctx))
	} else {
		var traitFaults []error
		counts.traits, traitFaults = s.presentTraits(ctx)
		faults = append([]error{placed("graph.key", s.requireProperty(ctx, s.mapping.Key))}, traitFaults...)
	}
	for _, relationship := range s.mapping.Relationships {
		if counts.edges[relationship.Type] > 0 {
			faults = append(faults, s.requireWeights(ctx, relationship))
		} else {
			faults = append(faults, placed("graph.relationships", s.unusedType(ctx, relationship.Type, *counts)))
		}
	}
	faults = withoutNil(append(faults, s.itemFaults(ctx, *counts)...))
	if s.hasQuery() || counts.allEdges()+counts.itemRelationships() > 0 || len(counts.traits) > 0 {
		return faults
	}
	for i, fault := range faults {
		if advice, ok := errors.AsType[Advice](fault); ok {
			faults[i] = problem.BadInput.Errorf("%s", string(advice))
		}
	}
	return faults
}

// hasQuery reports whether some of the graph comes from Cypher, and so cannot be counted.
func (s *Source) hasQuery() bool {
	return s.mapping.Cypher != "" || slices.ContainsFunc(s.mapping.Items, func(items config.Items) bool { return items.Cypher != "" })
}

// placed says where in the config a fault lies. Advice stays Advice, and nil stays nil.
func placed(place string, err error) error {
	if advice, ok := errors.AsType[Advice](err); ok {
		return Advice(place+": ") + advice
	} else if err != nil {
		return fmt.Errorf("%s: %w", place, err)
	}
	return nil
}

// asAdvice softens bad input that a sync can do without.
func asAdvice(err error) error {
	if problem.KindOf(err) == problem.BadInput {
		return Advice(err.Error())
	}
	return err
}

func withoutNil(faults []error) []error {
	return slices.DeleteFunc(faults, func(err error) bool { return err == nil })
}

func (s *Source) unknownLabel(ctx context.Context) error {
	labels, err := s.db.Labels(ctx)
	if err != nil {
		return err
	}
	return problem.BadInput.Errorf("graph.label: no node has the label %q%s; choose one from CALL db.labels(), and check neo4j.database",
		s.mapping.Label, problem.DidYouMean(s.mapping.Label, labels))
}

// unusedType returns nil if the type is fine and the graph's label is to blame.
func (s *Source) unusedType(ctx context.Context, name string, counts storeCounts) error {
	types, err := s.db.Types(ctx)
	switch {
	case err != nil:
		return err
	case !slices.Contains(types, name):
		return Advice(unknownType(name, types))
	case counts.nodes == 0:
		return nil
	}
	return Advice(fmt.Sprintf("no %q relationship joins two %s nodes; to link nodes through others, such as buyers of one product, list it under graph.items", name, s.mapping.Label))
}

func unknownType(name string, types []string) string {
	return fmt.Sprintf("no relationship has the type %q%s; choose one from CALL db.relationshipTypes()", name, problem.DidYouMean(name, types))
}

// requireProperty fails unless some node with the graph's label has the property.
func (s *Source) requireProperty(ctx context.Context, name string) error {
	return s.requirePropertyOn(ctx, "(x:"+s.label+")", s.mapping.Label+" node", name)
}

func (s *Source) requireWeights(ctx context.Context, relationship config.Relationship) error {
	if relationship.WeightProperty == "" {
		return nil
	}
	err := s.requirePropertyOn(ctx, "()-[x:"+neo.Name(relationship.Type)+"]->()", relationship.Type+" relationship", relationship.WeightProperty)
	if err != nil {
		return fmt.Errorf("graph.relationships: weightProperty: %w", err)
	}
	return nil
}

func (s *Source) requirePropertyOn(ctx context.Context, pattern, what, name string) error {
	found, err := s.db.Exists(ctx, "MATCH "+pattern+" WHERE x."+neo.Name(name)+" IS NOT NULL")
	if found || err != nil {
		return err
	}
	known, err := s.db.SampleProperties(ctx, pattern)
	if err != nil {
		return err
	}
	hint := problem.DidYouMean(name, known)
	if hint == "" {
		// A rare property may be missing from the sample.
		known, err = s.db.PropertyNames(ctx)
		if err != nil {
			return err
		}
		hint = problem.DidYouMean(name, known)
	}
	return problem.BadInput.Errorf("no %s has the property %q%s; correct the name, or load the property first", what, name, hint)
}
