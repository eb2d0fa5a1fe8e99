package tabular

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
)

var dateLike = regexp.MustCompile(`^\d{1,4}[-/.:]\d`)

// hasPredicate spots three columns like "ash follows bay": the middle one has a few words of its own, and the last has ids.
func (l *layout) hasPredicate(first, middle, last int) bool {
	subjects, verbs, objects := valuesAt(l.rows, first), valuesAt(l.rows, middle), valuesAt(l.rows, last)
	if len(verbs) < 3 || len(objects) < len(verbs)/2 || slices.ContainsFunc(verbs, IsNumber) || overlap(verbs, subjects) || overlap(verbs, objects) {
		return false
	}
	if len(subjects) > 0 && every(verbs, func(verb string) bool { return hasSameForm(verb, subjects[0]) }) {
		return false // they are a few popular targets
	}
	kinds, things := len(setOf(verbs)), len(setOf(objects))
	if every(objects, IsNumber) { // they may be weights
		likeSubjects := overlap(objects, subjects) && 2*things > len(setOf(subjects)) && !slices.ContainsFunc(verbs, hasDigit)
		return every(objects, isInteger) && every(subjects, isInteger) && kinds < things && (kinds == 1 || likeSubjects)
	}
	return overlap(objects, subjects) || !slices.ContainsFunc(objects, dateLike.MatchString) && (kinds == 1 && things > 1 || 4*kinds <= things)
}

// hasSameForm reports whether two cells are numbered alike, as u1 and u7 are, or are both addresses or handles.
func hasSameForm(a, b string) bool {
	return stem(a) == stem(b) && stem(a) != a || strings.Contains(a, "@") && strings.Contains(b, "@")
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
