package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/kith/kith/internal/problem"
)

// Absent says, in Chosen, that there is no such column.
const Absent = "-"

// mostNames is how much of a header a message lists.
const mostNames = 100

func isChoice(name string) bool { return name != "" && name != Absent }

// isOpen reports whether a column is still to be found.
func (l *layout) isOpen(column int) bool {
	return l.places[column] < 0 && (len(l.spec.Chosen) == 0 || column < len(l.spec.Chosen) && l.spec.Chosen[column] == "")
}

func (l *layout) placeColumns() error {
	l.places, l.unnamed = slices.Repeat([]int{-1}, len(l.spec.Columns)), make([]bool, len(l.spec.Columns))
	err := l.placeChosen()
	switch {
	case err != nil:
	case l.spec.isLog():
		return l.placeLog()
	case len(l.spec.Chosen) > 0 && (l.header == nil || !slices.Contains(l.spec.Chosen, "")):
	case l.header == nil:
		err = cmp.Or(l.placeInOrder(), l.passPredicate())
		l.passRowLabel()
	case l.spec.TwoKinds:
		err = l.placePurchases()
	default:
		err = l.placeByHeader()
	}
	if err == nil {
		err = l.requireColumns()
	}
	if err == nil && l.tookMatrixForPairs() {
		return errOtherMatrix
	}
	if err == nil && l.attributes {
		err = l.placeAttributes()
	}
	return err
}

func (l *layout) requireColumns() error {
	for column, wanted := range l.spec.Columns {
		if l.places[column] < 0 && !wanted.Optional {
			return l.undecided(column, "", l.freePlaces())
		}
	}
	return nil
}

func (l *layout) freePlaces() (free []int) {
	for place := range l.width {
		if !slices.Contains(l.places, place) && (len(l.rows) == 0 || len(cellsAt(l.rows, place)) > 0) {
			free = append(free, place)
		}
	}
	return free
}

// undecided is the error for a column that the names do not settle. Its flag takes the likely places for the columns that are open.
func (l *layout) undecided(column int, why string, likely []int) error {
	first, places, advice := l.header, slices.Clone(l.places), l.spec.Advice
	if first == nil {
		first = l.rows[0].cells
	}
	for _, open := range []int{column, l.ids - 1} {
		likely = slices.DeleteFunc(likely, func(place int) bool { return slices.Contains(places, place) })
		if places[open] < 0 && len(likely) > 0 {
			places[open] = likely[0]
		}
	}
	switch {
	case l.spec.Naming != nil:
		advice = "name the columns, as in " + l.namedFlag(places, column)
	case l.spec.Flag != "" && !slices.Contains(places[:l.ids], -1):
		advice = "name the columns, as in " + l.FlagFor(l.Choice(places[0]), l.Choice(places[1]))
	}
	return fmt.Errorf("cannot tell which of %s is the %s%s; %s", quoteFirst(first, mostNames), l.spec.Columns[column].Names[0], why, advice)
}

func (l *layout) placeByHeader() error {
	l.reasons = make([]string, len(l.places))
	if err := l.placeByName(); err != nil {
		return err
	}
	switch {
	case l.spec.IsID != nil && len(l.spec.Chosen) > 0 && l.spec.Chosen[0] != "":
	case l.spec.IsID != nil:
		if err := l.placeByMatches(); err != nil {
			return err
		}
	case slices.Contains(l.places[:l.ids], -1):
		l.placeEnds()
		fallthrough
	default:
		l.passPeriod()
	}
	if err := l.placeTheRest(); err != nil {
		return err
	}
	second := l.places[l.ids-1]
	if err := l.passPredicate(); err != nil {
		return err
	}
	if l.places[l.ids-1] != second {
		clear(l.reasons[:l.ids]) // they name the predicate as an end
	}
	for _, reason := range l.reasons {
		if reason != "" {
			l.guesses.add(reason, l.line)
		}
	}
	return nil
}

func indexOfName(header []string, name string) int {
	if at := slices.Index(header, name); at >= 0 {
		return at
	}
	return slices.IndexFunc(header, func(cell string) bool { return strings.EqualFold(cell, name) })
}

// placeOf takes a name from the header, or a number from 1.
func (l *layout) placeOf(name string) int {
	if number, err := strconv.Atoi(name); err == nil {
		return number - 1
	}
	return indexOfName(l.header, name)
}

func (l *layout) placeChosen() error {
	for column, name := range l.spec.Chosen {
		if !isChoice(name) {
			continue
		}
		place := l.placeOf(name)
		if place < 0 && l.attributes && column == pairNumber {
			l.attribute = name
			continue
		}
		if place < 0 || place >= l.width {
			first := l.header
			if first == nil {
				first = l.rows[0].cells
			}
			return fmt.Errorf("there is no column %s%s among %s; give names from the header, or numbers from 1",
				quote(name), problem.DidYouMean(name, first), quoteFirst(first, mostNames))
		}
		if slices.Contains(l.places, place) {
			return fmt.Errorf("column %s is chosen twice; choose different columns", quote(name))
		}
		l.places[column] = place
	}
	return nil
}

