// Package files reads a graph and its audiences from files, into memory or onto Spark.
package files

import (
	"cmp"
	"context"
	"runtime"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
)

// Files is extract.Files, which describes the fields.
type Files struct {
	Edges       string
	Items       []string
	Seeds       string
	NotSeeds    string
	Weights     string
	Columns     []string
	Delimiter   string
	Decimal     string
	ItemColumns []string
	Encoding    string
	KeepIDs     []string
	Dated       bool
	Goal        string
	DateOrder   string
	SeedColumns string
	GoalColumns string
	DropRows    []string
	JoinIDs     bool
	HiddenRows  string
	OnRead      func(path, role string, summary tabular.Summary)
}

// Audience is extract.FileAudience.
type Audience struct {
	Name     string
	Seeds    []string
	NotSeeds []string
	Nodes    []int32
	Weights  []float64
	Uploaded *matrix.Expr
	Goal     sink.Goal
}

// Read returns the graph, and the audiences in the order of their names.
// It logs a warning for each guess that it makes.
func (f Files) Read(ctx context.Context) (*graph.Graph, []Audience, error) {
	format, err := f.prepare(append([]string{f.Seeds, f.NotSeeds, f.Weights, f.Goal}, f.Items...)...)
	if err != nil {
		return nil, nil, err
	}
	g, nodes, err := f.readGraph(ctx, format, maxFileNodes)
	if err != nil {
		return nil, nil, err
	}
	// Reading leaves more garbage than the graph's own size, so free it before the search.
	runtime.GC()
	audiences, err := f.readAudiences(ctx, nodes, findInLog(graph.LogOf(g), f.JoinIDs), format)
	if err != nil {
		return nil, nil, err
	}
	return g, audiences, nil
}

// prepare calls format, and checks that the given files exist, so that a wrong path fails before the edges are read.
func (f Files) prepare(paths ...string) (tabular.Spec, error) {
	format, err := f.format()
	for _, path := range paths {
		if err == nil && path != "" {
			_, err = input.Parts(path)
		}
	}
	return format, err
}

// format checks the settings, and returns them as a Spec without columns.
func (f Files) format() (tabular.Spec, error) {
	piped := 0
	for _, path := range append([]string{f.Edges, f.Seeds, f.NotSeeds, f.Weights, f.Goal}, f.Items...) {
		if path == input.Stdin {
			piped++
		}
	}
	delimiter, knownDelimiter := tabular.ParseDelimiter(f.Delimiter)
	decimal, knownDecimal := map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[f.Decimal]
	_, knownOrder := dateOrders[f.DateOrder]
	drops, err := parseDrops(f.DropRows)
	switch {
	case err != nil:
	case f.SeedColumns != "" && f.Seeds == "", f.GoalColumns != "" && f.Goal == "":
		err = problem.BadInput.Errorf("--seed-columns goes with --seeds, and --goal-columns with --goal; give the file, or leave the flag out")
	case f.HiddenRows != "" && f.HiddenRows != tabular.ReadHidden && f.HiddenRows != tabular.SkipHidden:
		err = problem.BadInput.Errorf("unknown use of hidden rows %q; give --hidden-rows read or --hidden-rows skip", f.HiddenRows)
	case f.Edges == "" && len(f.Items) == 0:
		err = problem.BadInput.Errorf("there is no graph to search; give a file of edges, --items FILE or both")
	case f.Dated && len(f.Items) == 0:
		err = errUndated
	case f.Goal != "" && !f.Dated:
		err = problem.BadInput.Errorf("--goal belongs to a forecast; add --predict, or leave it out")
	case !knownOrder:
		err = problem.BadInput.Errorf("unknown order of dates %q; %s", f.DateOrder, orderRemedy)
	case f.Seeds == "" && f.Weights == "" && !f.Dated:
		err = problem.BadInput.Errorf("nothing says whom to look for; give --seeds FILE, --weights FILE or both")
	case piped > 1:
		err = problem.BadInput.Errorf("only one file can come from standard input; give paths for the others")
	case f.Delimiter != "" && !knownDelimiter:
		err = problem.BadInput.Errorf("unknown delimiter %q; use comma, semicolon, tab, pipe or space", f.Delimiter)
	case !knownDecimal:
		err = problem.BadInput.Errorf("unknown decimal mark %q; use point or comma", f.Decimal)
	case f.Edges != "" && (len(f.Columns) == 1 || len(f.Columns) > len(fileEdgeColumns)):
		err = problem.BadInput.Errorf("--columns takes two or three columns; write them as SOURCE,TARGET or SOURCE,TARGET,WEIGHT")
	case f.Encoding != "" && input.Encoding(f.Encoding) == nil:
		err = problem.BadInput.Errorf("unknown encoding %q; use a name such as windows-1251, koi8-r, iso-8859-2, gbk, big5, shift_jis or euc-kr", f.Encoding)
	default:
		err = cmp.Or(f.checkItems(), f.checkLists())
	}
	return tabular.Spec{Chosen: f.Columns, Delimiter: delimiter, Decimal: decimal, KeptIDs: f.KeepIDs, Drops: drops, HiddenRows: f.HiddenRows}, err
}

func (f Files) report(path, role string, summary tabular.Summary) {
	if f.OnRead != nil {
		f.OnRead(path, role, summary)
	}
}
