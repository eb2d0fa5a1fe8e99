package tabular

import (
	"bytes"
	"fmt"
)

const noteShortRow = "a row has fewer cells than the first, though it has all that are needed"

// Rows steps through a run of rows. Cells stay valid until the visit returns.
type Rows struct {
	scanner
	table *Table
}

// Next moves to the next row. Read reports a row that cannot be read.
func (r *Rows) Next() bool {
	t := r.table
	for r.next() {
		unusual := len(r.cells) != t.width || len(r.cells[0]) == 0 || t.listsNodes ||
			t.header != nil && string(r.cells[0]) == t.header[0]
		if unusual && !r.fitUnusualRow() {
			continue
		}
		for column, place := range t.places[:t.ids] {
			if id := r.cells[place]; len(id) == 0 || len(id) > MaxID || t.wrapped {
				r.checkID(column)
			}
		}
		return r.err == nil
	}
	return false
}

// Cell returns the cell of a column that the table has. An ID is never empty.
func (r *Rows) Cell(column int) []byte { return r.cells[r.table.places[column]] }

// Note adds this row to a warning, which Read logs once at the end.
func (r *Rows) Note(message string) { r.notes.add(message, r.rowLine) }

// fitUnusualRow gives the row the table's width, or reports that it is not data.
func (r *Rows) fitUnusualRow() bool {
	t, written := r.table, len(r.cells)
	for len(r.cells) > 0 && len(r.cells[len(r.cells)-1]) == 0 {
		r.cells = r.cells[:len(r.cells)-1]
	}
	if len(r.cells) > t.width && len(r.cells[t.width]) > 0 && r.cells[t.width][0] == '#' {
		r.cells = r.cells[:t.width]
	}
	if len(r.cells) > t.width {
		r.err = fmt.Errorf("the row has %d cells where %d are expected; put quotes around a cell that holds a %s",
			len(r.cells), t.width, delimiterNames[t.delimiter])
	}
	if len(r.cells) == 0 || r.err != nil {
		return false
	}
	for len(r.cells) < t.width {
		r.cells = append(r.cells, nil)
	}
	if r.repeatsHeader() || t.listsNodes && len(r.Cell(0)) == 0 && len(r.Cell(t.ids-1)) == 0 {
		return false
	}
	if written < t.width {
		r.Note(noteShortRow)
	}
	return true
}

// repeatsHeader spots where two exports were joined.
func (r *Rows) repeatsHeader() bool {
	for i, name := range r.table.header {
		if string(r.cells[i]) != name {
			return false
		}
	}
	return r.table.header != nil
}

func (r *Rows) checkID(column int) {
	t := r.table
	id := &r.cells[t.places[column]]
	if t.wrapped && len(*id) > 1 && bytes.HasPrefix(*id, []byte{'"'}) && bytes.HasSuffix(*id, []byte{'"'}) {
		*id = (*id)[1 : len(*id)-1]
	}
	switch name := t.spec.Columns[column].Names[0]; {
	case r.err != nil:
	case len(*id) == 0:
		r.err = fmt.Errorf("the row has no %s; fill it in or remove the row (cells here are separated by a %s)",
			name, delimiterNames[t.delimiter])
	case len(*id) > MaxID:
		r.err = fmt.Errorf("the %s %s is longer than %d bytes; use shorter ids", name, quote(string(*id)), MaxID)
	}
}
