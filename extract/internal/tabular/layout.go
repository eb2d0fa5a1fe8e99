package tabular

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// layout says where a file's data is.
type layout struct {
	sample // without the title and the header
	spec   *Spec

	header  []string // nil if there is none
	width   int
	places  []int    // for each of the Spec's columns, its place in a row, or -1
	unnamed []bool   // for each of them, whether only its position spoke for it
	reasons []string // for each of them, a warning if its place was a guess
	ids     int      // how many of them are IDs

	wrapped    bool // ids have a second pair of quotes, as Neo4j Browser writes them
	listsNodes bool // rows with no ids are nodes, as APOC writes them

	sizeLine  *row // a first row of counts that cannot be a pair
	shape     shape
	packing   *packing // nil unless a list is in one cell
	incidence bool     // a matrix's rows and columns have different names
	attribute string   // the key of the number, if its column holds dictionaries

	line                int // of the first row, or of the trouble if there is an error
	bodyStart, bodyLine int
	guesses             notes
}

// findLayout returns a layout even with an error, to say which line is meant.
func findLayout(h sampler) (*layout, error) {
	if err := h.refuseOtherFormats(); err != nil {
		return &layout{line: 1}, err
	}
	if h.spec.ids() > 1 && !h.spec.isLog() {
		h.findAttributes()
		if l, err := h.wideLayout(); l != nil {
			return l, err
		}
	}
	l, err := h.layout(true)
	if l.places == nil || err != nil && l.header == nil || !l.hasMarkedIDs() {
		l, err = h.layout(false)
	}
	if errors.Is(err, errNoTime) && h.spec.Undated != nil {
		h.spec.Undated.Delimiter = h.spec.Delimiter
		h.spec = h.spec.Undated
		return findLayout(h)
	}
	return l, err
}

// hasMarkedIDs reports whether lines that start with # or % are rows, as in a graph of hashtags.
func (l *layout) hasMarkedIDs() bool {
	marked := func(cell string) bool { return len(cell) > 1 && isMark(cell[0]) && !IsMissing(cell) }
	if l.header != nil && marked(l.header[0]) && l.spec.findHeader(sample{rows: []row{{cells: l.header}}}) < 0 {
		return false
	}
	if numbers := cellsAt(l.rows, 0); l.header != nil && !slices.Contains(l.places, 0) && (l.spec.TwoKinds && l.orderPlace() == 0 || 2*count(numbers, marked) > len(l.rows)) {
		return true // orders are numbered like #1001
	}
	if l.spec.IsID != nil {
		return l.spec.MarkedIDs
	}
	for _, place := range l.places[:l.ids] {
		cells := cellsAt(l.rows, place)
		if place > 0 && slices.ContainsFunc(cells, marked) || every(cells, marked) {
			return true
		}
	}
	return false
}

func (h sampler) layout(markedIDs bool) (*layout, error) {
	l := &layout{spec: h.spec, line: 1, ids: h.spec.ids()}
	var err error
	l.sample, err = h.bestSample(markedIDs)
	if len(l.rows) == 0 {
		if len(h.head) == headSize {
			return l, fmt.Errorf("the first %d MiB hold no row; check that this is the file of %s", headSize>>20, h.spec.Name)
		}
		return l, fmt.Errorf("the file is empty; it should list the %s", h.spec.Name)
	}
	l.line = l.rows[0].line
	if err != nil {
		return l, err
	}
	if err := l.takeHeader(h.named); err != nil {
		return l, err
	}
	if err := l.placeColumns(); err != nil {
		return l, err
	}
	if len(l.rows) > 0 {
		l.line = l.rows[0].line
	}
	if l.ids > 1 && !l.spec.isLog() {
		l.findPackedLists()
	}
	if err := l.refuseSeveralItems(); err != nil {
		return l, err
	}
	l.listsNodes = l.header != nil && l.header[l.places[0]] == "_start"
	l.wrapped = l.header != nil && every(cellsAt(l.rows, l.places[0]), func(id string) bool {
		return len(id) > 2 && id[0] == '"' && id[len(id)-1] == '"'
	})
	return l, nil
}

