// Package tabular reads tables as people really have them, in delimited text, Parquet or a
// workbook: it finds the delimiter, header and columns, and reads the rows in parallel.
//
// What cannot be told is an error, and every guess that could lose a row is a warning.
package tabular

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"sync/atomic"

	"github.com/kith/kith/extract/internal/input"
	"github.com/kith/kith/internal/problem"
)

// The limits on a table.
const (
	MaxLine    = 1 << 20 // bytes
	MaxColumns = 1 << 14
	MaxID      = 1 << 12 // bytes
)

// headSize is how much text the layout is told from. It holds a row of the greatest length.
const headSize = 2 * MaxLine

// Kind is what a column holds.
type Kind int

// The kinds of column.
const (
	ID Kind = iota
	Number
	Text
	Time
)

// Column is a column that the caller wants.
type Column struct {
	Kind Kind
	// Names are what a header may call it, the best first, in lower case with only
	// letters and digits. Names of ID columns in one position go together, like from and to.
	Names    []string
	Optional bool
}

// Spec says what to look for in a file.
type Spec struct {
	Name    string   // what the rows are, in the plural
	Columns []Column // in the order that they have with no header, IDs first
	// Chosen is the user's choice for Columns: a name, a number from 1, Absent, or "" for one to be found. Those past its end are Absent.
	Chosen []string
	// Naming, if set, returns the flag that takes a list like node=Email,item=SKU.
	Naming     func(list string) string
	Advice     string // what to do when the columns cannot be told
	Delimiter  byte   // 0 to find it
	Decimal    byte   // the decimal mark; 0 to find it
	HiddenRows string // of a workbook: read, skip, or "" to read them with a warning

	// These are for pairs: rows with two IDs, and perhaps a Number.
	Flag     string   // the flag that sets Chosen
	TwoKinds bool     // the second ID is of another kind than the first
	KeptIDs  []string // ids that are meant, though they read as a missing value
	Drops    []Drop
	// FindEnds, if set, returns the places of the two IDs in a header that lacks their Names.
	FindEnds func(header []string) (first, second int, ok bool)
	// Claim, for TwoKinds, says how well a name fits one of the IDs.
	Claim func(column int, name string) Claim

	// A log is pairs with a fourth column, of Time, in which only the first ID and the Time are sure to be found.
	Undated *Spec // if set, what to look for in a file that has no Time

	// These are for lists of ids that exist elsewhere.
	IsID      func(string) bool // if set, tells the ids that exist
	Expect    func(string)      // if set, hears first of the cells that IsID may be asked about
	MarkedIDs bool              // some of those start with # or %

	isLater bool // the file is a later part of a table, whose first has had the warnings
}

// Table is an open file whose layout is known.
type Table struct {
	*layout
	name    string
	head    []byte
	body    io.Reader
	decimal byte        // the mark of the numbers that could be read two ways; 0 if unknown
	records *recordText // nil for delimited text

	later  []laterPart
	totals *totals

	review       Review
	isReviewed   bool
	plainLengths [256]uint64 // see nextPlain
	gapNotes     [2]note     // for a row that lacks an ID

	weighed      atomic.Bool // a row has given a weight, where rows need not
	matrixRow    int         // how many rows of a matrix have been read, where only that names them
	droppedOrder string      // where a Rule Carries: the order of the last row, if that was dropped
	droppedBy    int         // the place of the cell that dropped it
}

// New finds the layout of a file whose format is a table.
func New(ctx context.Context, file *input.File, spec Spec) (*Table, error) {
	t, err := open(ctx, file, spec)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	return t, nil
}

func open(ctx context.Context, file *input.File, spec Spec) (*Table, error) {
	switch file.Format {
	case input.Parquet:
		return newParquet(ctx, file, spec)
	case input.Workbook:
		return newWorkbook(ctx, file, spec)
	default:
		t := &Table{name: file.Name}
		return t, t.start(sampler{spec: &spec, traits: traits{file: file}}, file.Text)
	}
}

