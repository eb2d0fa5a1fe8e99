// Package survey looks at a live database and writes a first config for it.
package survey

import (
	"cmp"
	"context"
	"slices"
	"strconv"
	"strings"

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

	// Relationships join two nodes of the label. Without any, SharedBy links the
	// nodes that point to one same node, such as the buyers of a product.
	Relationships []Counted `json:"relationships"`
	SharedBy      string    `json:"sharedBy,omitempty"`

	SeedLabels        []Counted `json:"seedLabels"`
	OptOutLabel       string    `json:"optOutLabel,omitempty"`
	NumericProperties []string  `json:"numericProperties"`
}

const (
	// Each pair of a label and a type costs queries, so only the most frequent are tried.
	labelsTried  = 12
	typesTried   = 30
	sampledNodes = 10_000
)

// look chooses a mapping. label and key, if not empty, settle those choices.
func look(ctx context.Context, db *neo.DB, label, key string) (Findings, error) {
	labels, err := census(ctx, db, db.Labels, "(:", ")")
	if err != nil {
		return Findings{}, err
	}
	types, err := census(ctx, db, db.Types, "()-[:", "]->()")
	if err != nil {
		return Findings{}, err
	}
	candidates, err := candidateLabels(labels, label)
	if err != nil {
		return Findings{}, err
	}
	found, err := bestLinked(ctx, db, candidates, types[:min(len(types), typesTried)])
	if err != nil {
		return found, err
	}
	found.OtherLabels = slices.DeleteFunc(labels, func(l Counted) bool { return l == found.Label })
	if err := found.readProperties(ctx, db, key); err != nil {
		return found, err
	}
	return found, found.readRoles(ctx, db)
}

// census counts each of the listed names that is not kith's own, most frequent first.
func census(ctx context.Context, db *neo.DB, list func(context.Context) ([]string, error), before, after string) ([]Counted, error) {
	names, err := list(ctx)
	if err != nil {
		return nil, err
	}
	var counts []Counted
	for _, name := range names {
		count, err := db.Count(ctx, before+neo.Name(name)+after)
		if err != nil {
			return nil, err
		}
		if count > 0 && !neo.IsOwnLabel(name) && name != "SEED_OF" {
			counts = append(counts, Counted{name, count})
		}
	}
	slices.SortStableFunc(counts, func(a, b Counted) int { return cmp.Compare(b.Count, a.Count) })
	return counts, nil
}

func candidateLabels(labels []Counted, wanted string) ([]Counted, error) {
	if len(labels) == 0 {
		return nil, problem.BadInput.Errorf("the database has no labelled node; load a graph, name another with --database, or try `kith demo`")
	}
	if wanted == "" {
		return labels[:min(len(labels), labelsTried)], nil
	}
	names := make([]string, len(labels))
	for i, label := range labels {
		if names[i] = label.Name; label.Name == wanted {
			return []Counted{label}, nil
		}
	}
	return nil, problem.BadInput.Errorf("no node has the label %q%s; correct --label, or leave it out", wanted, problem.DidYouMean(wanted, names))
}

// bestLinked returns the label with the most relationships among its own nodes or,
// if none has any, the one with the most that leave it.
func bestLinked(ctx context.Context, db *neo.DB, labels, types []Counted) (Findings, error) {
	var direct, indirect Findings
	var mostInside, mostLeaving int64
	for _, label := range labels {
		found, total := Findings{Label: label}, int64(0)
		for _, kind := range types {
			leaving, inside, err := links(ctx, db, label.Name, kind.Name)
			if err != nil {
				return found, err
			}
			if inside > 0 {
				found.Relationships, total = append(found.Relationships, Counted{kind.Name, inside}), total+inside
			} else if leaving > mostLeaving {
				indirect, mostLeaving = Findings{Label: label, Relationships: []Counted{}, SharedBy: kind.Name}, leaving
			}
		}
		if total > mostInside {
			direct, mostInside = found, total
		}
	}
	switch {
	case mostInside > 0:
		return direct, nil
	case mostLeaving > 0:
		return indirect, nil
	}
	return direct, problem.BadInput.Errorf("no relationship leaves a %s node, so there is no graph to search; load some, or choose another label with --label", labels[0].Name)
}

// links returns how many relationships of a type leave a label, and at most how many stay within it.
func links(ctx context.Context, db *neo.DB, label, kind string) (leaving, inside int64, err error) {
	node, arrow := "(:"+neo.Name(label)+")", "-[:"+neo.Name(kind)+"]->"
	if leaving, err = db.Count(ctx, node+arrow+"()"); err != nil || leaving == 0 {
		return 0, 0, err
	}
	arriving, err := db.Count(ctx, "()"+arrow+node)
	if err != nil || arriving == 0 {
		return leaving, 0, err
	}
	found, err := db.Exists(ctx, "MATCH "+node+arrow+"(b) WITH b LIMIT "+strconv.Itoa(sampledNodes)+" WHERE b:"+neo.Name(label))
	if !found {
		return leaving, 0, err
	}
	return leaving, min(leaving, arriving), err
}

// readRoles finds the labels on the graph's nodes whose names say that they mark seeds or opt-outs.
func (f *Findings) readRoles(ctx context.Context, db *neo.DB) error {
	f.SeedLabels = []Counted{}
	for _, label := range f.OtherLabels {
		plain := strings.ToLower(strings.NewReplacer("_", "", "-", "", " ", "").Replace(label.Name))
		optsOut := plain == "optedout" || plain == "optout"
		if !optsOut && audienceName(label.Name) == "" {
			continue
		}
		switch onGraph, err := db.Exists(ctx, "MATCH (:"+neo.Name(label.Name)+":"+neo.Name(f.Label.Name)+")"); {
		case err != nil:
			return err
		case onGraph && optsOut:
			f.OptOutLabel = cmp.Or(f.OptOutLabel, label.Name)
		case onGraph && !slices.ContainsFunc(f.SeedLabels, func(l Counted) bool { return audienceName(l.Name) == audienceName(label.Name) }):
			f.SeedLabels = append(f.SeedLabels, label)
		}
	}
	return nil
}
