package files

import (
	"fmt"
	"path/filepath"
	"strings"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/spark"
	"github.com/kith/kith/internal/spark/address"
)

// clusterFile is a file of pairs that the cluster reads, or a folder or a pattern of them.
// kith finds its layout from its first rows, by the same rules as any other table's.
type clusterFile struct {
	oncluster.Loader
	path  string
	spec  tabular.Spec
	kind  string // of item
	order dates.Order

	table   *tabular.Table
	dialect tabular.Dialect
	cells   string // a query for each row's cells c0, c1 and so on, and its text as line
	pairs   string // once it is loaded: source, target, w and, in a log, day

	commented string // SQL for a comment that has a row's shape; empty if there can be none
}

const clusterSampleRows = 1000

func (f *clusterFile) errorf(format string, args ...any) error {
	return problem.BadInput.Errorf("%s: %w", f.path, fmt.Errorf(format, args...))
}

// blame reports Spark's failure to read the file as bad input.
func (f *clusterFile) blame(err error) error {
	switch refusal := spark.Refusal(err); {
	case refusal == nil:
		return err
	case refusal.Class == "PATH_NOT_FOUND":
		return f.errorf("the cluster finds no such file; give the path as the Connect server and every worker see it")
	case strings.Contains(f.path[strings.LastIndex(f.path, "/")+1:], ":"):
		return f.errorf("Spark cannot read it: %w; Hadoop takes no colon in a file's name, so rename it", refusal)
	default:
		return f.errorf("Spark cannot read it: %w; check that it is CSV or Parquet, and that every worker can read it", refusal)
	}
}

// open finds the format and the columns.
func (f *clusterFile) open() (err error) {
	if f.path == input.Stdin {
		return f.errorf("the cluster cannot read standard input; give a path")
	}
	location := f.path
	if !address.HasScheme(location) && !strings.HasPrefix(location, "/") {
		location, err = filepath.Abs(location)
		if err != nil {
			return err
		}
	}
	pattern := spark.Verbatim(location)
	lines, err := f.view("text", pattern)
	if spark.Refusal(err) != nil && pattern != location { // no file has that very name
		pattern = location
		lines, err = f.view("text", pattern)
	}
	var head *spark.Rows
	if err == nil {
		// A bare LIMIT takes the rows of whichever part of a large file is read first, and only the first part has the header.
		head, err = f.Job.Query(fmt.Sprintf(
			"SELECT line, file FROM (SELECT /*+ COALESCE(1) */ substring(value, 1, %d) AS line, input_file_name() AS file, input_file_block_start() AS start FROM %s) WHERE start = 0 LIMIT %d",
			tabular.MaxLine/64, lines, clusterSampleRows))
	}
	switch {
	case err != nil:
		return f.blame(err)
	case head.Len == 0:
		return f.errorf("the cluster finds no row in it; check the path, and that no name in it starts with _ or a dot, which Spark passes over")
	case strings.HasPrefix(head.Texts[0][0], "PAR1"):
		err = f.openParquet(pattern, head.Texts[1][0])
	default:
		err = f.openText(lines, head.Texts[0])
	}
	switch {
	case err != nil:
		return err
	case f.table.IsLog():
		warnOfIgnoredAmounts(f.table, f.spec)
		return nil
	case f.spec.Undated != nil:
		f.spec = *f.spec.Undated
	}
	if len(f.spec.Chosen) > 0 {
		return nil
	}
	return (&pairSource{spec: f.spec, table: f.table}).settleColumns()
}

func (f *clusterFile) view(format, pattern string) (name string, err error) {
	name = f.Job.NewName()
	// For text, a subfolder named like value=1 must not become a column, since it would hide the lines.
	return name, f.Job.Exec(fmt.Sprintf("CREATE TEMPORARY VIEW %s USING %s OPTIONS (path %s, recursiveFileLookup '%t')", name, format, spark.Quote(pattern), format == "text"))
}

func (f *clusterFile) settleDialect() error {
	var plain bool
	f.dialect, plain = f.table.Dialect()
	if !plain || banner(f.table, matrixBanner) != nil {
		return f.errorf("on Spark each row must be one pair; save the %s as CSV or Parquet with the columns %s and %s", f.spec.Name, f.spec.Columns[0].Names[0], f.spec.Columns[1].Names[0])
	}
	return nil
}

func (f *clusterFile) openText(lines string, head []string) (err error) {
	if first := head[0]; strings.HasPrefix(first, "PK\x03\x04") || strings.HasPrefix(first, "<") || strings.HasPrefix(first, "\x1f") || strings.ContainsRune(first, 0) {
		return f.errorf("on Spark it must be Parquet, or delimited text in UTF-8, whose name ends in .gz or .bz2 if it is compressed; convert it")
	}
	f.table, err = tabular.FromLines(f.path, head, f.spec)
	if err != nil {
		return err
	}
	if err := f.settleDialect(); err != nil {
		return err
	}
	text := "value"
	if f.dialect.Delimiter == ' ' {
		text = `regexp_replace(value, ` + spark.Quote(`^[ \t]+|("[^"]*")|([ \t])[ \t]*`) + `, '$1$2')`
		text = "replace(" + text + ", " + spark.Quote("\t") + ", ' ')"
	}
	// As in any other table, a line whose mark could start an id is a row, or else is skipped with a warning.
	delimiter := fmt.Sprintf(`\x%02x`, f.dialect.Delimiter)
	couldBeID := `[^\s#%` + delimiter + `]`
	if !f.dialect.MarkedIDs {
		couldBeID += `.*` + delimiter
		f.commented = "line RLIKE " + spark.Quote(`^[ \t]*[#%]`)
	}
	isRow := []string{"NOT value RLIKE " + spark.Quote(`^[ \t]*[#%](?!`+couldBeID+`)|^[\s,;|]*$|`+tabular.FramePattern)}
	for _, line := range f.dialect.Preamble {
		isRow = append(isRow, "value <> "+spark.Quote(line))
	}
	var columns []string
	for place := range f.dialect.Width + 1 { // one more shows a row that is too wide
		columns = append(columns, fmt.Sprintf("c%d STRING", place))
	}
	f.cells = fmt.Sprintf(`SELECT cells.*, line FROM (
		SELECT from_csv(%s, '%s', map('sep', %s, 'escape', '"', 'ignoreLeadingWhiteSpace', 'true', 'ignoreTrailingWhiteSpace', 'true')) AS cells,
			value AS line FROM %s WHERE %s)`,
		text, strings.Join(columns, ", "), spark.Quote(string(f.dialect.Delimiter)), lines, strings.Join(isRow, " AND "))
	return nil
}