// takeHeader moves the header, and the title above it, out of the rows.
func (l *layout) takeHeader(named bool) error {
	l.bodyLine = 1
	if first := l.rows[0]; first.line > 1 && len(l.comments) == 0 { // passes a sep= line
		l.bodyStart, l.bodyLine = first.start, first.line
	}
	at := 0
	if !named {
		at = l.spec.findHeader(l.sample)
	}
	if at < 0 {
		at = l.findOtherHeader()
	}
	if at < 0 {
		return l.takeUnknownHeader()
	}
	for i, r := range l.rows[:at] {
		if !l.isTitle(i, at) {
			l.line = r.line
			return fmt.Errorf("this looks like a row, but line %d looks like the header; put the header first", l.rows[at].line)
		}
	}
	l.header, l.width, l.line = l.rows[at].cells, len(l.rows[at].cells), l.rows[at].line
	l.skipRows(at + 1)
	return nil
}

func (l *layout) skipRows(n int) {
	l.bodyStart, l.bodyLine, l.rows = l.rows[n-1].end, l.rows[n-1].endLine, l.rows[n:]
}

// isTitle reports whether a row above the header is unlike the rows below it, or set off from them.
func (l *layout) isTitle(i, header int) bool {
	cells, names := filled(l.rows[i].cells), filled(l.rows[header].cells)
	if len(names) == 1 && l.spec.IsID != nil {
		return !l.spec.IsID(cells[0])
	}
	isProse := func(cell string) bool { return strings.ContainsAny(cell, " :") }
	return len(cells) != len(names) || l.rows[header-1].endLine < l.rows[header].line ||
		slices.ContainsFunc(cells, isProse) && !slices.ContainsFunc(cellsAt(l.rows[header+1:], 0), isProse)
}

// takeUnknownHeader handles a file in which no row names all the columns.
func (l *layout) takeUnknownHeader() error {
	first := l.rows[0]
	if first.err != nil {
		return first.err
	}
	l.width = len(first.cells)
	if l.ids > 1 && !l.spec.isLog() && l.hasOddSizeLine() {
		l.width, _ = usualWidth(l.rows[1:])
		l.sizeLine = &first
		l.skipRows(1)
		return nil
	}
	if usual, _ := usualWidth(l.rows); l.width > usual && l.delimiter == ' ' && first.cells[usual] != "" && first.cells[usual][0] == '#' {
		l.width = usual
	}
	l.header = l.headerInComment()
	if l.header != nil {
		l.bodyStart, l.bodyLine = first.start, first.line
		return nil
	}
	if l.rowNames || l.looksLikeHeader() || l.headsDates() {
		l.header = first.cells
		if !slices.ContainsFunc(first.cells, func(cell string) bool { return l.spec.Columns[0].rank(cell) == 0 || plainName(cell) == "email" }) {
			l.guesses.add(noteTakenAsHeader(first.cells), first.line)
		}
		l.skipRows(1)
	}
	return nil
}

func noteTakenAsHeader(cells []string) string {
	return "took " + quoteAll(cells) + " as a header; if it is a row, put a header above it"
}

// headerInComment returns the names in the last comment, where SNAP and NumPy write them.
func (l *layout) headerInComment() []string {
	if len(l.comments) == 0 {
		return nil
	}
	last := sampler{head: []byte(strings.TrimLeft(l.comments[len(l.comments)-1], "#% \t"))}
	for _, delimiter := range []byte{l.delimiter, ',', ' '} {
		if s := last.sample(delimiter, false); l.spec.findHeader(s) == 0 && len(s.rows[0].cells) == l.width {
			return s.rows[0].cells
		}
	}
	return nil
}
