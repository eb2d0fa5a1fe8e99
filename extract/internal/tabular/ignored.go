package tabular

import (
	"slices"
	"strconv"
	"strings"
)

// IgnoredNumbers returns the columns of numbers that are not read, apart from ids and times.
// Each is given as Chosen takes it: by its name, or else by its number.
func (t *Table) IgnoredNumbers() (names []string) {
	if t.shape != pairRows {
		return nil
	}
	isQuantity := func(cell string) bool { return hasDigit(cell) && IsNumber(cell) }
	for place := range t.width {
		cells := valuesAt(t.rows, place)
		switch {
		case slices.Contains(t.places, place) || !every(cells, isQuantity):
		case t.header == nil && !CouldBeTimes(cells):
			names = append(names, strconv.Itoa(place+1))
		case t.header != nil && !IsBookkeeping(t.header[place]) && (place > 0 || !isCounter(cells)):
			names = append(names, t.Choice(place))
		}
	}
	if t.attributes {
		names = append(names, slices.DeleteFunc(t.numericKeys(), func(key string) bool { return key == t.attribute || IsBookkeeping(key) })...)
	}
	return names
}

// Choice returns how Chosen would name a place in a row.
func (l *layout) Choice(place int) string {
	if l.header == nil || l.header[place] == "" || isInteger(l.header[place]) || len(l.header[place]) > 60 || strings.ContainsAny(l.header[place], ",\"'\n") {
		return strconv.Itoa(place + 1)
	}
	return l.header[place]
}

// FlagFor returns the flag that chooses these columns, ready for a shell.
func (l *layout) FlagFor(columns ...string) string {
	list := strings.Join(columns, ",")
	if strings.ContainsAny(list, " ()[]{}$&|;<>*?#!`\\") {
		list = "'" + list + "'"
	}
	return l.spec.Flag + " " + list
}

// CountsRows reports whether a column numbers the first rows, and they are too many for that to be chance.
func (t *Table) CountsRows(column int) bool {
	const enough = 10
	return len(t.rows) >= enough && isCounter(t.Sample(column))
}
