package survey

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

// schema is which labels the database has, and which types may join them.
type schema struct {
	db     *neo.DB
	labels []*label
	arcs   []arc
}

type label struct {
	Counted
	properties []property
	also       map[string]float64 // the share of its nodes that have each other label
	seeds      int64              // its SEED_OF relationships, and its sampled nodes with a label like SportsSeed
}

// arc is a type between two labels. Neo4j counts each end apart, so count is an upper bound.
type arc struct {
	from, to *label
	kind     string
	count    int64
}

// Each label costs queries, so only the most frequent are looked at, and those named like people.
const labelsTried = 30

func readSchema(ctx context.Context, db *neo.DB, labels []Counted, wanted string) (*schema, error) {
	s := &schema{db: db}
	for _, counted := range labels {
		worthALook := len(s.labels) < labelsTried || nameHint(counted.Name) > 0
		if counted.Name != wanted && (!worthALook || marksARole(counted.Name)) {
			continue
		}
		l, err := describeLabel(ctx, db, counted)
		if err != nil {
			return nil, err
		}
		if counted.Name == wanted || stanceOf(l.Name) < agrees && !recordsChoices(l.Name) || len(l.also) == 1 { // beside another label, it only marks some nodes
			s.labels = append(s.labels, l)
		}
	}
	if err := s.readArcs(ctx); err != nil {
		return nil, err
	}
	for _, l := range slices.Clone(s.labels) {
		if l.Name != wanted && s.isUmbrella(l) {
			s.labels = slices.DeleteFunc(s.labels, func(other *label) bool { return other == l })
			s.arcs = slices.DeleteFunc(s.arcs, func(a arc) bool { return a.from == l || a.to == l })
		}
	}
	return s, nil
}

// isUmbrella reports whether a label, such as Entity, lies on different kinds of node that are linked to each other.
func (s *schema) isUmbrella(l *label) bool {
	return nameHint(l.Name) == 0 && slices.ContainsFunc(s.arcs, func(a arc) bool {
		return a.from.isWithin(l) && a.to.isWithin(l) && !a.from.overlaps(a.to)
	})
}

func marksARole(label string) bool {
	return audienceName(label) != "" || strings.HasPrefix(label, "Community_")
}

func describeLabel(ctx context.Context, db *neo.DB, counted Counted) (*label, error) {
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(counted.Name)+") WITH n LIMIT $size UNWIND labels(n) AS name RETURN name, count(*)", neo.Params{"size": sampledNodes})
	if err != nil {
		return nil, err
	}
	l := &label{Counted: counted, also: map[string]float64{}}
	for _, row := range rows {
		name, _ := row.Values[0].(string)
		count, _ := row.Values[1].(int64)
		l.also[name] = float64(count) / float64(min(counted.Count, sampledNodes))
		if audienceName(name) != "" {
			l.seeds += count
		}
	}
	seedsOf, _, err := db.Degrees(ctx, counted.Name, "SEED_OF")
	if err != nil {
		return nil, err
	}
	l.seeds += seedsOf
	l.properties, err = sampleProperties(ctx, db, counted.Name, glancedNodes)
	return l, err
}

func (s *schema) label(name string) *label {
	if i := slices.IndexFunc(s.labels, func(l *label) bool { return l.Name == name }); i >= 0 {
		return s.labels[i]
	}
	return nil
}

func (s *schema) readArcs(ctx context.Context) error {
	patterns, err := s.db.Patterns(ctx)
	if err != nil {
		return err
	}
	type end struct{ label, kind string }
	leaving, arriving := map[end]int64{}, map[end]int64{}
	for _, pattern := range patterns {
		from, to := s.label(pattern.From), s.label(pattern.To)
		if from == nil || to == nil || pattern.Type == "SEED_OF" {
			continue
		}
		start, finish := end{from.Name, pattern.Type}, end{to.Name, pattern.Type}
		for _, e := range []end{start, finish} {
			if _, known := leaving[e]; known {
				continue
			}
			leaving[e], arriving[e], err = s.db.Degrees(ctx, e.label, e.kind)
			if err != nil {
				return err
			}
		}
		if count := min(leaving[start], arriving[finish]); count > 0 {
			s.arcs = append(s.arcs, arc{from, to, pattern.Type, count})
		}
	}
	slices.SortFunc(s.arcs, func(a, b arc) int {
		return cmp.Or(cmp.Compare(b.count, a.count), cmp.Compare(a.kind, b.kind), cmp.Compare(a.from.Name, b.from.Name), cmp.Compare(a.to.Name, b.to.Name))
	})
	return nil
}

// isWithin reports whether l only marks some of other's nodes, as Actor does among Person.
// Of two labels on the same nodes, the later in the alphabet is within the other.
func (l *label) isWithin(other *label) bool {
	return l.also[other.Name] >= 1 && (l.Count < other.Count || l.Count == other.Count && l.Name > other.Name)
}

func (l *label) overlaps(other *label) bool { return l.also[other.Name] > 0 || other.also[l.Name] > 0 }
