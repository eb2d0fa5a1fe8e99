package files

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/memory"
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
	spelling(key string) string // the graph's, where ids are joined
	hasMarkedKeys() bool        // that start with # or %

	noteKey(key string) // of a row
	addWeight(a *Audience, key string, weight float64)
	endFile(rows, file string) // warns of the ids that the graph lacks
}

// audienceFiles gathers the audiences of the seeds, the weights and the negative seeds.
type audienceFiles struct {
	files     Files
	nodes     fileNodes
	format    tabular.Spec
	audiences map[string]*Audience
	inNone    []string // negative seeds of every audience
	unnamed   string   // a file with no audience column

	current tabular.Spec                  // of the file being read
	listed  map[*Audience]map[string]bool // its ids
	summed  map[*Audience]int             // how many weights there were after the last sum
	room    room
}

var (
	seedColumns = []tabular.Column{fileNodeColumn, fileAudienceColumn}
	goalColumns = []tabular.Column{fileGoalColumn, fileAudienceColumn}
)

func (f Files) checkLists() error {
	_, seedErr := parseChoice(splitNames(f.SeedColumns), seedColumns, "--seed-columns")
	_, goalErr := parseChoice(splitNames(f.GoalColumns), goalColumns, "--goal-columns")
	return cmp.Or(seedErr, goalErr)
}

func splitNames(list string) []string {
	if list == "" {
		return nil
	}
	return splitList(list)
}

// readAudiences takes findItems to return the dated items that have each of some ids.
func (f Files) readAudiences(ctx context.Context, nodes fileNodes, findItems func([]string) map[string][]int64, format tabular.Spec) ([]Audience, error) {
	r := &audienceFiles{files: f, nodes: nodes, format: format, audiences: map[string]*Audience{}, summed: map[*Audience]int{}, room: room{available: memory.Available()}}
	seeds, weights, notSeeds := r.spec("seeds", seedColumns), r.spec("weights", []tabular.Column{fileNodeColumn, fileWeightColumn, fileAudienceColumn}), r.spec("not-seeds", seedColumns)
	nameColumns(&seeds, f.SeedColumns, "--seed-columns")
	if seeds.Chosen != nil && (seeds.Chosen[1] == "" || seeds.Chosen[1] == tabular.Absent) {
		// A column that does not split the seeds must not split the other lists.
		weights.Columns, notSeeds.Columns = slices.Clone(weights.Columns), slices.Clone(notSeeds.Columns)
		weights.Columns[2].Names, notSeeds.Columns[1].Names = fileAudienceColumn.Names[:1], fileAudienceColumn.Names[:1]
	}
	for _, file := range []struct {
		path string
		spec tabular.Spec
		add  func(*tabular.Table, *tabular.Rows) error
	}{{f.Seeds, seeds, r.addSeed}, {f.Weights, weights, r.addWeight}, {f.NotSeeds, notSeeds, r.addNotSeed}} {
		if file.path == "" {
			continue
		}
		name, err := r.read(ctx, file.path, file.spec, file.add)
		if err != nil {
			return nil, err
		}
		nodes.endFile(file.spec.Name, name)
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
		Name: name, Columns: columns, Decimal: r.format.Decimal, HiddenRows: r.format.HiddenRows,
		Advice: "start the file with a header that uses the names " + strings.Join(names, ", "),
		IsID:   r.nodes.has, Expect: r.nodes.expect, MarkedIDs: r.nodes.hasMarkedKeys(),
	}
}

// nameColumns gives a list the flag that chooses its columns, and that flag's value.
func nameColumns(spec *tabular.Spec, list, flag string) {
	chosen, _ := parseChoice(splitNames(list), spec.Columns, flag) // checkLists has passed it
	choose(spec, chosen)
	spec.Naming = func(list string) string { return flag + " " + tabular.ForShell(list) }
	spec.Advice = "give " + spec.Naming(spec.Columns[0].Names[0]+"=NAME")
}

