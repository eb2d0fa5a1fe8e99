package tabular

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"github.com/kith/kith/extract/internal/dates"
)

// The positions of a log's columns in its Spec, beside pairNumber.
const (
	logNode = 0
	logItem = 1
	logTime = 3
)

// Absent says, in the Chosen of a log, that there is no such column.
const Absent = "-"

var errNoTime = errors.New("no column holds dates")

func isChoice(name string) bool { return name != "" && name != Absent }

func (s *Spec) isLog() bool { return len(s.Columns) > logTime && s.Columns[logTime].Kind == Time }

// IsLog reports whether the table has a column of Time.
func (t *Table) IsLog() bool { return t.spec.isLog() }

// From1904 is as in dates.Column.
func (t *Table) From1904() bool { return t.records != nil && t.records.from1904 }

// mostly reports whether over half of a column's values match.
func mostly(rows []row, place int, matches func(string) bool) bool {
	values := valuesAt(rows, place)
	return 2*count(values, matches) > len(values)
}

// headsDates spots a header with unknown names by the word above a column of dates.
func (l *layout) headsDates() bool {
	first := l.rows[0].cells
	for place, cell := range first[:min(len(first), titleRows)] {
		if l.spec.isLog() && !slices.ContainsFunc(first, IsNumber) && cell != "" && !hasDigit(cell) && !IsMissing(cell) && mostly(l.rows[1:], place, dates.IsPlainlyDate) {
			return true
		}
	}
	return false
}

// isOpen reports whether a column is still to be found.
func (l *layout) isOpen(column int) bool {
	return l.places[column] < 0 && (column >= len(l.spec.Chosen) || l.spec.Chosen[column] == "")
}

func (l *layout) freePlaces() (free []int) {
	for place := range l.width {
		if !slices.Contains(l.places, place) && len(cellsAt(l.rows, place)) > 0 {
			free = append(free, place)
		}
	}
	return free
}

func (l *layout) placeLog() error {
	if err := l.placeChosen(); err != nil {
		return err
	}
	if l.isOpen(logTime) {
		l.placeTime()
	}
	if l.places[logTime] < 0 {
		return fmt.Errorf("%w, such as 2024-01-31, and a forecast needs them; add one, or %s", errNoTime, l.spec.Advice)
	}
	if l.header == nil {
		l.placeLogInOrder()
	} else {
		l.placeLogByHeader()
	}
	if l.places[logNode] < 0 {
		return fmt.Errorf("cannot tell which of %s is the node; %s", quoteAll(l.firstCells()), l.spec.Advice)
	}
	if l.places[logItem] < 0 {
		l.ids = 1
	}
	l.hasGaps = true // a guest has no id, and a fee no product
	return nil
}

func (l *layout) firstCells() []string {
	if l.header != nil {
		return l.header
	}
	return l.rows[0].cells
}

// placeTime takes the column of dates with the best name. Numbers that could be anything need a time's name, or the last place.
func (l *layout) placeTime() {
	wanted, merit := l.spec.Columns[logTime], map[int]int{}
	var places []int
	for _, place := range l.freePlaces() {
		couldBe := l.header == nil && place == l.width-1 && place > logItem && !mostly(l.rows, place, func(cell string) bool { return len(cell) < len("19970101") })
		if l.header != nil && wanted.names(l.header[place]) {
			merit[place], couldBe = len(wanted.Names)+1-wanted.rank(l.header[place]), true
		} else if l.header != nil && IsTimeName(l.header[place]) {
			merit[place], couldBe = 1, true
		}
		if couldBe && mostly(l.rows, place, dates.IsDate) || mostly(l.rows, place, dates.IsPlainlyDate) {
			places = append(places, place)
		}
	}
	if len(places) == 0 {
		// Reading it then shows what is wrong with its cells.
		l.placeNamed(logTime)
		return
	}
	slices.SortStableFunc(places, func(a, b int) int { return merit[b] - merit[a] })
	l.places[logTime] = places[0]
	if len(places) > 1 && merit[places[0]] <= len(wanted.Names) {
		l.guessed(fmt.Sprintf("took the column %s as the time, and not %s", l.Choice(places[0]), l.Choice(places[1])))
	}
}

