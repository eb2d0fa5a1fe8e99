package tabular

import (
	"bytes"
	"fmt"
	"slices"
)

const noteShortRow = "a row has fewer cells than the first, though it has all that are needed"

// How a row that names nobody shows that it continues an order.
const (
	sameOrder = "same"
	noOrder   = "none"
)

// Rows steps through a run of rows. Cells stay valid until the visit returns.
type Rows struct {
	scanner
	table   *Table
	wide    wideRow
	count   int
	unplain int // rows that nextPlain has turned down

	namedOrder   []byte   // of the last row that named its node
	openingOrder []byte   // of the first row, if that names nobody
	signs, codes [][]byte // the first currencies beside the amounts, and in a column of their own
}

// Next moves to the next row. Read reports a row that cannot be read.
func (r *Rows) Next() bool {
	t := r.table
	if t.shape != pairRows {
		return r.nextOfWideRow()
	}
	for {
		isPlain := r.nextPlain()
		if !isPlain && !r.nextOfAnyKind() {
			return false
		}
		r.count++
		if t.isReviewed && r.passReview() || !t.isReviewed && (isPlain || r.checkIDs()) {
			return r.err == nil
		}
	}
}

// nextOfAnyKind moves to the next row that is data, and gives it the table's width.
func (r *Rows) nextOfAnyKind() bool {
	t := r.table
	for r.next() {
		unusual := len(r.cells) != t.width || len(r.cells[0]) == 0 || startsFrame[r.cells[0][0]] || t.listsNodes ||
			t.header != nil && string(r.cells[0]) == t.header[0]
		if !unusual || !isFrame(r.cells) && r.fitUnusualRow() {
			return true
		}
	}
	return false
}

// passReview is checkIDs for a table with a Review.
func (r *Rows) passReview() bool {
	t := r.table
	if r.isDropped() {
		r.note(note{topic: skipped, key: ReasonDropped})
		return false
	}
	kept := r.checkIDs()
	if kept {
		r.reviewKept()
	}
	if t.review.Order < 0 {
		return kept
	}
	switch order := r.cells[t.review.Order]; {
	case kept || !isGap(r.Cell(0)):
		r.namedOrder = order
	case t.ids > 1 && isGap(r.Cell(1)):
	case r.count == 1:
		r.openingOrder = order
	case len(r.namedOrder) > 0 && bytes.Equal(order, r.namedOrder):
		r.note(note{topic: continued, key: sameOrder})
	case len(r.namedOrder) > 0 && isGap(order):
		r.note(note{topic: continued, key: noOrder})
	default:
		r.namedOrder = nil
	}
	return kept
}

func isGap(cell []byte) bool { return len(cell) == 0 || missingValues[string(cell)] }

// Lacks reports whether a column's cell is empty or a missing value.
func (r *Rows) Lacks(column int) bool {
	cell := r.Cell(column)
	return r.table.attribute == "" && (len(cell) == 0 || missingLengths[cell[0]]>>len(cell)&1 != 0 && missingValues[string(cell)])
}

// From1904 is as in dates.Column.
func (r *Rows) From1904() bool { return r.table.records != nil && r.table.records.from1904 }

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
func (r *Rows) Note(message string) { r.note(note{message: message}) }

// CellMark stands for a cell in a message.
const CellMark = "\x00"

// Skip is Note for a row that is left out for its cell in a column. A CellMark shows that of the first such row.
func (r *Rows) Skip(column int, message string) {
	r.note(note{topic: skipped, key: "no " + r.table.spec.Columns[column].Names[0], message: message, cell: quote(string(r.Cell(column)))})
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
	switch lacking := slices.IndexFunc(t.places[:t.ids], func(place int) bool { return place >= written }); {
	case written >= t.width || t.records != nil:
	case lacking < 0:
		r.Note(noteShortRow)
	case t.ids > 1 && !t.spec.TwoKinds:
		r.err = fmt.Errorf("the row has no %s; fill it in or remove the row (cells here are separated by a %s)",
			t.spec.Columns[lacking].Names[0], delimiterNames[t.delimiter])
	}
	return r.err == nil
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
		r.note(note{topic: skipped, key: ReasonMissing, message: missingNotes[string(*id)]})
		return false
	case len(*id) == 0:
		r.note(t.gapNotes[column])
		return false
	case len(*id) > MaxID:
		r.err = fmt.Errorf("the %s %s is longer than %d bytes; use shorter ids", name, quote(string(*id)), MaxID)
	}
	return true
}
