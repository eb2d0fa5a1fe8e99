package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/problem"
)

const (
	maxAudiences    = 10_000
	defaultAudience = "community"
)

// fileNodes is the graph in which the ids of the seeds and the weights are looked up.
type fileNodes interface {
	expect(key string) // says that has may be asked for it
	has(key string) bool
	hasMarkedKeys() bool // that start with # or %

	noteKey(key string) // of a row
	addWeight(a *Audience, key string, weight float64)
	endFile(rows, file string) // warns of the ids that the graph lacks
}

// audienceFiles gathers the audiences of the seeds, the weights and the negative seeds.
type audienceFiles struct {
	files     Files
	nodes     fileNodes
	decimal   byte
	audiences map[string]*Audience
	inNone    []string // negative seeds of every audience
	unnamed   string   // a file with no audience column
}

// readAudiences takes findItems to return the dated items that have each of some ids.
func (f Files) readAudiences(ctx context.Context, nodes fileNodes, findItems func([]string) map[string][]int64, decimal byte) ([]Audience, error) {
	r := &audienceFiles{files: f, nodes: nodes, decimal: decimal, audiences: map[string]*Audience{}}
	for _, file := range []struct {
		path, name string
		columns    []tabular.Column
		add        func(*tabular.Table, *tabular.Rows) error
	}{
		{f.Seeds, "seeds", []tabular.Column{fileNodeColumn, fileAudienceColumn}, r.addSeed},
		{f.Weights, "weights", []tabular.Column{fileNodeColumn, fileWeightColumn, fileAudienceColumn}, r.addWeight},
		{f.NotSeeds, "not-seeds", []tabular.Column{fileNodeColumn, fileAudienceColumn}, r.addNotSeed},
	} {
		if file.path == "" {
			continue
		}
		name, err := r.read(ctx, file.path, r.spec(file.name, file.columns), file.add)
		if err != nil {
			return nil, err
		}
		nodes.endFile(file.name, name)
	}
	if f.Goal != "" {
		if err := r.readGoal(ctx, findItems); err != nil {
			return nil, err
		}
	} else if f.Dated && len(r.audiences) == 0 {
		return []Audience{{Name: defaultAudience}}, nil
	}
	return r.finish()
}

func (r *audienceFiles) spec(name string, columns []tabular.Column) tabular.Spec {
	names := make([]string, len(columns))
	for i, column := range columns {
		names[i] = column.Names[0]
	}
	return tabular.Spec{
		Name: name, Columns: columns, Decimal: r.decimal,
		Advice: "start the file with a header that uses the names " + strings.Join(names, ", "),
		IsID:   r.nodes.has, Expect: r.nodes.expect, MarkedIDs: r.nodes.hasMarkedKeys(),
	}
}

// read returns what messages call the file.
func (r *audienceFiles) read(ctx context.Context, path string, spec tabular.Spec, add func(*tabular.Table, *tabular.Rows) error) (name string, err error) {
	file, err := r.files.open(ctx, path, spec.Name)
	if err != nil {
		return "", err
	}
	defer file.Close()
	if !file.Format.IsTable() {
		return "", file.Errorf("the file is a graph in %s; give the %s as a table", file.Format, spec.Name)
	}
	t, err := tabular.New(ctx, file, spec)
	if err != nil {
		return "", err
	}
	warnOfUnusedNumbers(t, spec)
	err = t.Read(ctx, 1, func(rows *tabular.Rows) error {
		for rows.Next() {
			if err := add(t, rows); err != nil {
				return err
			}
		}
		return nil
	})
	return t.Name(), err
}

// audienceOf returns the row's audience, which it makes if it is new.
func (r *audienceFiles) audienceOf(t *tabular.Table, rows *tabular.Rows, column int) (*Audience, error) {
	cell := []byte(defaultAudience)
	if t.Has(column) {
		cell = rows.Cell(column)
	} else {
		r.unnamed = t.Name()
	}
	if known := r.audiences[string(cell)]; known != nil {
		return known, nil
	}
	name := string(cell)
	switch {
	case name == "":
		return nil, errors.New("the row has no audience; fill it in or remove the row")
	case !audience.IsName(name):
		return nil, fmt.Errorf("%.80q cannot name an audience; use %s", name, audience.NameRule)
	case len(r.audiences) == maxAudiences:
		return nil, fmt.Errorf("there are more than %d audiences; check the audience column, or search for fewer at a time", maxAudiences)
	}
	r.audiences[name] = &Audience{Name: name}
	return r.audiences[name], nil
}

