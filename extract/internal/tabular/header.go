package tabular

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// titleRows is how far down a header is looked for.
const titleRows = 20

var (
	// neo4jRole matches the headers of neo4j-admin import, such as userId:ID(User).
	neo4jRole = regexp.MustCompile(`(?i):((?:start_|end_)?id)(?:\(.*\))?(?:\{.*\})?$`)
	// decoration matches a type after a name, and a variable before it or a unit after it.
	decoration = regexp.MustCompile(`(?i):(int|long|float|double|string|boolean|short|byte|token)$|\s+[(\[].*[)\]]$`)
	// property matches a column of a Cypher result, such as u.userId.
	property = regexp.MustCompile(`^\pL\w*\.(\w+)$`)
)

// plainName reduces a header's cell to the form of Column.Names.
func plainName(cell string) string {
	if len(cell) > MaxID {
		return ""
	}
	if role := neo4jRole.FindStringSubmatch(cell); role != nil {
		cell = role[1]
	}
	return strings.Map(func(r rune) rune {
		if strings.ContainsRune(" _-.:#%~`'", r) {
			return -1
		}
		return unicode.ToLower(r)
	}, decoration.ReplaceAllString(cell, ""))
}

// rank returns the place of a header's cell among the column's names, or -1.
func (c Column) rank(cell string) int {
	if at := slices.Index(c.Names, plainName(cell)); at >= 0 {
		return at
	}
	if parts := property.FindStringSubmatch(cell); parts != nil {
		return slices.Index(c.Names, plainName(parts[1]))
	}
	return -1
}

func (c Column) names(cell string) bool { return c.rank(cell) >= 0 }

func (s *Spec) required() int { return count(s.Columns, func(c Column) bool { return !c.Optional }) }

func (s *Spec) ids() int { return count(s.Columns, func(c Column) bool { return c.Kind == ID }) }

// findHeader returns the first row that names every required column, or -1.
func (s *Spec) findHeader(in sample) int {
	usual, _ := usualWidth(in.rows)
	for i, r := range in.rows[:min(len(in.rows), titleRows)] {
		// A sentence that is split at its spaces is no header, even if it holds "from" and "to".
		sentence := in.dialect != nil && in.delimiter == ' ' && len(r.cells) != usual
		if r.err == nil && !sentence && (s.hasChosenNames(r.cells) || s.hasNames(r.cells) && !s.isData(in.rows, i)) {
			return i
		}
	}
	return -1
}

func (s *Spec) hasNames(cells []string) bool {
	for _, column := range s.Columns {
		if !column.Optional && !slices.ContainsFunc(cells, column.names) {
			return false
		}
	}
	return true
}

func (s *Spec) hasChosenNames(cells []string) bool {
	names := slices.DeleteFunc(slices.Clone(s.Chosen), func(name string) bool { return isInteger(name) || !isChoice(name) })
	return every(names, func(name string) bool { return indexOfName(cells, name) >= 0 })
}

// isData reports whether what reads as a header is ids, like node1 and node2 among node3 and node4.
func (s *Spec) isData(rows []row, i int) bool {
	cells := rows[i].cells
	id := cells[slices.IndexFunc(cells, s.Columns[0].names)]
	if s.Columns[0].rank(id) == 0 {
		return false
	}
	if s.IsID != nil {
		return s.IsID(id) && count(cells, s.isName) == 1
	}
	others := slices.DeleteFunc(slices.Clone(rows), func(r row) bool { return slices.Equal(r.cells, cells) })
	return count(cells, s.isName) <= s.required() && slices.ContainsFunc(others, func(r row) bool {
		return slices.ContainsFunc(r.cells, func(cell string) bool { return stem(cell) == stem(id) })
	}) && (hasDigit(id) || len(id) == 1 || i > 0 && len(rows[0].cells) == len(cells))
}

func (s *Spec) isName(cell string) bool {
	return slices.ContainsFunc(s.Columns, func(c Column) bool { return c.names(cell) })
}

func stem(id string) string { return strings.TrimRight(id, "0123456789") }

func isInteger(cell string) bool { return cell != "" && stem(cell) == "" }

// looksLikeHeader judges a first row whose names are not all known, by how it differs from the rest.
func (l *layout) looksLikeHeader() bool {
	first, rest := l.rows[0].cells, l.rows[1:]
	if len(rest) == 0 || len(first) < l.ids || l.spec.IsID != nil && l.spec.IsID(first[0]) {
		return false
	}
	if every(filled(first), l.spec.isName) && !l.spec.hasNames(first) && !slices.ContainsFunc(filled(first), l.recurs) {
		return true // a header that lacks a column
	}
	if first[0] == "" && len(first) > l.ids && len(cellsAt(rest, 0)) == len(rest) {
		return true // pandas leaves its index unnamed
	}
	if l.startsWithRoles() || l.headsTriples() {
		return true
	}
	unlike := 0
	for place, cell := range first[:min(len(first), titleRows)] {
		below := valuesAt(rest, place)
		switch {
		case cell == "" || IsNumber(cell) || IsMissing(cell) || slices.Contains(below, cell):
		case place >= l.ids && l.spec.isName(cell), l.spec.TwoKinds && len(first) > 2 && len(below) > 2 && every(below, hasDigit) && !slices.ContainsFunc(first, hasDigit):
			return true
		case place >= l.ids && every(below, IsNumber) && !slices.ContainsFunc(first[:l.ids], IsNumber) && !l.recurs(first[0]) &&
			(!slices.ContainsFunc(first[:l.ids], hasDigit) || len(below) > 2):
			return true
		case place < l.ids && !l.recurs(cell) && isUnlike(cell, below):
			unlike++
		}
	}
	return unlike == l.ids
}

// startsWithRoles spots a first row like user,item or parent,child above ids that are words too.
func (l *layout) startsWithRoles() bool {
	first := l.rows[0].cells
	if l.spec.FindEnds == nil || len(l.rows) < 4 || slices.ContainsFunc(first, hasDigit) {
		return false
	}
	source, target, ok := l.spec.FindEnds(first)
	return ok && target >= 0 && every([]string{first[source], first[target]}, func(name string) bool {
		return len(name) > 2 && len(Words(name)) == 1 && !l.recurs(name)
	})
}

// headsTriples spots a first row like who,how,whom above rows like u1,follows,u2.
func (l *layout) headsTriples() bool {
	first, rest := l.rows[0].cells, l.rows[1:]
	if l.ids < 2 || len(first) < 3 || slices.ContainsFunc(first[:3], IsNumber) || slices.ContainsFunc(first[:3], l.recurs) {
		return false
	}
	return isUnlike(first[0], valuesAt(rest, 0)) && isUnlike(first[2], valuesAt(rest, 2)) && l.hasPredicate(0, 1, 2)
}

func (l *layout) recurs(id string) bool { return occursIn(l.rows[1:], id) }

func occursIn(rows []row, id string) bool {
	return slices.ContainsFunc(rows, func(r row) bool { return slices.Contains(r.cells, id) })
}

// isUnlike reports whether all the ids below a cell have a form that it lacks.
func isUnlike(cell string, below []string) bool {
	contains := func(chars string) func(string) bool {
		return func(text string) bool { return strings.ContainsAny(text, chars) }
	}
	return every(below, IsNumber) ||
		!hasDigit(cell) && every(below, hasDigit) ||
		!contains("@")(cell) && every(below, contains("@")) ||
		contains(".(")(cell) && len(below) > 0 && !slices.ContainsFunc(below, contains(".("))
}
