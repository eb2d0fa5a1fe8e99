package tabular

import (
	"bytes"
	"context"
	"net/url"
	"path/filepath"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/columnar"
	"github.com/kith/kith/extract/internal/input"
)

// recordText turns the rows of Parquet or a workbook into CSV as it is read, so that one set of rules serves every table.
type recordText struct {
	ctx       context.Context
	next      func() error                     // adds the cells of a row
	keep      func(needed, wanted []int) error // if set, says which columns to read
	addedRows int                              // above the file's own

	isSheet  bool // a number is never in quotes, and a text with a point always
	from1904 bool // as in dates.Column
	hidden   int  // rows so far

	text     []byte // made, and not yet read
	rowStart int
	err      error
}

func (t *Table) startRecords(file *input.File, spec Spec) error {
	spec.Delimiter = ','
	return t.start(sampler{spec: &spec, traits: traits{file: file, records: true}, named: !t.records.isSheet}, file.Limit(t.records))
}

func newParquet(ctx context.Context, file *input.File, spec Spec) (*Table, error) {
	table, err := columnar.Open(file)
	if err != nil {
		return nil, file.Errorf("%w", err)
	}
	records := &recordText{ctx: ctx, keep: table.Keep, addedRows: 1}
	extra, values := partitionOf(file.Name, table.Names())
	add := func(cell []byte) { records.addCell(cell, false) }
	records.next = func() error {
		err := table.Next(add)
		for _, cell := range extra {
			add(cell)
		}
		extra = values
		return err
	}
	t := &Table{name: file.Name, records: records}
	return t, t.startRecords(file, spec)
}

// partitionOf returns the columns that Spark and Hive keep in the names of a file's folders, as in day=2024-01-31.
func partitionOf(path string, stored []string) (names, values [][]byte) {
	for folder := filepath.Dir(path); ; folder = filepath.Dir(folder) {
		name, value, _ := strings.Cut(filepath.Base(folder), "=")
		value, err := url.PathUnescape(strings.TrimPrefix(value, "__HIVE_DEFAULT_PARTITION__"))
		if err != nil || name == filepath.Base(folder) || slices.Contains(stored, name) {
			return names, values
		}
		names, values = append(names, []byte(name)), append(values, []byte(value))
	}
}

func (r *recordText) Read(p []byte) (int, error) {
	if err := r.ctx.Err(); err != nil {
		return 0, err
	}
	for len(r.text) < len(p) && r.err == nil {
		r.rowStart = len(r.text)
		r.err = r.next()
		if r.err == nil && len(r.text)-r.rowStart > MaxLine {
			r.err = errLongLine
		}
		if r.err != nil {
			r.text = r.text[:r.rowStart]
		} else {
			r.text = append(r.text[:max(r.rowStart, len(r.text)-1)], '\n') // in place of the last comma
		}
	}
	if len(r.text) == 0 {
		return 0, r.err
	}
	n := copy(p, r.text)
	r.text = r.text[:copy(r.text, r.text[n:])]
	return n, nil
}

func (r *recordText) addCell(cell []byte, quoted bool) {
	needsQuotes := func(b byte) bool { return b <= '%' || b == ',' || b >= '{' || b == '<' || b == '[' || b == '=' }
	switch {
	case len(r.text)-r.rowStart > MaxLine:
		return
	case quoted || slices.ContainsFunc(cell, needsQuotes):
		r.text = append(append(append(r.text, '"'), bytes.ReplaceAll(cell[:min(len(cell), MaxLine)], []byte(`"`), []byte(`""`))...), '"')
	default:
		r.text = append(r.text, cell[:min(len(cell), MaxLine)]...)
	}
	r.text = append(r.text, ',')
}