func (r *audienceFiles) addSeed(t *tabular.Table, rows *tabular.Rows) error {
	a, err := r.audienceOf(t, rows, 1)
	if err != nil {
		return err
	}
	key := string(rows.Cell(0))
	r.nodes.noteKey(key)
	a.Seeds = append(a.Seeds, key)
	return nil
}

func (r *audienceFiles) addWeight(t *tabular.Table, rows *tabular.Rows) error {
	a, err := r.audienceOf(t, rows, 2)
	if err != nil {
		return err
	}
	if a.Nodes == nil {
		a.Nodes = []int32{}
	}
	if cell := rows.Cell(1); len(cell) == 0 || tabular.IsMissing(string(cell)) {
		rows.Note("a row has no weight, and counts as 0")
		return nil
	}
	weight, err := readFileWeight(rows, 1)
	if err == nil {
		r.nodes.addWeight(a, string(rows.Cell(0)), weight)
	}
	return err
}

// addNotSeed never creates an audience, since non-members alone cannot define one.
func (r *audienceFiles) addNotSeed(t *tabular.Table, rows *tabular.Rows) error {
	key := string(rows.Cell(0))
	r.nodes.noteKey(key)
	if !t.Has(1) {
		r.inNone = append(r.inNone, key)
		return nil
	}
	name := string(rows.Cell(1))
	a := r.audiences[name]
	if a == nil {
		return fmt.Errorf("the audience %.80q has no seeds or weights%s; correct the name or remove the row",
			name, problem.DidYouMean(name[:min(len(name), 80)], slices.Collect(maps.Keys(r.audiences))))
	}
	a.NotSeeds = append(a.NotSeeds, key)
	return nil
}

func (r *audienceFiles) finish() ([]Audience, error) {
	if len(r.audiences) == 0 {
		return nil, problem.BadInput.Errorf("the seeds and weights have a header and no rows; add the known members")
	}
	if r.unnamed != "" && len(r.audiences) > 1 {
		slog.Warn("a file with no audience column counts only for the audience "+defaultAudience, "file", r.unnamed)
	}
	distinct := func(keys []string) []string {
		slices.Sort(keys)
		return slices.Compact(keys)
	}
	var audiences []Audience
	inNone, folded := distinct(r.inNone), map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(r.audiences)) {
		if twin, ok := folded[strings.ToLower(name)]; ok {
			slog.Warn("two audiences differ only in case, and are searched apart", "audience", name, "other", twin)
		}
		folded[strings.ToLower(name)] = name
		a := r.audiences[name]
		a.Seeds, a.NotSeeds = distinct(a.Seeds), distinct(a.NotSeeds)
		if inNone != nil {
			a.NotSeeds = inNone
		}
		a.sumWeights()
		audiences = append(audiences, *a)
	}
	return audiences, nil
}

// sumWeights adds up the rows of each node, in an order that does not depend on the file's.
func (a *Audience) sumWeights() {
	type entry struct {
		node   int32
		weight float64
	}
	entries := make([]entry, len(a.Nodes))
	for i, node := range a.Nodes {
		entries[i] = entry{node, a.Weights[i]}
	}
	slices.SortFunc(entries, func(x, y entry) int {
		if x.node != y.node {
			return cmp.Compare(x.node, y.node)
		}
		return cmp.Compare(x.weight, y.weight)
	})
	a.Nodes, a.Weights = a.Nodes[:0], a.Weights[:0]
	for i, e := range entries {
		if i == 0 || e.node != entries[i-1].node {
			a.Nodes, a.Weights = append(a.Nodes, e.node), append(a.Weights, 0)
		}
		a.Weights[len(a.Weights)-1] += e.weight
	}
}
