package tabular

import (
	"fmt"
	"regexp"
	"slices"
)

// placeEnds places the two IDs of a header that does not have both their Names.
func (l *layout) placeEnds() {
	if l.spec.FindEnds == nil {
		return
	}
	free := slices.Clone(l.header)
	if at := l.places[pairNumber]; at >= 0 {
		free[at] = ""
	}
	if first, second, ok := l.spec.FindEnds(free); ok {
		l.places[0], l.places[1], l.unnamed[0], l.unnamed[1] = first, second, true, true
		l.reasons[0], l.reasons[1] = "", ""
		return
	}
	var candidates []int
	for place, name := range free {
		cells := valuesAt(l.rows, place)
		counter := place == 0 && len(cells) > 2 && isCounter(cells) && len(free) > 2
		if len(cells) > 0 && !isOwnID(name) && !IsTimeName(name) && !counter {
			candidates = append(candidates, place)
		}
	}
	if len(candidates) < 2 || !l.couldBeEnds(candidates) {
		return
	}
	first, second := candidates[0], candidates[1]
	if named := max(l.places[0], l.places[1]); named >= 0 && named != first && named != second {
		return
	}
	if l.places[0] == second || l.places[1] == first {
		first, second = second, first
	}
	l.places[0], l.places[1], l.unnamed[0], l.unnamed[1] = first, second, true, true
	if len(filled(free)) > 2 && !isIndexName(l.header[0]) || len(candidates) > 2 {
		l.reasons[0], l.reasons[1] = "", fmt.Sprintf("took %s and %s as the %s and the %s; to change that, give %s", quote(l.header[first]), quote(l.header[second]),
			l.spec.Columns[0].Names[0], l.spec.Columns[1].Names[0], l.spec.Flag)
	}
}

// couldBeEnds reports whether the first two of these columns are likelier to be the ends than any of the others.
func (l *layout) couldBeEnds(places []int) bool {
	first, second := valuesAt(l.rows, places[0]), valuesAt(l.rows, places[1])
	if len(places) == 2 {
		return true
	}
	if CouldBeTimes(first) != CouldBeTimes(second) {
		return false
	}
	if l.spec.TwoKinds {
		return every(places[2:], func(place int) bool { return every(valuesAt(l.rows, place), IsNumber) })
	}
	return overlap(first, second) || every(first, IsNumber) == every(second, IsNumber) && !allDistinct(first) || l.hasPredicate(places[0], places[1], places[2])
}

var dateLike = regexp.MustCompile(`^\d{1,4}[-/.:]\d`)

// hasPredicate spots three columns like "ash follows bay": the middle one has a few words of its own, and the last has ids.
func (l *layout) hasPredicate(first, middle, last int) bool {
	subjects, verbs, objects := valuesAt(l.rows, first), valuesAt(l.rows, middle), valuesAt(l.rows, last)
	if len(verbs) < 3 || len(objects) < len(verbs)/2 || slices.ContainsFunc(verbs, IsNumber) || overlap(verbs, subjects) || overlap(verbs, objects) {
		return false
	}
	kinds, things := len(setOf(verbs)), len(setOf(objects))
	if every(objects, IsNumber) { // they may be weights
		likeSubjects := overlap(objects, subjects) && 2*things > len(setOf(subjects)) && !slices.ContainsFunc(verbs, hasDigit)
		return every(objects, isInteger) && every(subjects, isInteger) && kinds < things && (kinds == 1 || likeSubjects)
	}
	return overlap(objects, subjects) || !slices.ContainsFunc(objects, dateLike.MatchString) && (kinds == 1 && things > 1 || 4*kinds <= things)
}

// passPredicate moves the second ID one column on, if it was placed by order alone and holds a predicate.
func (l *layout) passPredicate() error {
	if l.ids < 2 || !l.unnamed[1] || l.places[0] < 0 || l.places[1] != l.places[0]+1 {
		return nil
	}
	first, middle, last := l.places[0], l.places[1], l.places[1]+1
	if last >= l.width || l.attributes && last == l.width-1 || l.places[pairNumber] == last && !l.unnamed[pairNumber] || !l.hasPredicate(first, middle, last) {
		return nil
	}
	verb, skipping, keeping := quote(valuesAt(l.rows, middle)[0]), l.FlagFor(l.Choice(first), l.Choice(last)), l.FlagFor(l.Choice(first), l.Choice(middle))
	subjects, objects := valuesAt(l.rows, first), valuesAt(l.rows, last)
	if !overlap(objects, subjects) || every(objects, IsNumber) && len(setOf(valuesAt(l.rows, middle))) > 1 {
		return fmt.Errorf("%s may be a predicate between a subject and an object; give %s if it is, or %s if it is an id", verb, skipping, keeping)
	}
	l.places[1] = last
	if l.places[pairNumber] == last {
		l.places[pairNumber] = -1
	}
	l.guesses.add(fmt.Sprintf("took the rows as subject, predicate and object, and left out predicates such as %s; %s says so, and %s takes them as ids",
		verb, skipping, keeping), l.line)
	return nil
}
