package tabular

import (
	"slices"
	"strconv"
	"strings"
)

// IgnoredNumbers returns the columns of numbers that are not read, apart from ids and times, the likeliest weights first.
// Each is given as Chosen takes it: by its name, or else by its number.
func (t *Table) IgnoredNumbers() (names []string) {
	if t.shape != pairRows {
		return nil
	}
	isQuantity := func(cell string) bool {
		return hasDigit(cell) && IsAmount(cell) && (IsNumber(cell) || !isUpper(cell[0]))
	}
	for place := range t.width {
		cells := valuesAt(t.rows, place)
		switch {
		case slices.Contains(t.places, place) || len(cells) == 0 || 10*count(cells, isQuantity) < 9*len(cells):
		case t.header == nil && !CouldBeTimes(cells) && (place > 0 || !isCounter(cells)):
			names = append(names, strconv.Itoa(place+1))
		case t.header != nil && !IsBookkeeping(t.header[place], cells) && place != t.namedOrder() && (place > 0 || !isCounter(cells)):
			names = append(names, t.Choice(place))
		}
	}
	isAmount := func(name string) bool { return t.spec.TwoKinds && amountName.MatchString(plainName(name)) }
	names = append(slices.DeleteFunc(slices.Clone(names), func(name string) bool { return !isAmount(name) }), slices.DeleteFunc(names, isAmount)...)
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
	return l.spec.Flag + " " + ForShell(strings.Join(columns, ","))
}

// namedFlag returns the flag that gives each column its place. It says so if the wanted one has none.
func (l *layout) namedFlag(places []int, wanted int) string {
	var entries []string
	for column, place := range places {
		switch role := l.spec.Columns[column].Names[0]; {
		case place >= 0:
			entries = append(entries, role+"="+l.Choice(place))
		case !l.spec.Columns[column].Optional:
			entries = append(entries, role+"=NAME")
		case l.places[column] >= 0 || column == wanted || !l.isOpen(column):
			entries = append(entries, role+"="+Absent)
		}
	}
	return l.spec.Naming(strings.Join(entries, ","))
}

// FlagWith is the flag that keeps the columns as they are, but for one, which gets a name or is Absent.
func (t *Table) FlagWith(column int, name string) string {
	places := slices.Clone(t.places)
	places[column] = t.placeOf(name)
	return t.namedFlag(places, column)
}

// ForShell puts a word in quotes if it needs them.
func ForShell(word string) string {
	if word == "" || strings.ContainsAny(word, " ()[]{}$&|;<>*?#!`\\\"'~\n\t") {
		return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
	}
	return word
}

// CountsRows reports whether a column numbers the first rows, and they are too many for that to be chance.
func (t *Table) CountsRows(column int) bool {
	const enough = 10
	return len(t.rows) >= enough && isCounter(t.Sample(column))
}

func isUpper(b byte) bool { return 'A' <= b && b <= 'Z' }
