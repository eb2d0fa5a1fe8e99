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
		case slices.Contains(t.places, place) || len(cells) == 0 || 10*count(cells, isQuantity) < 9*len(cells):
		case t.header == nil && !CouldBeTimes(cells) && (place > 0 || !isCounter(cells)):
			names = append(names, strconv.Itoa(place+1))
		case t.header != nil && !IsBookkeeping(t.header[place], cells) && (place > 0 || !isCounter(cells)):
			names = append(names, t.Choice(place))
		}
	}
	if t.attributes {
		names = append(names, slices.DeleteFunc(t.numericKeys(), func(key string) bool { return key == t.attribute || IsBookkeeping(key, nil) })...)
	}
	return names
}

// IgnoredIDs returns the number of a column with no name that is not read, though it shares words with the ends. It is 0 if there is none.
func (t *Table) IgnoredIDs() int {
	if t.shape != pairRows || t.header != nil {
		return 0
	}
	ends := slices.DeleteFunc(slices.Concat(valuesAt(t.rows, t.places[0]), valuesAt(t.rows, t.places[1])), IsNumber)
	for place := range min(t.width, titleRows) {
		if !slices.Contains(t.places, place) && overlap(valuesAt(t.rows, place), ends) {
			return place + 1
		}
	}
	return 0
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
