package tabular

import (
	"bytes"
	"fmt"
	"slices"
)

const noteShortRow = "a row has fewer cells than the first, though it has all that are needed"

// Rows steps through a run of rows. Cells stay valid until the visit returns.
type Rows struct {
	scanner
	table *Table
	wide  wideRow
}

// Next moves to the next row. Read reports a row that cannot be read.
func (r *Rows) Next() bool {
	t := r.table
	if t.shape != pairRows {
		return r.nextOfWideRow()
	}
	for r.next() {
		unusual := len(r.cells) != t.width || len(r.cells[0]) == 0 || startsFrame[r.cells[0][0]] || t.listsNodes ||
			t.header != nil && string(r.cells[0]) == t.header[0]
		if unusual && (isFrame(r.cells) || !r.fitUnusualRow()) {
			continue
		}
		if r.checkIDs() {
			return r.err == nil
		}
	}
	return false
}

// checkIDs is false if the row is to be skipped.
func (r *Rows) checkIDs() bool {
	t := r.table
	for column, place := range t.places[:t.ids] {
		id := r.cells[place]
		if (len(id) == 0 || len(id) > MaxID || t.wrapped || missingLengths[id[0]]>>len(id)&1 != 0) && !r.checkID(column) {
			return false
		}
	}
	return true
}

// Cell returns the cell of a column that the table has. An ID is never empty.
func (r *Rows) Cell(column int) []byte { return r.cells[r.table.places[column]] }

// Note adds this row to a warning, which Read logs once at the end.
func (r *Rows) Note(message string) { r.notes.add(message, r.rowLine) }

// CellMark stands for a cell in a message.
const CellMark = "\x00"

// NoteCell is Note for a message with a CellMark, which shows the cell of its first row.
func (r *Rows) NoteCell(message string, column int) {
	r.notes.merge(note{message: message, first: r.rowLine, last: r.rowLine, rows: 1, cell: quote(string(r.Cell(column)))})
}

// fitUnusualRow gives the row the table's width, or reports that it is not data.
func (r *Rows) fitUnusualRow() bool {
	t, written := r.table, len(r.cells)
	for len(r.cells) > 0 && len(r.cells[len(r.cells)-1]) == 0 {
		r.cells = r.cells[:len(r.cells)-1]
	}
	remark := len(r.cells) > t.width && (bytes.HasPrefix(r.cells[t.width], []byte{'#'}) || t.records != nil && t.header != nil)
	if remark {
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
	if written < t.width && t.records == nil {
		r.Note(noteShortRow)
	}
	return true
}

// repeatsHeader spots where two exports were joined. Under pandas' header 0,1 the same row is an edge.
func (r *Rows) repeatsHeader() bool {
	for i, name := range r.table.header {
		if string(r.cells[i]) != name {
			return false
		}
	}
	return r.table.header != nil && !isInteger(r.table.header[0])
}

func (r *Rows) checkID(column int) (keep bool) {
	t := r.table
	id := &r.cells[t.places[column]]
	if t.wrapped && len(*id) > 1 && bytes.HasPrefix(*id, []byte{'"'}) && bytes.HasSuffix(*id, []byte{'"'}) {
		*id = (*id)[1 : len(*id)-1]
	}
	switch name := t.spec.Columns[column].Names[0]; {
	case r.err != nil:
	case missingValues[string(*id)] && t.spec.ids() > 1 && !slices.Contains(t.spec.KeptIDs, string(*id)):
		r.Note(missingNotes[string(*id)])
		return false
	case len(*id) == 0 && t.records != nil && t.records.canMerge && t.ids > 1:
		r.Note("a row that has no " + name + " was skipped; if cells are merged, unmerge and fill them, as pandas does with merge_cells=False")
		return false
	case len(*id) == 0 && (t.records != nil || t.hasGaps):
		r.Note("a row that has no " + name + " was skipped")
		return false
	case len(*id) == 0:
		r.err = fmt.Errorf("the row has no %s; fill it in or remove the row (cells here are separated by a %s)",
			name, delimiterNames[t.delimiter])
	case len(*id) > MaxID:
		r.err = fmt.Errorf("the %s %s is longer than %d bytes; use shorter ids", name, quote(string(*id)), MaxID)
	}
	return true
}
