package files

import (
	"encoding/hex"
	"fmt"
	"log/slog"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/columnar"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/spark"
)

var (
	floatType  = regexp.MustCompile(`^(float|double)$`)
	nestedType = regexp.MustCompile(`^(array|map|struct|variant)`)
)

func (f *clusterFile) openParquet(pattern, firstFile string) error {
	if plain, err := url.PathUnescape(firstFile); err == nil { // Spark gives a URI
		firstFile = plain
	}
	if err := f.refuseDelta(pattern, firstFile); err != nil {
		return err
	}
	view, err := f.view("parquet", pattern)
	if refusal := spark.Refusal(err); refusal != nil && strings.Contains(refusal.Message, "PARQUET_TYPE_") {
		view, err = f.viewOfReadable(pattern, firstFile)
	}
	var schema, head *spark.Rows
	if err == nil {
		schema, err = f.Job.Query("DESCRIBE QUERY SELECT * FROM " + view)
	}
	if err != nil {
		return f.blame(err)
	}
	var cells []string
	for place, name := range schema.Texts[0] {
		text := "string(" + spark.Name(name) + ")"
		if kind := schema.Texts[1][place]; floatType.MatchString(kind) {
			// Data frames turn ids into floats to hold a null.
			text = fmt.Sprintf("if(%s = bigint(%[1]s), string(bigint(%[1]s)), %s)", spark.Name(name), text)
		} else if strings.HasPrefix(kind, "decimal") {
			// As in memory, without the zeros that the scale adds.
			text = fmt.Sprintf("if(%s = floor(%[1]s), string(floor(%[1]s)), regexp_replace(%s, %s, '$1'))", spark.Name(name), text, spark.Quote(`(\.\d*?)0+$`))
		} else if nestedType.MatchString(kind) {
			text = "string(NULL)"
		}
		cells = append(cells, fmt.Sprintf("%s AS c%d", text, place))
	}
	head, err = f.Job.Query(fmt.Sprintf("SELECT /*+ COALESCE(1) */ %s FROM %s LIMIT %d", strings.Join(cells, ", "), view, clusterSampleRows))
	if err != nil {
		return f.blame(err)
	}
	rows := [][]string{schema.Texts[0]}
	for i := range head.Len {
		rows = append(rows, make([]string, len(cells)))
		for place := range cells {
			rows[i+1][place] = head.Texts[place][i]
		}
	}
	f.table, err = tabular.FromRecords(f.path, rows, f.spec)
	if err != nil {
		return err
	}
	f.cells = fmt.Sprintf("SELECT *, string(NULL) AS c%d, concat_ws(',', c%d, c%d, c%d) AS line FROM (SELECT %s FROM %s)",
		len(cells), f.table.Place(fileSource), max(0, f.table.Place(fileTarget)), max(0, f.table.Place(fileEdgeWeight)), strings.Join(cells, ", "), view)
	return f.settleDialect()
}

// withinTable is the end of a data file's path: the folders of its partition, and its name.
var withinTable = regexp.MustCompile(`(/[^/]*=[^/]*)*/[^/]*$`)

// refuseDelta looks for a Delta table's log. Only that says which of the table's files and rows have been deleted.
func (f *clusterFile) refuseDelta(pattern, firstFile string) error {
	for _, table := range slices.Compact([]string{pattern, spark.Verbatim(withinTable.ReplaceAllString(firstFile, ""))}) {
		// Looking inside a file, or a folder that this user may not list, fails.
		if found, _ := f.Job.Exists(table + "/_delta_log/*.json"); found {
			return f.errorf("it lies in a Delta table, whose files still hold the rows that were deleted; write the table's current rows to a folder of plain Parquet, and give that")
		}
	}
	return f.Job.Err()
}

// viewOfReadable names the columns' types itself, since Spark infers none if one is unknown to it.
func (f *clusterFile) viewOfReadable(pattern, firstFile string) (name string, err error) {
	const longestFooter = 16 << 20
	whole, err := f.view("binaryFile", spark.Verbatim(firstFile))
	if err != nil {
		return "", err
	}
	rows, err := f.Job.Query(fmt.Sprintf("SELECT hex(substring(content, -least(length(content), %d))) FROM %s", longestFooter, whole))
	if err != nil {
		return "", err
	} else if rows.Len != 1 {
		return "", f.errorf("%s has gone while it was read; run again", firstFile)
	}
	end, _ := hex.DecodeString(rows.Texts[0][0]) // Spark wrote it
	columns, err := columnar.SQLColumns(end)
	if err != nil {
		return "", f.errorf("%w", err)
	}
	schema := make([]string, len(columns))
	for i, column := range columns {
		if column.Type == "" {
			slog.Warn("Spark cannot read a column of this type, so it counts as empty; if it is needed, save it as text, or a time in microseconds", "file", f.path, "column", column.Name)
			column.Type = "ARRAY<INT>" // a nested column is never read
		}
		schema[i] = spark.Name(column.Name) + " " + column.Type
	}
	name = f.Job.NewName()
	return name, f.Job.Exec(fmt.Sprintf("CREATE TEMPORARY VIEW %s (%s) USING parquet OPTIONS (path %s)", name, strings.Join(schema, ", "), spark.Quote(pattern)))
}
