package tabular

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// defaultName matches what R, Spark, DuckDB and spreadsheets call a column that was given no name.
var defaultName = regexp.MustCompile(`(?i)^(V|X|Var|_?c|col|column|field|f|)[ _.]?0?[01]$`)

// makeRoomForRowNames mends the header of R's write.table, which has no cell above the names of the rows.
func (h sampler) makeRoomForRowNames(s *sample) {
	if len(s.rows) < 3 || h.records || h.listed || s.rows[0].err != nil {
		return
	}
	header, body := s.rows[0], s.rows[1:]
	isMatrix := len(header.cells) > 2 && slices.Equal(cellsAt(body, 0), header.cells[:min(len(header.cells), sampleRows-1)])
	if !isMatrix && slices.ContainsFunc(header.cells, IsNumber) && h.head[header.start] != '"' ||
		!every(body, func(r row) bool { return len(r.cells) == len(header.cells)+1 }) || len(cellsAt(body, len(header.cells))) == 0 {
		return
	}
	names, isQuoted := cellsAt(body, 0), func(r row) bool { return h.head[r.start] == '"' }
	if isMatrix || isCounter(names) && names[0] == "1" && !slices.ContainsFunc(header.cells, func(cell string) bool { return strings.Contains(cell, " ") }) ||
		every(s.rows, isQuoted) && len(names) == len(body) && allDistinct(names) && (every(names, isInteger) || isSubset(names, header.cells)) ||
		h.spec.ids() > 1 && !occursIn(body, header.cells[0]) && followRowNumbers(body) {
		s.rows[0].cells, s.rowNames = append([]string{""}, header.cells...), true
	}
}

// followRowNumbers reports whether two ends follow the numbers that a filtered or sorted data frame has kept.
// The ends share most of their ids, as a parent and a weight would not.
func followRowNumbers(rows []row) bool {
	const enough = 10
	names, first, second := cellsAt(rows, 0), setOf(cellsAt(rows, 1)), setOf(cellsAt(rows, 2))
	if len(names) < enough || !every(names, isInteger) || !allDistinct(names) {
		return false
	}
	shared := count(slices.Collect(maps.Keys(first)), func(id string) bool { return second[id] })
	return 2*shared > max(len(first), len(second))
}

// findOtherHeader returns the first row of full width if, without the Spec's names, it is plainly a header. Otherwise it returns -1.
func (l *layout) findOtherHeader() int {
	usual, _ := usualWidth(l.rows)
	for at, r := range l.rows[:min(len(l.rows), titleRows)] {
		cells, below := r.cells, l.rows[at+1:]
		if r.err == nil && len(cells) >= usual && (isDefaultHeader(cells, below) || l.namesEnds(cells, below) || l.namesPurchases(cells, below) || l.headsMatches(cells, below)) &&
			(at == 0 || l.isTitle(0, at)) {
			return at
		}
		if len(below) > 0 && len(filled(cells)) == usual && r.endLine == below[0].line {
			break
		}
	}
	return -1
}

// isDefaultHeader spots a row like V1,V2 above ids that are not like V3.
func isDefaultHeader(cells []string, below []row) bool {
	if isIndexName(cells[0]) {
		cells = cells[1:]
	}
	if len(cells) < 2 || len(below) == 0 || !defaultName.MatchString(cells[0]) {
		return false
	}
	prefix, first := cells[0][:len(cells[0])-1], int(cells[0][len(cells[0])-1]-'0')
	if cells[1] != prefix+strconv.Itoa(first+1) || prefix == "" && (first != 0 || !isCounter(cells)) {
		return false
	}
	isSibling := func(cell string) bool {
		return stem(cell) == stem(prefix) || prefix != "" && strings.EqualFold(stem(cell), prefix)
	}
	if len(prefix) == 1 && prefix != "V" && prefix != "X" { // c0,c1 could be ids of two kinds
		isSibling = func(cell string) bool { return hasDigit(cell) && !IsNumber(cell) }
	}
	return !slices.ContainsFunc(below, func(r row) bool { return slices.ContainsFunc(r.cells[:min(2, len(r.cells))], isSibling) })
}

// namesEnds reports whether FindEnds knows two of the cells, which do not occur as ids.
func (l *layout) namesEnds(cells []string, below []row) bool {
	if l.spec.FindEnds == nil || slices.ContainsFunc(cells, IsNumber) {
		return false
	}
	first, second, ok := l.spec.FindEnds(cells)
	if !ok {
		return false
	}
	return every([]int{first, second}, func(place int) bool {
		name := cells[place]
		ids := valuesAt(below, place)
		sibling := slices.ContainsFunc(ids, func(id string) bool { return stem(id) == stem(name) })
		return !sibling && !occursIn(below, name) && (isIDName(name) || len(name) > 2 && isUnlike(name, ids))
	})
}

