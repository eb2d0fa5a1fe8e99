package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/kith/kith/extract/internal/input"
)

var (
	errOpenQuote  = errors.New(`a quote opens here and is never closed; close it, and write a quote inside a cell as ""`)
	errAfterQuote = errors.New(`text follows a closing quote; write a quote inside a cell as ""`)
	errLongLine   = fmt.Errorf("the row is longer than %d MiB; check that this is a table with one row on each line", MaxLine>>20)
	errManyCells  = fmt.Errorf("the row has more than %d cells; check that this is a table with one row on each line", MaxColumns)
	errZeroByte   = errors.New("the row has a zero byte; check that the file is text and is not damaged")
)

const noteCommented = "a row that starts with # or % was skipped as a comment; if that is an id, put it in quotes"

// listMarks also separate the cells of an adjacency list such as "1: [2, 3]".
const listMarks = ",;:[]"

// traits are what holds for a file whatever its delimiter.
type traits struct {
	file       *input.File // says what is damage in its text; may be nil
	attributes bool        // a cell that starts with { is a dictionary, and runs to the end of the line
	listed     bool        // listMarks count as spaces
	records    bool        // the text was made from Parquet or a workbook, whose rows are counted and not its lines
}

// dialect is how a file separates its cells.
type dialect struct {
	delimiter byte // a space stands for any run of spaces and tabs
	markedIDs bool // "#x" starts a row, and only "# x" a comment
	traits
	plain  [256]bool // bytes that need no second look
	unused []bool    // by place, once the layout is known; nothing in such a cell is an error
}

func newDialect(delimiter byte, markedIDs bool, t traits) *dialect {
	d := &dialect{delimiter: delimiter, markedIDs: markedIDs, traits: t}
	for b := byte('!'); b <= '~'; b++ {
		d.plain[b] = !d.separates(b) && b != '"' && (b != '{' || !t.attributes)
	}
	return d
}

func isMark(b byte) bool    { return b == '#' || b == '%' }
func isLineEnd(b byte) bool { return b == '\n' || b == '\r' }

func (d *dialect) separates(b byte) bool {
	return b == d.delimiter || d.delimiter == ' ' && b == '\t' || d.listed && strings.IndexByte(listMarks, b) >= 0
}

// scanner splits text into rows of trimmed, unquoted cells. It never changes the text.
type scanner struct {
	*dialect
	text     []byte
	at       int
	lines    int // line ends passed
	rowStart int
	rowLine  int // line ends before the row
	cells    [][]byte
	comments func(text []byte)
	partial  bool // the text goes on, so a quote may yet close
	notes    notes
	err      error
}

// next moves to the next row, which may be blank. It is false at the end and after an error.
func (s *scanner) next() bool {
	for s.at < len(s.text) && s.err == nil {
		s.rowStart, s.rowLine = s.at, s.lines
		first := s.text[s.at]
		comment := (!s.plain[first] || isMark(first)) && s.skipComment()
		if !comment {
			s.split()
		}
		if s.at-s.rowStart > MaxLine && s.err == nil {
			s.err = errLongLine
		}
		s.skipLineEnd()
		if !comment {
			return s.err == nil
		}
	}
	return false
}

func (s *scanner) split() {
	text, plain, cells, at := s.text, &s.plain, s.cells[:0], s.at
	for {
		end := at
		for end < len(text) && plain[text[end]] {
			end++
		}
		if end > at && end < len(text) && (text[end] == s.delimiter || isLineEnd(text[end])) {
			cells = append(cells, text[at:end])
		} else {
			s.at = at
			cells = append(cells, s.unusualCell(len(cells) < len(s.unused) && s.unused[len(cells)]))
			end = s.at
		}
		if len(cells) > MaxColumns {
			s.err = errManyCells
		}
		if end == len(text) || isLineEnd(text[end]) || s.err != nil {
			s.cells, s.at = cells, end
			return
		}
		at = end + 1
	}
}

func (s *scanner) skipLineEnd() {
	if s.at < len(s.text) && s.err == nil {
		if s.text[s.at] == '\r' && s.at+1 < len(s.text) && s.text[s.at+1] == '\n' {
			s.at++
		}
		s.at++
		s.lines++
	}
}

