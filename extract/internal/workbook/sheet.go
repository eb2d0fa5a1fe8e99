package workbook

import (
	"encoding/xml"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"

	"github.com/kith/kith/extract/internal/xmlscan"
)

// Sheet steps through the rows of one sheet.
type Sheet struct {
	book    *Book
	scanner *xmlscan.Scanner
	passed  int               // rows
	ahead   *xml.StartElement // the row after a gap
}

// Cell is a value as it is stored, not as it is shown.
type Cell struct {
	Value  string
	IsText bool
}

// Sheet opens one of the Sheets.
func (b *Book) Sheet(name string) (*Sheet, error) {
	scanner, err := b.scan(b.partOf[name])
	return &Sheet{book: b, scanner: scanner}, err
}

// Next appends the next row to cells, or returns io.EOF. A row that the file leaves out is empty.
func (s *Sheet) Next(cells []Cell) (_ []Cell, hidden bool, err error) {
	const mostRows = 1 << 24
	for s.ahead == nil {
		token, err := s.scanner.Next()
		if err != nil {
			return nil, false, err
		}
		if tag, ok := token.(xml.StartElement); ok && tag.Name.Local == "row" {
			s.ahead = &tag
		}
	}
	s.passed++
	row := *s.ahead
	if number, _ := strconv.Atoi(attribute(row, "r")); number > s.passed && number < mostRows {
		return cells, false, nil
	}
	s.ahead = nil
	for depth, start := s.scanner.Depth(), s.scanner.Offset(); s.scanner.Depth() >= depth && err == nil; {
		var token xml.Token
		token, err = s.scanner.Next()
		if tag, ok := token.(xml.StartElement); ok && tag.Name.Local == "c" {
			cells, err = s.appendCell(cells, tag, start)
		}
	}
	return cells, isTrue(attribute(row, "hidden")), err
}

func (s *Sheet) appendCell(cells []Cell, tag xml.StartElement, rowStart int64) ([]Cell, error) {
	column := 0
	for _, letter := range strings.TrimRight(strings.ToUpper(attribute(tag, "r")), "0123456789") {
		column = min(26*column+int(letter-'A')+1, maxColumns+1)
	}
	if max(column, len(cells)+1) > maxColumns {
		return nil, errTooComplex
	}
	for len(cells) < column-1 {
		cells = append(cells, Cell{})
	}
	kind := attribute(tag, "t")
	value, err := textIn(s.scanner, rowStart)
	switch {
	case kind == "" || kind == "n":
		return append(cells, Cell{Value: plainNumber(value)}), err
	case kind == "s" && value != "":
		at, _ := strconv.Atoi(value)
		if at < 0 || at >= len(s.book.strings) {
			return nil, damaged(fmt.Errorf("it has no string %q", value))
		}
		value = s.book.strings[at]
	}
	return append(cells, Cell{Value: value, IsText: true}), err
}

// plainNumber writes a whole number in digits alone: Google Sheets stores 1001.0, and Java 1.2345001E7.
func plainNumber(stored string) string {
	const exact = 1 << 53
	if !strings.ContainsAny(stored, ".eE") {
		return stored
	}
	if number, err := strconv.ParseFloat(stored, 64); err == nil && number == math.Trunc(number) && math.Abs(number) < exact {
		return strconv.FormatInt(int64(number), 10)
	}
	return stored
}

// escaped is how a workbook writes a character that XML cannot hold.
var escaped = regexp.MustCompile(`_x[0-9A-Fa-f]{4}_`)

// textIn returns the value of the cell or the string that has just started, without its formula and its phonetic guide.
func textIn(s *xmlscan.Scanner, recordStart int64) (string, error) {
	var text []byte
	for depth, inValue := s.Depth(), false; s.Depth() >= depth; {
		token, err := s.Next()
		if err != nil {
			return "", err
		}
		if s.Offset()-recordStart > maxRecord {
			return "", errTooComplex
		}
		switch t := token.(type) {
		case xml.StartElement:
			inValue = t.Name.Local == "v" || t.Name.Local == "t" && s.Parent() != "rPh"
		case xml.EndElement:
			inValue = false
		case xml.CharData:
			if inValue {
				text = append(text, t...)
			}
		}
	}
	value := string(text)
	if strings.Contains(value, "_x") {
		value = escaped.ReplaceAllStringFunc(value, func(code string) string {
			character, _ := strconv.ParseUint(code[2:6], 16, 16)
			return string(rune(character))
		})
	}
	return strings.TrimSpace(value), nil
}
