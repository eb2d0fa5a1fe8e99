package tabular

import (
	"maps"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/input"
)

// FromLines finds the layout of delimited text that another program will read, from its first lines.
func FromLines(name string, lines []string, spec Spec) (*Table, error) {
	t := &Table{name: name}
	return t, t.start(sampler{spec: &spec, traits: traits{charset: input.OnlyUTF8}}, strings.NewReader(strings.Join(lines, "\n")+"\n"))
}

// FromRecords is FromLines for a table whose columns have names, which are the first of the rows.
func FromRecords(name string, rows [][]string, spec Spec) (*Table, error) {
	records := &recordText{addedRows: 1}
	for _, row := range rows {
		records.rowStart = len(records.text)
		for _, cell := range row {
			records.addCell([]byte(cell))
		}
		records.text[len(records.text)-1] = '\n'
	}
	t := &Table{name: name, records: records}
	spec.Delimiter = ','
	return t, t.start(sampler{spec: &spec, traits: traits{charset: input.OnlyUTF8, records: true}, named: true}, strings.NewReader(string(records.text)))
}

// Dialect is what another program must know, beside each column's Place, to read a table of pairs.
type Dialect struct {
	Delimiter    byte     // a space stands for any run of spaces and tabs
	Width        int      // the cells of a row
	Preamble     []string // the lines above the first row, such as the header
	MarkedIDs    bool     // "#x" starts a row, and only "# x" a comment
	DecimalComma bool
	Gaps         bool // a row that lacks an id is skipped, and is no fault
}

// Dialect reports false for a table that is not simply a pair in each row.
func (t *Table) Dialect() (Dialect, bool) {
	return Dialect{
		Delimiter: t.delimiter, Width: t.width, MarkedIDs: t.markedIDs, DecimalComma: t.decimal == ',', Gaps: t.hasGaps || t.records != nil || t.listsNodes,
		Preamble: strings.FieldsFunc(string(t.head[:t.bodyStart]), func(r rune) bool { return r == '\n' }),
	}, t.shape == pairRows && t.packing == nil && t.attribute == "" && !t.attributes && !t.wrapped
}

// MissingValues lists what IsMissing takes for no value.
func MissingValues() []string { return slices.Sorted(maps.Keys(missingValues)) }