func (s *scanner) skipToLineEnd() {
	for s.at < len(s.text) && !isLineEnd(s.text[s.at]) {
		s.at++
	}
}

// skipPadding also passes byte-order marks, which joined files have in the middle.
func (s *scanner) skipPadding() {
	for s.at < len(s.text) {
		switch b := s.text[s.at]; {
		case b == ' ', b == '\t' && s.delimiter != '\t', s.listed && s.separates(b):
			s.at++
		case b == input.ByteOrderMark[0] && bytes.HasPrefix(s.text[s.at:], []byte(input.ByteOrderMark)):
			s.at += len(input.ByteOrderMark)
		default:
			return
		}
	}
}

func (s *scanner) skipComment() bool {
	s.skipPadding()
	rest := s.text[s.at:]
	if len(rest) == 0 || !isMark(rest[0]) {
		return false
	}
	couldBeID := len(rest) > 1 && rest[1] > ' ' && !isMark(rest[1]) && rest[1] != s.delimiter
	if couldBeID && s.markedIDs {
		return false
	}
	start := s.at
	s.skipToLineEnd()
	comment := s.text[start:s.at]
	if couldBeID && bytes.IndexByte(comment, s.delimiter) > 0 && !announcesPairs.Match(comment) {
		s.note(note{topic: skipped, key: ReasonComment, message: noteCommented})
	}
	if s.comments != nil {
		s.comments(comment)
	}
	return true
}

// unusualCell reads a cell that is empty, padded, quoted or not ASCII, and stops on what ends it.
func (s *scanner) unusualCell(unused bool) (cell []byte) {
	s.skipPadding()
	start, lines := s.at, s.lines
	if s.at < len(s.text) && s.text[s.at] == '"' {
		cell = s.quotedCell()
		// Most programs that write tabs never quote, so a quote there is text unless it plainly encloses one cell.
		spansRows := s.delimiter == '\t' && s.lines > lines && len(s.unused) > 2 && bytes.Count(cell, []byte{'\t'}) >= len(s.unused)-1
		if !unused && s.delimiter != '\t' || s.err == nil && !spansRows || s.partial && errors.Is(s.err, errOpenQuote) {
			return s.checked(cell, unused)
		}
		s.at, s.lines, s.err = start, lines, nil
	}
	if s.attributes && s.at < len(s.text) && s.text[s.at] == '{' {
		s.skipToLineEnd()
	}
	for !s.atCellEnd() {
		s.at++
	}
	return bytes.TrimFunc(s.checked(s.text[start:s.at], unused), isInvisible)
}

func (s *scanner) atCellEnd() bool {
	return s.at == len(s.text) || s.separates(s.text[s.at]) || isLineEnd(s.text[s.at])
}

// isInvisible matches what cannot be seen at the edge of a cell, with the end-of-file mark of DOS.
func isInvisible(r rune) bool {
	return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' || r == '\x1a'
}

func (s *scanner) quotedCell() []byte {
	start, escaped := s.at+1, false
	for s.at = start; ; s.at, escaped = s.at+1, true {
		length := bytes.IndexByte(s.text[s.at:], '"')
		if length < 0 {
			s.err = errOpenQuote
			return nil
		}
		s.at += length + 1
		if s.at == len(s.text) || s.text[s.at] != '"' {
			break
		}
	}
	cell := s.text[start : s.at-1]
	if s.delimiter != ' ' {
		s.skipPadding()
	}
	if !s.atCellEnd() {
		s.err = errAfterQuote
	}
	if !s.records {
		s.lines += countLineEnds(cell)
	}
	if escaped {
		return bytes.ReplaceAll(cell, []byte(`""`), []byte(`"`))
	}
	return cell
}

func countLineEnds(text []byte) (n int) {
	for i, b := range text {
		if b == '\r' || b == '\n' && (i == 0 || text[i-1] != '\r') {
			n++
		}
	}
	return n
}

func (s *scanner) checked(cell []byte, unused bool) []byte {
	switch {
	case unused || s.err != nil:
	case bytes.IndexByte(cell, 0) >= 0:
		s.err = errZeroByte
	case s.file != nil:
		s.err = s.file.CheckText(cell)
	}
	return cell
}
