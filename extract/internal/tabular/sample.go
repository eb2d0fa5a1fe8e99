package tabular

import (
	"slices"
	"strconv"
	"strings"
)

// sampleRows is how many rows the layout is told from.
const sampleRows = 1000

// sampler reads the head of a file in any dialect.
type sampler struct {
	spec *Spec
	head []byte
	traits
	named bool // the first row is known to be a header
}

// sample is the first rows that are not blank, as one dialect splits them.
type sample struct {
	*dialect
	rows     []row
	comments []string // above the first row
	whole    bool     // the rows are all that the file has
	rowNames bool     // the first row was given an empty cell above the rows' names
}

type row struct {
	cells         []string // the whole line in one, if it cannot be split
	err           error
	start, end    int // in the head
	line, endLine int // endLine is the line after the row
}

func (h sampler) sample(delimiter byte, markedIDs bool) sample {
	result := sample{dialect: newDialect(delimiter, markedIDs, h.traits)}
	s := scanner{dialect: result.dialect, text: h.head}
	if lines := wholeLines(h.head); len(h.head) == headSize && len(h.head)-len(lines) <= MaxLine {
		s.text = lines
	}
	s.comments = func(text []byte) {
		if len(result.rows) == 0 && len(result.comments) < sampleRows {
			result.comments = append(result.comments, string(text))
		}
	}
	for len(result.rows) < sampleRows && (s.next() || s.err != nil) {
		r := row{err: s.err, start: s.rowStart, line: s.rowLine + 1}
		if s.err != nil { // it may be a title, or the dialect may be wrong
			s.at, s.lines, s.err = s.rowStart, s.rowLine, nil
			s.skipToLineEnd()
			s.cells = append(s.cells[:0], s.text[r.start:s.at])
			s.skipLineEnd()
		}
		if slices.ContainsFunc(s.cells, func(cell []byte) bool { return len(cell) > 0 }) && !isFrame(s.cells) {
			r.cells, r.end, r.endLine = s.sampledCells(), s.at, s.lines+1
			result.rows = append(result.rows, r)
			h.announce(r.cells)
		}
	}
	result.whole = len(h.head) < headSize && s.at >= len(s.text)
	h.makeRoomForRowNames(&result)
	return result
}

func (h sampler) announce(cells []string) {
	if h.spec != nil && h.spec.Expect != nil {
		for _, cell := range cells {
			h.spec.Expect(cell)
		}
	}
}

// sampledCells copies the row, without the empty cell that spaces at the end of a line make.
func (s *scanner) sampledCells() []string {
	cells := make([]string, len(s.cells))
	for i, cell := range s.cells {
		cells[i] = string(cell)
	}
	if s.delimiter == ' ' {
		return filled(cells)
	}
	return cells
}

// filled drops the empty cells at the end.
func filled(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

func cellsAt(rows []row, place int) []string {
	var cells []string
	for _, r := range rows {
		if place >= 0 && place < len(r.cells) && r.cells[place] != "" && r.err == nil {
			cells = append(cells, r.cells[place])
		}
	}
	return cells
}

// valuesAt is cellsAt without the missing values.
func valuesAt(rows []row, place int) []string {
	return slices.DeleteFunc(cellsAt(rows, place), IsMissing)
}

func setOf(cells []string) map[string]bool {
	set := make(map[string]bool, len(cells))
	for _, cell := range cells {
		set[cell] = true
	}
	return set
}

func allDistinct(cells []string) bool { return len(setOf(cells)) == len(cells) }

func overlap(some, others []string) bool {
	set := setOf(others)
	return slices.ContainsFunc(some, func(cell string) bool { return set[cell] })
}

// isCounter reports whether the cells count up from 0 or 1.
func isCounter(cells []string) bool {
	first := 0
	if len(cells) > 0 && cells[0] == "1" {
		first = 1
	}
	for i, cell := range cells {
		if cell != strconv.Itoa(first+i) {
			return false
		}
	}
	return len(cells) > 1
}

func count[T any](items []T, matches func(T) bool) (n int) {
	for _, item := range items {
		if matches(item) {
			n++
		}
	}
	return n
}

// every is false for no items, which prove nothing.
func every[T any](items []T, matches func(T) bool) bool {
	return len(items) > 0 && count(items, matches) == len(items)
}

func hasDigit(text string) bool { return strings.ContainsAny(text, "0123456789") }

// usualWidth returns the most common number of cells, and the share of the rows that have it.
func usualWidth(rows []row) (width int, share float64) {
	counts := map[int]int{}
	for _, r := range rows {
		counts[len(r.cells)]++
		if counts[len(r.cells)] >= counts[width] {
			width = len(r.cells)
		}
	}
	return width, float64(counts[width]) / float64(max(1, len(rows)))
}
