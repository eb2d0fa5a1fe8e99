package extract

import (
	"context"
	"runtime"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
)

// Files names the files that a search without a server reads. A path of "-" is
// standard input. Format, compression, encoding and layout are found from the content.
type Files struct {
	Edges    string   // source,target[,weight]; optional beside Items
	Items    []string // node,item[,weight], a file for each kind of item
	Seeds    string   // node[,audience]
	NotSeeds string   // node[,audience]
	Weights  string   // node,weight[,audience]

	// These settle what the content leaves open. Without Edges, Columns and Delimiter describe the Items.
	Columns   []string // the edges' source, target and perhaps weight, as names or as numbers from 1
	Delimiter string   // of the edges: comma, semicolon, tab, pipe or space
	Decimal   string   // the decimal mark of all weights: point or comma

	ItemColumns []string // each like "node,item" or "node,item,weight": one for all Items, or one for each, where "" leaves them to be found
	Encoding    string   // of the text files that are not Unicode, such as windows-1251 or gbk
	KeepIDs     []string // ids such as NA that are meant, and are not missing values
}

// FileAudience is what the files say of one audience.
type FileAudience struct {
	Name     string
	Seeds    []string
	NotSeeds []string
	Nodes    []int32   // the distinct nodes that have a weight; nil if no row gives the audience one
	Weights  []float64 // one for each of Nodes

	Uploaded *matrix.Expr // in place of Nodes and Weights, after Upload
}

// Read returns the graph, and the audiences in the order of their names.
// It logs a warning for each guess that it makes.
func (f Files) Read(ctx context.Context) (*graph.Graph, []FileAudience, error) {
	format, err := f.prepare(append([]string{f.Seeds, f.NotSeeds, f.Weights}, f.Items...)...)
	if err != nil {
		return nil, nil, err
	}
	g, aliases, err := f.readGraph(ctx, format, maxFileNodes)
	if err != nil {
		return nil, nil, err
	}
	// Reading leaves more garbage than the graph's own size, so free it before the search.
	runtime.GC()
	audiences, err := f.readAudiences(ctx, &graphNodes{graph: g, aliases: aliases}, format.Decimal)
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
			err = input.Exists(path)
		}
	}
	return format, err
}

// format checks the settings, and returns them as a Spec without columns.
func (f Files) format() (tabular.Spec, error) {
	piped := 0
	for _, path := range append([]string{f.Edges, f.Seeds, f.NotSeeds, f.Weights}, f.Items...) {
		if path == input.Stdin {
			piped++
		}
	}
	delimiter, knownDelimiter := tabular.ParseDelimiter(f.Delimiter)
	decimal, knownDecimal := map[string]byte{"": 0, "point": '.', ".": '.', "comma": ',', ",": ','}[f.Decimal]
	var err error
	switch {
	case f.Edges == "" && len(f.Items) == 0:
		err = problem.BadInput.Errorf("there is no graph to search; give a file of edges, --items FILE or both")
	case f.Seeds == "" && f.Weights == "":
		err = problem.BadInput.Errorf("nothing says whom to look for; give --seeds FILE, --weights FILE or both")
	case piped > 1:
		err = problem.BadInput.Errorf("only one file can come from standard input; give paths for the others")
	case f.Delimiter != "" && !knownDelimiter:
		err = problem.BadInput.Errorf("unknown delimiter %q; use comma, semicolon, tab, pipe or space", f.Delimiter)
	case !knownDecimal:
		err = problem.BadInput.Errorf("unknown decimal mark %q; use point or comma", f.Decimal)
	case len(f.Columns) == 1 || len(f.Columns) > len(fileEdgeColumns):
		err = problem.BadInput.Errorf("--columns takes two or three columns; write them as SOURCE,TARGET or SOURCE,TARGET,WEIGHT")
	case f.Encoding != "" && input.Encoding(f.Encoding) == nil:
		err = problem.BadInput.Errorf("unknown encoding %q; use a name such as windows-1251, koi8-r, iso-8859-2, gbk, big5, shift_jis or euc-kr", f.Encoding)
	default:
		err = f.checkItems()
	}
	return tabular.Spec{Chosen: f.Columns, Delimiter: delimiter, Decimal: decimal, KeptIDs: f.KeepIDs}, err
}

// open opens a file; what names its rows in messages. The caller must Close it.
func (f Files) open(ctx context.Context, path, what string) (*input.File, error) {
	return input.Open(ctx, path, what, input.Encoding(f.Encoding))
}