func (l *layout) placeInOrder() error {
	first := l.rows[0].cells[:l.width]
	if l.width < l.spec.required() {
		return fmt.Errorf("the row %s has too few cells; rows of %s are %s", quoteAll(first), l.spec.Name, l.spec.form())
	}
	if len(filled(first)) > len(l.places) && l.spec.IsID != nil {
		return fmt.Errorf("the row %s has too many cells to tell the columns; %s", quoteAll(first), l.spec.Advice)
	}
	for column := range min(len(l.places), l.width) {
		if !l.spec.Columns[column].Optional || len(cellsAt(l.rows, column)) > 0 {
			l.places[column], l.unnamed[column] = column, true
		}
	}
	return nil
}

// form returns the columns as the manual writes them, such as node[,audience].
func (s *Spec) form() string {
	form := []string{s.Columns[0].Names[0]}
	for _, column := range s.Columns[1:] {
		if column.Optional {
			form = append(form, "[,", column.Names[0], "]")
		} else {
			form = append(form, ",", column.Names[0])
		}
	}
	return strings.Join(form, "")
}

func (l *layout) placeByName() error {
	for column, wanted := range l.spec.Columns {
		candidates := l.candidates(column)
		if len(candidates) == 0 || !l.isOpen(column) {
			continue
		}
		best := candidates[0]
		if len(candidates) > 1 {
			name, rival := l.header[best], l.header[candidates[1]]
			if plainName(name) == plainName(rival) && !slices.Equal(cellsAt(l.rows, best), cellsAt(l.rows, candidates[1])) {
				return fmt.Errorf("both %s and %s could be the %s; %s", quote(name), quote(rival), wanted.Names[0], l.spec.Advice)
			}
			if wanted.rank(name) > 0 {
				l.reasons[column] = fmt.Sprintf("took %s as the %s, and not %s; to change that, %s",
					quote(name), wanted.Names[0], quote(rival), l.spec.Advice)
			}
		}
		l.places[column] = best
	}
	return nil
}

// candidates returns the free places whose names fit a column, the best first.
func (l *layout) candidates(column int) []int {
	wanted, merit := l.spec.Columns[column], map[int]int{}
	var places []int
	for place, cell := range l.header {
		rank := wanted.rank(cell)
		if rank < 0 || slices.Contains(l.places, place) {
			continue
		}
		places, merit[place] = append(places, place), -rank
		if wanted.Kind == ID && len(places) <= titleRows && l.isBorneOut(place, rank) {
			merit[place] += len(wanted.Names)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int { return cmp.Compare(merit[b], merit[a]) })
	return places
}

// isBorneOut reports whether there is evidence for an ID column: it holds ids that exist, or the file has its partner column, as dst is for src.
func (l *layout) isBorneOut(place, rank int) bool {
	if l.spec.IsID != nil {
		return slices.ContainsFunc(cellsAt(l.rows, place), l.spec.IsID)
	}
	return every(l.spec.Columns[:l.ids], func(c Column) bool {
		return slices.ContainsFunc(l.header, func(cell string) bool { return c.rank(cell) == rank })
	})
}

// placeTheRest gives the columns with unknown names their roles by order, where that leaves no doubt.
func (l *layout) placeTheRest() error {
	var missing, free []int
	for column, place := range l.places {
		if place < 0 && !l.spec.Columns[column].Optional {
			missing = append(missing, column)
		}
	}
	for place, name := range l.header {
		if !slices.Contains(l.places, place) && (name != "" || len(cellsAt(l.rows, place)) > 0) {
			free = append(free, place)
		}
	}
	if len(free) > len(missing) && free[0] == 0 && isIndexName(l.header[0]) {
		free = free[1:]
	}
	if len(free) > len(missing) && l.header[free[len(free)-1]] == parquetIndex {
		free = free[:len(free)-1]
	}
	if len(missing) == 0 {
		l.noteMisspelling(free)
		return nil
	}
	if len(free) != len(missing) {
		if l.ids > 1 {
			free = append(l.endCandidates(l.header), free...)
		}
		return l.undecided(missing[0], "", free)
	}
	for i, column := range missing {
		l.places[column], l.unnamed[column] = free[i], true
	}
	return nil
}

// noteMisspelling warns of an ignored column that was probably meant for an optional one.
func (l *layout) noteMisspelling(free []int) {
	for column, wanted := range l.spec.Columns {
		for _, place := range free[:min(len(free), titleRows)] {
			if _, near := problem.Nearest(plainName(l.header[place]), wanted.Names[:1]); near && l.isOpen(column) && wanted.Kind == Text {
				l.guesses.add(fmt.Sprintf("ignored the column %s; if it is the %s, call it that", quote(l.header[place]), wanted.Names[0]), l.line)
			}
		}
	}
}
