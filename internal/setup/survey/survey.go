// Package survey looks at a live database and writes a first config for it.
package survey

import (
	"cmp"
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Counted is a label or a relationship type, with its number of nodes or relationships.
type Counted struct {
	Name  string `json:"name"`
	Count int64  `json:"count"`
}

// Findings are what the database holds, and the mapping that was chosen from it.
type Findings struct {
	Label       Counted   `json:"label"`
	OtherLabels []Counted `json:"otherLabels"`
	Key         string    `json:"key"`
	KeyIsUnique bool      `json:"keyIsUnique"` // by a constraint; otherwise only in a sample

	Relationships []Counted `json:"relationships"` // join two nodes of the label
	Items         []Route   `json:"items"`
	FurtherItems  []Route   `json:"furtherItems"`       // only suggested
	SharedBy      string    `json:"sharedBy,omitempty"` // without Relationships, the first type of the first of Items

	SeedLabels        []Counted `json:"seedLabels"`
	OptOutLabel       string    `json:"optOutLabel,omitempty"`
	NumericProperties []string  `json:"numericProperties"`
	SuggestedTraits   []string  `json:"suggestedTraits"`
	Warnings          []string  `json:"warnings"`

	Exclusion            *Exclusion   `json:"exclusion,omitempty"` // beside OptOutLabel
	SuggestedIdentifiers []Identifier `json:"suggestedIdentifiers,omitempty"`
}

// Exclusion is a query for those who have refused marketing or have not agreed to it, and how many it finds.
type Exclusion struct {
	Cypher string `json:"cypher"`
	Count  int64  `json:"count"`

	Undecided int `json:"-"` // lines that the user must settle before the query runs; Count is without them
}

const (
	sampledNodes = 10_000
	glancedNodes = 500 // for the properties of a label that may not be the people's
)

// look chooses a mapping. wantedLabel and key, if not empty, settle those choices.
func look(ctx context.Context, db *neo.DB, wantedLabel, key string) (Findings, error) {
	labels, err := census(ctx, db)
	if err != nil {
		return Findings{}, err
	}
	s, err := readSchema(ctx, db, labels, wantedLabel)
	if err != nil {
		return Findings{}, err
	}
	people, err := choosePeople(s, labels, wantedLabel)
	if err != nil {
		return Findings{}, err
	}
	found := Findings{Label: people.Counted, OtherLabels: slices.DeleteFunc(labels, func(l Counted) bool { return l == people.Counted })}
	if err := found.readWays(ctx, s, people); err != nil {
		return found, err
	}
	if err := found.readDates(ctx, db); err != nil {
		return found, err
	}
	if err := found.dropShortcuts(ctx, db); err != nil {
		return found, err
	}
	if len(found.Relationships) == 0 {
		found.SharedBy = found.Items[0].Via[0]
	}
	if err := found.suggestCategories(ctx, s, people); err != nil {
		return found, err
	}
	if err := found.readProperties(ctx, s, people, key); err != nil {
		return found, err
	}
	return found, found.readSeedLabels(ctx, db)
}

// census counts the nodes of each label that is not kith's own, most frequent first.
func census(ctx context.Context, db *neo.DB) ([]Counted, error) {
	names, err := db.Labels(ctx)
	if err != nil {
		return nil, err
	}
	var counts []Counted
	for _, name := range names {
		count, err := db.Count(ctx, "(:"+neo.Name(name)+")")
		if err != nil {
			return nil, err
		}
		if count > 0 && !neo.IsOwnLabel(name) {
			counts = append(counts, Counted{name, count})
		}
	}
	slices.SortStableFunc(counts, func(a, b Counted) int { return cmp.Compare(b.Count, a.Count) })
	return counts, nil
}

func choosePeople(s *schema, labels []Counted, wanted string) (*label, error) {
	switch {
	case len(labels) == 0:
		return nil, problem.BadInput.Errorf("the database has no labelled node; load a graph, name another with --database, or try `kith demo`")
	case s.label(wanted) != nil:
		return s.label(wanted), nil
	case wanted == "" && len(s.labels) == 0:
		return nil, problem.BadInput.Errorf("every label seems to mark seeds, members or opt-outs; name that of the people with --label")
	case wanted == "":
		return s.people(), nil
	}
	names := make([]string, len(labels))
	for i, l := range labels {
		names[i] = l.Name
	}
	return nil, problem.BadInput.Errorf("no node has the label %q%s; correct --label, or leave it out", wanted, problem.DidYouMean(wanted, names))
}

// readWays finds what links the people, directly and through items.
func (f *Findings) readWays(ctx context.Context, s *schema, people *label) (err error) {
	f.Relationships, err = s.links(ctx, people)
	if err != nil {
		return err
	}
	routes, err := s.routes(ctx, people, len(f.Relationships) > 0)
	if err != nil {
		return err
	}
	routes = slices.DeleteFunc(routes, Route.isAboutConsent)
	used := min(len(routes), routesUsed)
	f.Items, f.FurtherItems = routes[:used], routes[used:]
	if len(f.Relationships)+len(routes) == 0 {
		return problem.BadInput.Errorf("no relationship leaves a %s node for another, or for something that two of them share, so there is no graph to search; "+
			"load some, choose another label with --label, or write a config with graph.traits by hand", people.Name)
	}
	return nil
}

// readSeedLabels finds the labels on the graph's nodes whose names say that they mark seeds.
func (f *Findings) readSeedLabels(ctx context.Context, db *neo.DB) error {
	f.SeedLabels = []Counted{}
	for _, label := range f.OtherLabels {
		if audienceName(label.Name) == "" {
			continue
		}
		switch onGraph, err := db.Exists(ctx, "MATCH (:"+neo.Name(label.Name)+":"+neo.Name(f.Label.Name)+")"); {
		case err != nil:
			return err
		case onGraph && !slices.ContainsFunc(f.SeedLabels, func(l Counted) bool { return audienceName(l.Name) == audienceName(label.Name) }):
			f.SeedLabels = append(f.SeedLabels, label)
		}
	}
	return nil
}
