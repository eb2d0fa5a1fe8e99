package tabular

import (
	"slices"
	"strings"
)

// hasOddSizeLine spots a first row of counts that is not as wide as the pairs below it.
func (l *layout) hasOddSizeLine() bool {
	first := l.rows[0].cells
	width, share := usualWidth(l.rows[1:])
	if len(l.comments) > 0 && announcesPairs.MatchString(l.comments[0]) {
		share = 1 // a wrong row is reported when it is read
	}
	if len(first) > 3 || !every(first, isInteger) || width < 2 || width == len(first) || share < 1 {
		return false
	}
	return len(first) < width || len(l.rows) > 3 || len(l.comments) > 0
}

// Counts is a first row of whole numbers, which may be a pair or may count the rows and their ids.
type Counts struct {
	Cells  []string
	Line   int
	IsPair bool // it has the width of one
}

// TakeCounts leaves such a row out of Read, and returns it. It returns nil if there is none.
func (t *Table) TakeCounts() *Counts {
	if t.sizeLine != nil {
		return &Counts{Cells: t.sizeLine.cells, Line: t.sizeLine.line}
	}
	if t.header != nil || t.shape != pairRows || len(t.rows) < 2 {
		return nil
	}
	first := t.rows[0]
	if len(first.cells) > 3 || !every(first.cells, isInteger) || slices.ContainsFunc(first.cells, func(cell string) bool { return len(cell) > 18 }) {
		return nil
	}
	t.totals.rows++
	// Blanking the row keeps the numbers of the other lines.
	text := t.head[first.start:first.end]
	copy(text, strings.Repeat(" ", len(strings.TrimRight(string(text), "\r\n"))))
	return &Counts{Cells: first.cells, Line: first.line, IsPair: true}
}

// Place returns the place in a row of a column that the table has.
func (t *Table) Place(column int) int { return t.places[column] }
