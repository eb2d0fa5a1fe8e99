package tabular

import (
	"maps"
	"slices"
	"strings"
)

// FromLines finds the layout of delimited text that another program will read, from its first lines.
func FromLines(name string, lines []string, spec Spec) (*Table, error) {
	t := &Table{name: name}
	return t, t.start(sampler{spec: &spec}, strings.NewReader(strings.Join(lines, "\n")+"\n"))
}

// FromRecords is FromLines for a table whose columns have names, which are the first of the rows.
func FromRecords(name string, rows [][]string, spec Spec) (*Table, error) {
	records := &recordText{addedRows: 1}
	for _, row := range rows {
		records.rowStart = len(records.text)
		for _, cell := range row {
			records.addCell([]byte(cell), false)
		}
		records.text[len(records.text)-1] = '\n'
	}
	t := &Table{name: name, records: records}
	spec.Delimiter = ','
	return t, t.start(sampler{spec: &spec, traits: traits{records: true}, named: true}, strings.NewReader(string(records.text)))
}

// Dialect is what another program must know, beside each column's Place, to read a table of pairs.
type Dialect struct {
	Delimiter    byte     // a space stands for any run of spaces and tabs
	Width        int      // the cells of a row
	Preamble     []string // the lines above the first row, such as the header
	MarkedIDs    bool     // "#x" starts a row, and only "# x" a comment
	DecimalComma bool
	Review
}

// Dialect reports false for a table that is not simply a pair in each row.
func (t *Table) Dialect() (Dialect, bool) {
	return Dialect{
		Delimiter: t.delimiter, Width: t.width, MarkedIDs: t.markedIDs, DecimalComma: t.decimal == ',', Review: t.review,
		Preamble: strings.FieldsFunc(string(t.head[:t.bodyStart]), func(r rune) bool { return r == '\n' }),
	}, t.shape == pairRows && t.packing == nil && t.attribute == "" && !t.attributes && !t.wrapped
}

// MissingValues lists what IsMissing takes for no value.
func MissingValues() []string { return slices.Sorted(maps.Keys(missingValues)) }

// Finding is something that another program has found in some rows. Its other fields may be empty.
type Finding struct {
	Rows           int
	Counted        bool   // an earlier Finding had these rows too
	Skipped        string // the reason
	Remark         string // a warning
	Doubt          string // a DropEntry
	Sign, Currency string // beside the amounts, and in the Review's column
	Continue       bool   // they name nobody, and another row of their order does
}

// Count takes the place of Read for such rows. Conclude must follow the last.
func (t *Table) Count(f Finding) {
	if !f.Counted {
		t.totals.rows += f.Rows
	}
	if f.Remark != "" {
		t.totals.notes.merge(note{message: f.Remark, rows: f.Rows, part: t})
	}
	order := map[bool]string{true: sameOrder}[f.Continue]
	for about, key := range []string{skipped: f.Skipped, doubted: f.Doubt, continued: order, signed: f.Sign, coded: f.Currency} {
		if key != "" {
			t.totals.notes.merge(note{topic: topic(about), key: key, rows: f.Rows, part: t})
		}
	}
}
