// Package tabular reads delimited text as people really have it: it finds the
// compression, encoding, delimiter, header and columns, and reads the rows in parallel.
//
// What cannot be told is an error, and every guess that could lose a row is a warning.
package tabular

import (
	"bytes"
	"context"
	"fmt"
	"io"
	"log/slog"
	"strconv"
	"strings"

	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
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
	Name      string   // what the rows are, in the plural
	Columns   []Column // in the order that they have with no header, IDs first
	Chosen    []string // the user's choice for Columns, as names or as numbers from 1
	Advice    string   // what to do when the columns cannot be told
	Delimiter byte     // 0 to find it
	Decimal   byte     // the decimal mark; 0 to find it

	IsID      func(string) bool // if set, tells the ids that exist
	MarkedIDs bool              // some of those start with # or %
}

// Table is an open file whose layout is known.
type Table struct {
	*layout
	name    string
	body    io.Reader
	decimal byte // the mark of the numbers that could be read two ways; 0 if unknown
	close   func()
}

// Open opens a file, or standard input, and finds its layout. The caller must Close it.
func Open(ctx context.Context, path string, spec Spec) (*Table, error) {
	file, size, err := openPath(ctx, path)
	if err != nil {
		return nil, err
	}
	if path == Stdin {
		path = "standard input"
	}
	phase := progress.Begin(ctx, "read "+spec.Name, "bytes", size)
	done := func() {
		_ = file.Close()
		phase.End()
	}
	t, err := newTable(path, counted{file, phase}, &spec)
	if ctx.Err() != nil {
		err = ctx.Err()
	}
	if err != nil {
		done()
		return nil, err
	}
	t.close = done
	return t, nil
}

func newTable(name string, raw io.Reader, spec *Spec) (*Table, error) {
	t := &Table{name: name}
	text, marked, err := asText(raw)
	if err != nil {
		return nil, t.errorAt(1, err)
	}
	head, err := io.ReadAll(io.LimitReader(text, headSize))
	if err != nil {
		return nil, t.errorAt(countLineEnds(head)+1, err)
	}
	if t.layout, err = findLayout(sampler{spec: spec, head: head, charset: marked}); err != nil {
		return nil, t.errorAt(t.line, err)
	}
	t.body = bytes.NewReader(head[t.bodyStart:])
	if len(head) == headSize {
		t.body = io.MultiReader(t.body, text)
	}
	t.decimal = t.findDecimalMark()
	for _, n := range t.guesses {
		t.Warn(n.first, n.message)
	}
	return t, nil
}

// Close closes the file.
func (t *Table) Close() { t.close() }

// Name returns what messages call the file.
func (t *Table) Name() string { return t.name }

// Has reports whether the file has the column with this position in the Spec.
func (t *Table) Has(column int) bool { return t.places[column] >= 0 }

// Ignore makes Has false for an optional column.
func (t *Table) Ignore(column int) { t.places[column] = -1 }

// HasHeader reports whether the file starts with a header.
func (t *Table) HasHeader() bool { return t.header != nil }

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
	return problem.BadInput.Errorf("%s, line %d: %w", t.name, line, err)
}

// Warn logs a remark on a line of the file.
func (t *Table) Warn(line int, message string) { slog.Warn(message, "file", t.name, "line", line) }

// quote shows a cell in a message, cut to a length that can be read.
func quote(cell string) string {
	const most = 60
	if len(cell) > most {
		cell = strings.ToValidUTF8(cell[:most], "") + "…"
	}
	return strconv.Quote(cell)
}

func quoteAll(cells []string) string {
	const most = 8
	var quoted []string
	for _, cell := range cells[:min(len(cells), most)] {
		quoted = append(quoted, quote(cell))
	}
	if len(cells) > most {
		quoted = append(quoted, "…")
	}
	return strings.Join(quoted, ", ")
}
