package tabular

import (
	"errors"
	"fmt"
	"slices"

	"github.com/kith/kith/extract/internal/dates"
)

// The positions of a log's columns in its Spec, beside pairNumber.
const (
	logNode = 0
	logItem = 1
	logTime = 3
)

var errNoTime = errors.New("no column holds dates")

func (s *Spec) isLog() bool { return len(s.Columns) > logTime && s.Columns[logTime].Kind == Time }

// IsLog reports whether the table has a column of Time.
func (t *Table) IsLog() bool { return t.spec.isLog() }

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

func (l *layout) placeLog() (err error) {
	var rivals []int
	if l.isOpen(logTime) {
		rivals = l.placeTime()
	}
	if l.places[logTime] < 0 {
		return fmt.Errorf("%w, such as 2024-01-31, and a forecast needs them; add one, or %s", errNoTime, l.spec.Advice)
	}
	if l.header == nil {
		l.placeLogInOrder()
	} else {
		err = l.placePurchases()
	}
	if err == nil {
		err = l.requireColumns()
	}
	if err == nil && rivals != nil {
		err = l.undecided(logTime, fmt.Sprintf(", since both %s and %s hold dates", l.Choice(rivals[0]), l.Choice(rivals[1])), nil)
	}
	if l.places[logItem] < 0 {
		l.ids = 1
	}
	return err
}

// placeTime takes the column of dates with the best name, and returns it with any other as good. Numbers that could be anything need a time's name, or the last place.
func (l *layout) placeTime() (rivals []int) {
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
	slices.SortStableFunc(places, func(a, b int) int { return merit[b] - merit[a] })
	if len(places) == 0 {
		l.places[logTime] = append(l.candidates(logTime), -1)[0] // reading it then shows what is wrong with its cells
		return nil
	}
	l.places[logTime] = places[0]
	if len(places) > 1 && merit[places[0]] == merit[places[1]] && !slices.Equal(cellsAt(l.rows, places[0]), cellsAt(l.rows, places[1])) {
		return places
	}
	return nil
}

func (l *layout) guessed(guess string) {
	l.guesses.add(guess+"; to change that, "+l.spec.Advice, l.line)
}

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
	if l.isOpen(logItem) && len(free) > 0 && !mostly(l.rows, free[0], isFraction) && (free[0] < l.places[logTime] || !mostly(l.rows, free[0], IsAmount)) {
		take(logItem)
	}
	if l.isOpen(pairNumber) && len(free) == 1 && mostly(l.rows, free[0], IsAmount) {
		take(pairNumber)
	}
	if guess != "took" && !slices.Equal(l.places, []int{0, 1, -1, 2}) {
		l.guessed(fmt.Sprintf("%s and column %d as the time", guess, l.places[logTime]+1))
	}
}