// read returns what messages call the file.
func (r *audienceFiles) read(ctx context.Context, path string, spec tabular.Spec, add func(*tabular.Table, *tabular.Rows) error) (name string, err error) {
	file, t, err := r.files.open(ctx, path, spec)
	if err != nil {
		return "", err
	}
	defer file.Close()
	if t == nil {
		return "", file.Errorf("the file is a graph in %s; give the %s as a table", file.Format, spec.Name)
	}
	warnOfUnusedNumbers(t, spec)
	r.listed, r.current = map[*Audience]map[string]bool{}, spec
	before := len(r.audiences)
	err = t.Read(ctx, 1, func(rows *tabular.Rows) error {
		for rows.Next() {
			if err := add(t, rows); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return "", err
	}
	if last := len(spec.Columns) - 1; t.Has(last) && len(r.audiences) > before+1 && isCustomersOwn(t.Heading(last)) && spec.Chosen == nil && spec.Naming != nil {
		t.Warn(t.FirstLine(), fmt.Sprintf("the column %s makes %d audiences; for one of all the rows, give %s", t.Heading(last), len(r.audiences)-before, t.FlagWith(last, tabular.Absent)))
	}
	r.files.report(path, spec.Name, t.Summary())
	return t.Name(), nil
}

// isCustomersOwn reports whether a shop's list of customers may have an audience's column for its own ends.
func isCustomersOwn(heading string) bool {
	return slices.ContainsFunc(tabular.Words(heading), func(word string) bool { return word == "segment" || word == "group" || word == "cluster" })
}

// audienceOf returns the row's audience, which it makes if it is new. It is nil for a row of totals, which has neither an audience nor a known id.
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
	name, otherwise := string(cell), ""
	if t.Has(column) && r.current.Naming != nil {
		otherwise = ", or give " + t.FlagWith(column, tabular.Absent) + " for one audience of all the rows"
	}
	switch {
	case name == "" && !r.current.IsID(string(rows.Cell(0))):
		rows.Skip(column, "a row that has no audience and an unknown id was skipped")
		return nil, nil
	case name == "":
		return nil, fmt.Errorf("the row has no audience in the column %s; fill it in%s", t.Choice(t.Place(column)), otherwise)
	case !audience.IsName(name):
		return nil, fmt.Errorf("%.80q cannot name an audience, in the column %s; use %s%s", name, t.Choice(t.Place(column)), audience.NameRule, otherwise)
	case len(r.audiences) == maxAudiences:
		return nil, fmt.Errorf("there are more than %d audiences; check the audience column, or search for fewer at a time", maxAudiences)
	}
	r.audiences[name] = &Audience{Name: name}
	return r.audiences[name], nil
}

// list adds the row's id to some keys, unless the file has given it to that audience already.
func (r *audienceFiles) list(keys *[]string, a *Audience, id []byte) error {
	if r.listed[a][string(id)] {
		return nil
	}
	if r.listed[a] == nil {
		r.listed[a] = map[string]bool{}
	}
	key := string(id)
	r.listed[a][key] = true
	key = r.nodes.spelling(key)
	r.nodes.noteKey(key)
	*keys = append(*keys, key)
	return r.count(id)
}

// count takes an id that is kept.
func (r *audienceFiles) count(id []byte) error {
	r.room.earlier += bytesPerID + bytesPerIDByte*int64(len(id))
	return r.room.require(0)
}

func (r *audienceFiles) addSeed(t *tabular.Table, rows *tabular.Rows) error {
	a, err := r.audienceOf(t, rows, 1)
	if a == nil {
		return err
	}
	return r.list(&a.Seeds, a, rows.Cell(0))
}

func (r *audienceFiles) addWeight(t *tabular.Table, rows *tabular.Rows) error {
	const freeWeights = 1 << 12
	a, err := r.audienceOf(t, rows, 2)
	if a == nil {
		return err
	}
	if a.Nodes == nil {
		a.Nodes = []int32{}
	}
	weight, err := readFileWeight(rows, 1, 0)
	if err == nil {
		r.nodes.addWeight(a, r.nodes.spelling(string(rows.Cell(0))), weight)
	}
	if len(a.Nodes)%freeWeights == 0 && len(a.Nodes) > 8*r.summed[a] {
		a.sumWeights()
		r.summed[a] = len(a.Nodes)
	}
	return err
}

// addNotSeed never creates an audience, since non-members alone cannot define one.
func (r *audienceFiles) addNotSeed(t *tabular.Table, rows *tabular.Rows) error {
	if !t.Has(1) {
		return r.list(&r.inNone, nil, rows.Cell(0))
	}
	name := string(rows.Cell(1))
	a := r.audiences[name]
	if a == nil {
		return fmt.Errorf("the audience %.80q has no seeds or weights%s; correct the name or remove the row",
			name, problem.DidYouMean(name[:min(len(name), 80)], slices.Collect(maps.Keys(r.audiences))))
	}
	return r.list(&a.NotSeeds, a, rows.Cell(0))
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
	inNone, inLowerCase := distinct(r.inNone), map[string]string{}
	for _, name := range slices.Sorted(maps.Keys(r.audiences)) {
		if twin, ok := inLowerCase[strings.ToLower(name)]; ok {
			slog.Warn("two audiences differ only in case, and are searched apart", "audience", name, "other", twin)
		}
		inLowerCase[strings.ToLower(name)] = name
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

// sumWeights adds up the rows of each node, the least first.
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
