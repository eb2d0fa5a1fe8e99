package tabular

import (
	"cmp"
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
	candidates := l.endCandidates(free)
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

// endCandidates returns the columns that are neither times nor the row's own id.
func (l *layout) endCandidates(names []string) (places []int) {
	for place, name := range names {
		cells := valuesAt(l.rows, place)
		isOwn := isOwnID(name) || place == 0 && len(names) > 2 && (len(cells) > 2 && isCounter(cells) || l.startsWithRowID(names))
		if len(cells) > 0 && !isOwn && !IsTimeName(name) {
			places = append(places, place)
		}
	}
	if at := slices.IndexFunc(places, func(place int) bool { return isIDName(names[place]) }); at >= 0 && l.refersToID(names, places, places[at]) {
		return slices.Concat([]int{0, places[at]}, places[:at], places[at+1:])
	}
	return places
}

// startsWithRowID spots a dump like follow_id,fan_id,idol_id, whose first column has a new value in each row.
func (l *layout) startsWithRowID(names []string) bool {
	const enough = 5
	own, first, second := valuesAt(l.rows, 0), valuesAt(l.rows, 1), valuesAt(l.rows, 2)
	if len(own) < enough || !allDistinct(own) || !isIDName(names[1]) || !isIDName(names[2]) || !overlap(first, second) {
		return false
	}
	byValue := func(a, b string) int { return cmp.Or(len(a)-len(b), cmp.Compare(a, b)) }
	return !overlap(own, first) || slices.IsSortedFunc(own, byValue) && !allDistinct(first)
}

// refersToID spots a table like id,name,manager_id, where id is an end and the only other key points to it.
func (l *layout) refersToID(names []string, places []int, key int) bool {
	own, keys := valuesAt(l.rows, 0), valuesAt(l.rows, key)
	if plainName(names[0]) != "id" || count(places, func(place int) bool { return isIDName(names[place]) }) > 1 || !overlap(own, keys) {
		return false
	}
	return !allDistinct(own) || !slices.ContainsFunc(places, func(place int) bool { return place != key && overlap(valuesAt(l.rows, place), keys) })
}

var dateOrClock = regexp.MustCompile(`^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})([ T]|$)|^\d\d?:\d\d(:\d\d)?$`)

// passPeriod looks for other columns if the "from" and "to" that were found hold the dates of a period.
func (l *layout) passPeriod() {
	holdsDates := func(place int) bool { return every(valuesAt(l.rows, place), dateOrClock.MatchString) }
	if l.spec.FindEnds == nil || !holdsDates(l.places[0]) || l.places[1] < 0 {
		return
	}
	others := *l
	others.header, others.places = slices.Clone(l.header), []int{-1, -1, l.places[pairNumber]}
	others.unnamed, others.reasons = slices.Clone(l.unnamed), slices.Clone(l.reasons)
	others.header[l.places[0]], others.header[l.places[1]] = "", ""
	others.placeEnds()
	if others.places[0] >= 0 && isIDName(l.header[others.places[0]]) {
		l.places, l.unnamed, l.reasons = others.places, others.unnamed, others.reasons
	}
}

// passRowLabel moves both ends one column on in rows with no header like "17,ash,bay", where only the words are ids.
func (l *layout) passRowLabel() {
	if l.ids < 2 || l.spec.TwoKinds || l.attributes || l.width < 3 || l.places[1] != 1 {
		return
	}
	labels, first, second := valuesAt(l.rows, 0), valuesAt(l.rows, 1), valuesAt(l.rows, 2)
	if len(labels) < 3 || slices.ContainsFunc(second, IsNumber) || !overlap(first, second) || overlap(labels, first) || overlap(labels, second) ||
		len(setOf(labels)) > 1 && (!allDistinct(labels) || !every(labels, isInteger)) {
		return
	}
	l.places = []int{1, 2, -1}
	l.guesses.add("took the second and third columns as the source and the target, since they share ids; "+
		l.FlagFor("2,3")+" says so, and "+l.FlagFor("1,2")+" takes the first two", l.line)
}

// couldBeEnds reports whether the first two of these columns are all that there is, or share ids.
func (l *layout) couldBeEnds(places []int) bool {
	first, second := valuesAt(l.rows, places[0]), valuesAt(l.rows, places[1])
	if len(places) == 2 {
		return true
	}
	if CouldBeTimes(first) != CouldBeTimes(second) {
		return false
	}
	return overlap(first, second) || l.hasPredicate(places[0], places[1], places[2])
}
