package extract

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
	if counts, err = s.storeCounts(ctx); err != nil {
		return counts, nil, err
	}
	for _, fault := range s.mappingFaults(ctx, counts) {
		if _, isAdvice := errors.AsType[Advice](fault); !isAdvice {
			return counts, nil, fault
		}
		warnings = append(warnings, fault.Error())
	}
	return counts, warnings, nil
}

// mappingFaults returns errors and Advice on the graph's label, key and relationships.
func (s *Source) mappingFaults(ctx context.Context, counts storeCounts) []error {
	var faults []error
	if counts.nodes == 0 {
		faults = append(faults, s.unknownLabel(ctx))
	} else if err := s.requireProperty(ctx, s.mapping.Key); err != nil {
		faults = append(faults, fmt.Errorf("graph.key: %w", err))
	}
	noEdges := counts.allEdges() == 0 && s.mapping.Cypher == ""
	for _, relationship := range s.mapping.Relationships {
		if counts.edges[relationship.Type] > 0 {
			faults = append(faults, s.requireWeights(ctx, relationship))
			continue
		}
		switch text, err := s.describeUnusedType(ctx, relationship.Type, counts); {
		case err != nil || text == "":
			faults = append(faults, err)
		case noEdges:
			faults = append(faults, problem.BadInput.Errorf("%s", text))
		default:
			faults = append(faults, Advice(text))
		}
	}
	return withoutNil(faults)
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

// describeUnusedType returns "" if the type is fine and the graph's label is to blame.
func (s *Source) describeUnusedType(ctx context.Context, name string, counts storeCounts) (string, error) {
	types, err := s.db.Types(ctx)
	switch {
	case err != nil:
		return "", err
	case !slices.Contains(types, name):
		return fmt.Sprintf("graph.relationships: no relationship has the type %q%s; choose one from CALL db.relationshipTypes()", name, problem.DidYouMean(name, types)), nil
	case counts.nodes == 0:
		return "", nil
	}
	return fmt.Sprintf("graph.relationships: no %q relationship joins two %s nodes; to link nodes through others, such as buyers of one product, use graph.cypher", name, s.mapping.Label), nil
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
		if known, err = s.db.PropertyNames(ctx); err != nil {
			return err
		}
		hint = problem.DidYouMean(name, known)
	}
	return problem.BadInput.Errorf("no %s has the property %q%s; correct the name, or load the property first", what, name, hint)
}