// headsMatches reports whether a row has no id that exists, and stands above a column that has them.
func (l *layout) headsMatches(cells []string, below []row) bool {
	if l.spec.IsID == nil || len(cells) < 2 || len(below) == 0 || slices.ContainsFunc(cells, func(cell string) bool {
		return l.spec.IsID(cell) || IsNumber(cell) || strings.Contains(cell, "@") || cell != "" && occursIn(below, cell)
	}) {
		return false
	}
	for place := range cells {
		// A row with more columns than can be assigned by position needs less evidence.
		matches := l.matchesAt(below, place)
		if len(cells) > len(l.spec.Columns) && matches > 0 || place > 0 && 2*matches >= len(below) {
			return true
		}
	}
	return false
}

// matchesAt counts a column's distinct ids that exist.
func (l *layout) matchesAt(rows []row, place int) (matches int) {
	for cell := range setOf(cellsAt(rows, place)) {
		if l.spec.IsID(cell) {
			matches++
		}
	}
	return matches
}

// placeByMatches takes the column whose cells are ids that exist, where the names point to none or to a much worse one.
func (l *layout) placeByMatches() error {
	named, needed := l.places[0], 1
	if named >= 0 {
		needed = 2*l.matchesAt(l.rows, named) + 1
	}
	if named >= 0 && l.spec.Columns[0].rank(l.header[named]) == 0 {
		return nil
	}
	best := l.bestMatches(needed, named >= 0)
	if len(best) > 1 && !slices.Equal(cellsAt(l.rows, best[0]), cellsAt(l.rows, best[1])) {
		if named >= 0 {
			return nil
		}
		return l.undecided(0, fmt.Sprintf(", since both %s and %s hold ids of the graph", quote(l.header[best[0]]), quote(l.header[best[1]])), best)
	}
	if len(best) == 0 {
		l.noteRival(named)
		return nil
	}
	l.places[0] = best[0]
	l.reasons[0] = "took the column " + quote(l.header[best[0]]) + " as the " + l.spec.Columns[0].Names[0] + ", because its values are ids of the graph"
	return nil
}

// noteRival warns if a column called id was taken, which may only number the rows, and another key matches as well.
func (l *layout) noteRival(named int) {
	if named < 0 || !isOwnID(l.header[named]) || l.reasons[0] != "" {
		return
	}
	for _, place := range l.bestMatches(max(1, l.matchesAt(l.rows, named)), true) {
		if !slices.Equal(cellsAt(l.rows, place), cellsAt(l.rows, named)) {
			l.reasons[0] = fmt.Sprintf("took %s as the node, though %s holds ids of the graph too; to change that, call that column node",
				quote(l.header[named]), quote(l.header[place]))
			return
		}
	}
}

// personKey matches the other names under which an export numbers its people.
var personKey = regexp.MustCompile(`(?i)^(uid|(customer|client|account|contact|person|member|user)[ _-]?(id|num|number|code|ref|#)?)$`)

// bestMatches returns the free columns that match about as well as the best. Numbers
// match numeric ids by chance, so those under a name like an id's come first.
func (l *layout) bestMatches(needed int, hasRival bool) []int {
	var sure, byChance []int
	matches, free := map[int]int{}, 0
	for place, name := range l.header {
		cells := cellsAt(l.rows, place)
		if slices.Contains(l.places, place) || len(cells) == 0 || isIndexName(name) && isCounter(cells) {
			continue
		}
		free++
		matches[place] = l.matchesAt(l.rows, place)
		switch {
		case matches[place] < needed:
		case !every(cells, IsNumber) || isIDName(name) || personKey.MatchString(name):
			sure = append(sure, place)
		case !hasRival:
			byChance = append(byChance, place)
		}
	}
	if !hasRival && free <= count(l.places[:l.spec.required()], func(place int) bool { return place < 0 }) {
		return nil // their order places them
	}
	if len(sure) == 0 {
		sure = byChance
	}
	slices.SortStableFunc(sure, func(a, b int) int { return matches[b] - matches[a] })
	return slices.DeleteFunc(slices.Clone(sure), func(place int) bool { return 2*matches[place] <= matches[sure[0]] })
}