func (l *layout) guessed(guess string) {
	l.guesses.add(guess+"; to change that, "+l.spec.Advice, l.line)
}

func (l *layout) placeNamed(column int) {
	candidates := slices.DeleteFunc(l.candidates(column), func(place int) bool { return len(l.rows) > 0 && len(cellsAt(l.rows, place)) == 0 })
	if len(candidates) == 0 || !l.isOpen(column) {
		return
	}
	l.places[column] = candidates[0]
	if wanted, name := l.spec.Columns[column], l.header[candidates[0]]; len(candidates) > 1 && wanted.rank(name) > 0 {
		l.guessed(fmt.Sprintf("took %s as the %s, and not %s", quote(name), wanted.Names[0], quote(l.header[candidates[1]])))
	}
}

func (l *layout) placeLogByHeader() {
	for _, column := range []int{logNode, logItem, pairNumber} {
		l.placeNamed(column)
	}
	if !l.isOpen(logNode) && !l.isOpen(logItem) {
		return
	}
	names := slices.Clone(l.header)
	names[l.places[logTime]] = ""
	if node, item, ok := l.spec.FindEnds(names); ok {
		for column, place := range []int{logNode: node, logItem: item} {
			if l.isOpen(column) && !slices.Contains(l.places, place) {
				l.places[column] = place
			}
		}
	}
	// What is left may be an end if it is no amount, time or number of the row or the order.
	ends := slices.DeleteFunc(l.freePlaces(), func(place int) bool {
		name := l.header[place]
		return isOwnID(name) && (place > 0 || allDistinct(cellsAt(l.rows, place)) || isIndexName(name)) || IsTimeName(name) || orderName.MatchString(name) ||
			mostly(l.rows, place, isAmount) && !isIDName(name) && place > l.places[logNode]+1 || mostly(l.rows, place, isFraction)
	})
	if l.isOpen(logNode) && len(ends) > 0 && len(ends) <= count([]int{logNode, logItem}, l.isOpen) {
		l.places[logNode], ends = ends[0], ends[1:]
		l.guessed("took " + quote(l.header[l.places[logNode]]) + " as the node")
	}
	switch {
	case !l.isOpen(logItem):
	case len(ends) == 1:
		l.places[logItem] = ends[0]
		l.guessed("took " + quote(l.header[ends[0]]) + " as the item")
	case len(l.freePlaces()) > 0:
		l.guessed("found no column of items, so all rows count as one item")
	}
}

var orderName = regexp.MustCompile(`(?i)^(order|invoice|transaction|receipt|basket|session)`)

func isFraction(cell string) bool { return isAmount(cell) && !isInteger(cell) }

// placeLogInOrder takes the columns as node, item and weight. A column of numbers is no item if it follows the time, or has fractions.
func (l *layout) placeLogInOrder() {
	free, guess := l.freePlaces(), "took"
	take := func(column int) {
		l.places[column], free = free[0], free[1:]
		guess += fmt.Sprintf(" column %d as the %s,", l.places[column]+1, l.spec.Columns[column].Names[0])
	}
	if l.isOpen(logNode) && len(free) > 0 {
		take(logNode)
	}
	if l.isOpen(logItem) && len(free) > 0 && !mostly(l.rows, free[0], isFraction) && (free[0] < l.places[logTime] || !mostly(l.rows, free[0], isAmount)) {
		take(logItem)
	}
	if l.isOpen(pairNumber) && len(free) == 1 && mostly(l.rows, free[0], isAmount) {
		take(pairNumber)
	}
	if guess != "took" && !slices.Equal(l.places, []int{0, 1, -1, 2}) {
		l.guessed(fmt.Sprintf("%s and column %d as the time", guess, l.places[logTime]+1))
	}
}
