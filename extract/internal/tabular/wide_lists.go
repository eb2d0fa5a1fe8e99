package tabular

import (
	"errors"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

var (
	// markedList matches a line like "ash: bay, cove", or like "1 2,3,4" if all its ids are numbers.
	markedList = regexp.MustCompile(`^[^\s:,;"]+:(\s[^:]*)?$|^\d+((\s*:\s*|\s+|;)\[?(\d+(,\s*\d+)*)?\]?)?\s*$`)

	errMETIS = errors.New("this looks like an adjacency list whose lines do not start with their node, as METIS writes; " +
		"start each line with its node, and remove any line of counts")
)

// wideLayout returns the layout of an adjacency list or a matrix, or nil if the file is neither.
func (h sampler) wideLayout() (*layout, error) {
	if len(h.spec.Chosen) > 0 || h.attributes {
		return nil, nil
	}
	usual, _ := h.bestSample(false)
	if len(usual.rows) < 3 || h.spec.findHeader(usual) >= 0 || len(usual.comments) > 0 && announcesPairs.MatchString(usual.comments[0]) {
		return nil, nil
	}
	if first, second := usual.rows[0].cells, usual.rows[1].cells; len(first) == 2 && isInteger(first[1]) && len(second) > 1 && strings.HasPrefix(second[1], "{") {
		return &layout{line: usual.rows[0].line}, errors.New("this looks like NetworkX's multiline adjacency list; write it with write_edgelist")
	}
	if l, err := h.matrixLayout(usual); l != nil || h.named {
		return l, err
	}
	if s, ok := h.markedLists(); ok {
		return h.listLayout(s), nil
	}
	// Where another delimiter cuts all rows alike, a space or comma lies inside their cells.
	width, share := usualWidth(usual.rows)
	samples := []sample{usual}
	if h.spec.Delimiter == 0 && (width == 1 || share < 1) {
		for _, delimiter := range delimiters {
			samples = append(samples, h.sample(delimiter, false))
		}
	}
	for _, s := range samples {
		rows := listedIDs(s.rows)
		if isMETIS(rows) {
			return &layout{line: s.rows[0].line}, errMETIS
		}
		if len(rows) > 2 && h.isList(rows, s.whole) {
			return h.listLayout(s), nil
		}
	}
	return nil, nil
}

// announcesPairs matches the first line of Matrix Market and of KONECT.
var announcesPairs = regexp.MustCompile(`(?i)^%+\s*(MatrixMarket|a?sym\s|bip\s)`)

func (h sampler) listLayout(s sample) *layout {
	first := s.rows[0]
	l := &layout{
		sample: s, spec: h.spec, shape: lists, ids: 2, places: []int{0, 1, -1}, unnamed: make([]bool, 3),
		line: first.line, bodyStart: first.start, bodyLine: first.line,
	}
	l.guesses.add("read the file as an adjacency list, with a node and then all its "+map[bool]string{false: "neighbours", true: "items"}[h.spec.TwoKinds]+
		" on each line; if it has one pair on each, give "+h.spec.Flag+" 1,2", first.line)
	if headsLists(s.rows) {
		l.guesses.add(noteTakenAsHeader(first.cells), first.line)
		l.skipRows(1)
	}
	return l
}

var listName = regexp.MustCompile(`(?i)^(friend|neighbou?r|contact|target|follow(er|ee|ing)?|link|item|product)s?([ _]?(ids?|list|\d))?$`)

// headsLists spots a first row like name,friend1,friend2, whose cells are not ids.
func headsLists(rows []row) bool {
	first := filled(rows[0].cells)
	if len(first) < 2 || slices.ContainsFunc(first[:min(len(first), titleRows)], func(cell string) bool { return IsNumber(cell) || occursIn(rows[1:], cell) }) {
		return false
	}
	return isUnlike(first[0], cellsAt(rows[1:], 0)) && isUnlike(first[1], valuesAt(rows[1:], 1)) ||
		listName.MatchString(first[1]) && !slices.ContainsFunc(cellsAt(rows[1:], 1), listName.MatchString)
}

// markedLists reads the head as lists that have one mark after the node and another between its neighbours.
func (h sampler) markedLists() (sample, bool) {
	if h.records || h.spec.Delimiter != 0 {
		return sample{}, false
	}
	h.listed = true
	s := h.sample(' ', false)
	marked := every(s.rows, func(r row) bool { return markedList.MatchString(strings.TrimSpace(string(h.head[r.start:r.end]))) })
	return s, marked && slices.ContainsFunc(s.rows, func(r row) bool { return len(r.cells) > 2 })
}

// listedIDs returns each row's cells up to any comment, or nil if a row cannot be split or has a gap.
func listedIDs(rows []row) (ids [][]string) {
	for _, r := range rows {
		cells := filled(r.cells)
		if at := slices.IndexFunc(cells, func(cell string) bool { return strings.HasPrefix(cell, "#") }); at > 0 {
			cells = cells[:at]
		}
		for len(cells) > 1 && IsMissing(cells[len(cells)-1]) { // R pads the shorter lists
			cells = cells[:len(cells)-1]
		}
		if r.err != nil || slices.Contains(cells, "") {
			return nil
		}
		ids = append(ids, cells)
	}
	return ids
}

// isList wants each node to start one row, and the cells past the second to be ids too.
func (h sampler) isList(rows [][]string, whole bool) bool {
	var nodes, seconds, later []string
	widths, widest := map[int]bool{}, 0
	for _, cells := range rows {
		nodes, seconds, later = append(nodes, cells[0]), append(seconds, cells[1:min(2, len(cells))]...), append(later, cells[min(2, len(cells)):]...)
		widths[len(cells)], widest = true, max(widest, len(cells))
	}
	if !allDistinct(nodes) || len(later) == 0 {
		return false
	}
	isNode, numbered := setOf(nodes), every(later, isInteger)
	if whole && !h.spec.TwoKinds && (widest > 3 || !numbered) && every(append(seconds, later...), func(id string) bool { return isNode[id] }) {
		return every(rows, allDistinct)
	}
	known := map[string]bool{}
	for _, id := range append(seconds, nodes...) {
		known[id], known[stem(id)+"0"] = true, true
	}
	like := count(later, func(id string) bool { return known[id] || stem(id) != id && known[stem(id)+"0"] })
	ragged := len(widths) > 2 || len(widths) == 2 && widest > 3 && numbered && every(rows, allDistinct) && len(rows[0]) < widest
	if !ragged && widest > 3 && like == len(later) && !slices.ContainsFunc(later, IsNumber) && every(rows, allDistinct) {
		return true // each node's k nearest
	}
	return ragged && (2*like >= len(later) || h.spec.TwoKinds && 2*len(setOf(later)) <= len(later))
}

// isMETIS spots a line that counts nodes and edges, above rows of numbers whose lengths differ.
func isMETIS(rows [][]string) bool {
	if len(rows) < 4 || len(rows[0]) < 2 || len(rows[0]) > 3 || !every(rows, func(cells []string) bool { return every(cells, isInteger) }) {
		return false
	}
	nodes, _ := strconv.Atoi(rows[0][0])
	edges, _ := strconv.Atoi(rows[0][1])
	widths, ends := map[int]bool{}, 0
	for _, cells := range rows[1:] {
		widths[len(cells)], ends = true, ends+len(cells)
	}
	return nodes >= len(rows)-1 && (len(widths) > 1 && ends == 2*edges && edges != len(rows)-1 || len(widths) > 3 && len(rows) == sampleRows && edges >= ends/2)
}
