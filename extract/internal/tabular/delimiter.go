package tabular

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// delimiters are in the order of how seldom each appears inside a cell.
var delimiters = []byte{'\t', ';', '|', ',', ' '}

var delimiterNames = map[byte]string{'\t': "tab", ';': "semicolon", '|': "pipe", ',': "comma", ' ': "space"}

// ParseDelimiter reads a delimiter given as its name or as itself.
func ParseDelimiter(text string) (byte, bool) {
	for delimiter, name := range delimiterNames {
		if text == name || text == string(delimiter) || text == `\t` && delimiter == '\t' {
			return delimiter, true
		}
	}
	return 0, false
}

// separatorLine is how a file tells Excel its delimiter.
var separatorLine = regexp.MustCompile(`^\x{feff}?"?sep=([\t;|, ])"?(\r\n|\r|\n)`)

// bestSample returns the sample in the file's own delimiter.
func (h sampler) bestSample(markedIDs bool) (sample, error) {
	if declared := separatorLine.FindSubmatch(h.head); declared != nil {
		s := h.sample(declared[1][0], markedIDs)
		s.rows = slices.DeleteFunc(s.rows, func(r row) bool { return r.line == 1 })
		return s, nil
	}
	if h.spec.Delimiter != 0 {
		return h.sample(h.spec.Delimiter, markedIDs), nil
	}
	whole := h.sample(',', markedIDs)
	if h.isOneColumn(whole) {
		return whole, nil
	}
	var splitting []sample
	for _, delimiter := range delimiters {
		if bytes.IndexByte(h.head, delimiter) < 0 && delimiter != ' ' {
			continue
		}
		if delimiter == ' ' && slices.ContainsFunc(splitting, h.hasIDs) {
			break // a cell such as "Gold members" is no header
		}
		s := h.sample(delimiter, markedIDs)
		if at := h.spec.findHeader(s); at >= 0 && len(s.rows[at].cells) > 1 {
			return s, nil
		}
		if s.splits() {
			splitting = append(splitting, s)
		}
	}
	if len(splitting) == 0 {
		return whole, nil
	}
	return choose(splitting)
}

// hasIDs reports whether a sample has a cell that is an id that exists, and no number.
func (h sampler) hasIDs(s sample) bool {
	return h.spec.IsID != nil && slices.ContainsFunc(s.rows, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return h.spec.IsID(cell) && !IsNumber(cell) })
	})
}

// splits reports whether the delimiter cuts most rows into the same number of cells, with no other delimiter left at a cell's edge.
func (s sample) splits() bool {
	width, share := usualWidth(s.rows)
	hanging := count(cellsAt(s.rows, 0), func(cell string) bool { return strings.ContainsAny(cell[len(cell)-1:], ",;|") })
	if s.delimiter == ' ' { // as in "a , b"
		hanging += count(cellsAt(s.rows, 1), func(cell string) bool { return strings.ContainsAny(cell[:1], ",;|") })
	}
	return width > 1 && share >= 0.5 && 2*hanging < len(s.rows)
}

// isOneColumn spots a list of ids, which may well hold spaces or pipes.
func (h sampler) isOneColumn(whole sample) bool {
	if width, _ := usualWidth(whole.rows); width != 1 || h.spec.required() > 1 {
		return false
	}
	return h.spec.findHeader(whole) == 0 || h.spec.IsID != nil && slices.ContainsFunc(cellsAt(whole.rows, 0), h.spec.IsID)
}

// choose picks among delimiters that all split the rows, where no header decides.
func choose(samples []sample) (sample, error) {
	best := samples[0]
	for _, other := range samples[1:] {
		_, bestShare := usualWidth(best.rows)
		_, share := usualWidth(other.rows)
		switch {
		case other.delimiter == ' ':
			if share == 1 && (best.delimiter == '\t' && other.mends(best) || best.delimiter == ',' && other.hasCommasOnlyInNumbers()) {
				best = other
			}
		case best.delimiter == '\t', other.delimiter == ',' && best.hasCommasOnlyInNumbers(), share < bestShare:
		case share > bestShare:
			best = other
		default:
			return best, fmt.Errorf("the cells may be separated by a %s or by a %s; add a header, or name one with --delimiter",
				delimiterNames[best.delimiter], delimiterNames[other.delimiter])
		}
	}
	return best, nil
}

// mends reports whether tabs were mixed with spaces, or repeated to line cells up.
func (s sample) mends(tabs sample) bool {
	width, _ := usualWidth(s.rows)
	tabWidth, share := usualWidth(tabs.rows)
	return width <= tabWidth && (share < 1 || len(cellsAt(tabs.rows, 0)) == 0 || len(cellsAt(tabs.rows, 1)) == 0)
}

func (s sample) hasCommasOnlyInNumbers() bool {
	return every(s.rows, func(r row) bool {
		return !slices.ContainsFunc(r.cells, func(cell string) bool { return strings.Contains(cell, ",") && !IsNumber(cell) })
	})
}