func (t *Table) start(h sampler, text io.Reader) (err error) {
	h.head, err = io.ReadAll(io.LimitReader(text, headSize))
	if err != nil {
		return t.errorAt(countLineEnds(h.head)+1, err)
	}
	t.layout, err = findLayout(h)
	if err != nil {
		return t.errorAt(t.line, err)
	}
	t.head, t.body = h.head, bytes.NewReader(h.head[t.bodyStart:])
	if len(h.head) == headSize {
		t.body = io.MultiReader(t.body, text)
	}
	t.decimal, t.review, t.totals = t.findDecimalMark(), t.planReview(), &totals{}
	t.isReviewed = slices.Max(t.reviewedPlaces()) >= 0
	for column, wanted := range t.spec.Columns[:t.ids] {
		t.gapNotes[column] = note{topic: skipped, key: "no " + wanted.Names[0], message: "a row that has no " + wanted.Names[0] + " was skipped"}
		if t.records != nil && t.records.isSheet && t.ids > 1 {
			t.gapNotes[column].message += "; if cells are merged, unmerge and fill them, as pandas does with merge_cells=False"
		}
	}
	for _, n := range t.guesses {
		if !t.spec.isLater {
			t.Warn(n.first, n.message)
		}
	}
	return nil
}

// Name returns what messages call the file.
func (t *Table) Name() string { return t.name }

// Has reports whether the file has the column with this position in the Spec.
func (t *Table) Has(column int) bool { return t.places[column] >= 0 }

// Ignore makes Has false for an optional column.
func (t *Table) Ignore(column int) { t.places[column] = -1 }

// Weighted reports, once the rows are read, whether any had a number. A matrix of ones has none, nor has a dictionary that is empty.
func (t *Table) Weighted() bool {
	return t.Has(pairNumber) && (t.weighed.Load() || t.shape == pairRows && t.attribute == "")
}

// Heading returns the header's name for a column that the table has, or "".
func (t *Table) Heading(column int) string {
	if t.header == nil || t.shape != pairRows {
		return ""
	}
	return t.header[t.places[column]]
}

// Header returns the names of all the columns, or nil.
func (t *Table) Header() []string { return t.header }

// HasHeader reports whether the file starts with a header.
func (t *Table) HasHeader() bool { return t.header != nil }

// MayHaveNumberedHeader reports whether the first row, though taken as data, is 0,1 or 0,1,2 as pandas names columns.
func (t *Table) MayHaveNumberedHeader() bool {
	return t.header == nil && t.delimiter != ' ' && len(t.comments) == 0 && len(t.rows) > 0 && t.rows[0].cells[0] == "0" && isCounter(t.rows[0].cells)
}

// IsPlain reports whether each row is one pair, and not a node's list or its row of a matrix.
func (t *Table) IsPlain() bool { return t.shape == pairRows }

// IsIncidence reports whether the table is a matrix whose rows and columns have different names.
func (t *Table) IsIncidence() bool { return t.incidence }

// Unnamed reports whether a column was taken by its position alone.
func (t *Table) Unnamed(column int) bool { return t.Has(column) && t.unnamed[column] }

// FirstLine returns the line of the first row.
func (t *Table) FirstLine() int { return t.line }

// Comments returns the comments above the first row.
func (t *Table) Comments() []string { return t.comments }

// Sample returns a column's cells in the first rows.
func (t *Table) Sample(column int) []string { return cellsAt(t.rows, t.places[column]) }

// Errorf returns an error of bad input that names the file and the line.
func (t *Table) Errorf(line int, format string, args ...any) error {
	return t.errorAt(line, fmt.Errorf(format, args...))
}

func (t *Table) errorAt(line int, err error) error {
	unit, number := t.position(line)
	if number <= 0 {
		return problem.BadInput.Errorf("%s: %w", t.name, err)
	}
	return problem.BadInput.Errorf("%s, %s %d: %w", t.name, unit, number, err)
}

// position returns what the user would call a line of the text.
func (t *Table) position(line int) (unit string, number int) {
	if t.records == nil {
		return "line", line
	}
	return "row", line - t.records.addedRows
}

// Warn logs a remark on a line of the file.
func (t *Table) Warn(line int, message string, more ...any) {
	where := []any{"file", t.name}
	if unit, number := t.position(line); number > 0 {
		where = append(where, unit, number)
	}
	slog.Warn(message, append(where, more...)...)
}

// quote shows a cell in a message, cut to a length that can be read.
func quote(cell string) string {
	const most = 60
	if len(cell) > most {
		cell = strings.ToValidUTF8(cell[:most], "") + "…"
	}
	return strconv.Quote(cell)
}

func quoteAll(cells []string) string { return quoteFirst(cells, 8) }

func quoteFirst(cells []string, most int) string {
	var quoted []string
	for _, cell := range cells[:min(len(cells), most)] {
		quoted = append(quoted, quote(cell))
	}
	if len(cells) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
