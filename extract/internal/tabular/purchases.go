package tabular

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/extract/internal/dates"
)

// Claim says how well a name fits the node or the item. Of those above NoClaim, the highest settles the column.
type Claim int

// The claims that settle nothing.
const (
	Circumstance Claim = iota - 1 // such as the store or the employee
	NoClaim
)

// measureName matches, beside moneyName and countName, what else a row may measure.
var measureName = regexp.MustCompile(`^(ratings?|stars|score|plays|playcount|clicks|views|freq|frequency|n|tax|discount)$`)

// hasClaims reports whether a row names the node, and an item or a time.
func (s *Spec) hasClaims(cells []string) bool {
	claims := func(column int) func(string) bool {
		return func(name string) bool { return s.Claim(column, name) > NoClaim }
	}
	return s.Claim != nil && slices.ContainsFunc(cells, func(name string) bool {
		return claims(logNode)(name) && !hasDigit(name) && !strings.Contains(name, "@")
	}) &&
		(slices.ContainsFunc(cells, claims(logItem)) || slices.ContainsFunc(cells, IsTimeName))
}

// namesPurchases spots a header like email,product, whose cells do not occur as ids.
func (l *layout) namesPurchases(cells []string, below []row) bool {
	return l.spec.hasClaims(cells) && !slices.ContainsFunc(cells, func(cell string) bool {
		return IsNumber(cell) || dates.IsPlainlyDate(cell) || l.spec.Claim(logNode, cell) > NoClaim && occursIn(below, cell)
	})
}

// placePurchases places the node and the item by a name that settles each, or else as the columns that remain.
func (l *layout) placePurchases() error {
	l.placeNamed(pairNumber)
	var open, rivals []int
	for _, column := range []int{logNode, logItem} {
		switch best := l.bestClaimants(column); {
		case !l.isOpen(column):
		case len(best) == 0:
			open = append(open, column)
		case len(best) > 1 && rivals == nil:
			rivals = append([]int{column}, best...)
			fallthrough
		default:
			l.places[column] = best[0]
		}
	}
	remaining := l.remainingPlaces(len(open))
	switch {
	case rivals != nil:
		return l.rivalsError(rivals[0], rivals[1:])
	case len(open) == 0, len(remaining) == 0 && l.spec.Columns[open[0]].Optional:
		return nil
	case len(remaining) > len(open) && slices.ContainsFunc(l.header, defaultName.MatchString):
		remaining = remaining[:len(open)] // as with no header
	case open[0] == logNode && l.orderPlace() >= 0 && count(remaining, l.mayBePeople) < len(open):
		return l.placeOrders(open, remaining)
	case len(remaining) == 1 && len(open) == 2 && l.spec.Columns[logItem].Optional:
		open = open[:1]
	case open[0] == logItem && l.orderPlace() >= 0 && len(remaining) != 1:
		return l.undecided(logItem, "; if the orders' items are in another file, join the two by "+quote(l.header[l.orderPlace()]), remaining)
	case len(remaining) < len(open):
		return l.undecided(open[len(open)-1], ", since the others hold times, amounts or orders", nil)
	case len(remaining) > len(open):
		return l.undecided(open[0], "", remaining)
	}
	l.placeRemaining(open, remaining)
	return nil
}

// mayBePeople is false for a circumstance, and for a column of numbers that is not named like a key.
func (l *layout) mayBePeople(place int) bool {
	cells := valuesAt(l.rows, place)
	return l.claim(logItem, place) != Circumstance && (!every(cells, IsNumber) || isIDName(l.header[place]))
}

func (l *layout) placeRemaining(open, remaining []int) {
	for i, column := range open {
		l.places[column], l.unnamed[column] = remaining[i], true
	}
	if slices.ContainsFunc(l.freePlaces(), func(place int) bool { return !isIndexName(l.header[place]) }) {
		last := open[len(open)-1]
		l.guessed(fmt.Sprintf("took %s as the %s, since no other column can be", quote(l.header[l.places[last]]), l.spec.Columns[last].Names[0]))
	}
}

// placeOrders handles a table whose items belong to orders, which is half of a shop's purchases unless it has nothing else.
func (l *layout) placeOrders(open, remaining []int) error {
	order := l.orderPlace()
	if len(remaining) == len(open)-1 {
		l.placeRemaining(open, append([]int{order}, remaining...))
	}
	advice := fmt.Sprintf("%s numbers orders, and no column names the customer; join this file to the one that has each order's customer", quote(l.header[order]))
	if l.places[logNode] < 0 || len(filled(l.header)) > 2 {
		places := slices.Clone(l.places)
		places[logNode] = order
		return fmt.Errorf("%s; or name the node among %s, as %s does if orders are the nodes", advice, quoteFirst(l.header, mostNames), l.namedFlag(places, -1))
	}
	l.guesses.add(advice+", unless orders are the nodes", l.line)
	return nil
}

func (l *layout) placeNamed(column int) {
	if at := slices.IndexFunc(l.candidates(column), func(place int) bool { return slices.Contains(l.freePlaces(), place) }); at >= 0 && l.isOpen(column) {
		l.places[column] = l.candidates(column)[at]
	}
}

// claimants returns the free places whose names fit a column, the best first.
func (l *layout) claimants(column int) []int {
	wanted := l.spec.Columns[column]
	places := slices.DeleteFunc(l.freePlaces(), func(place int) bool { return l.claim(column, place) <= NoClaim })
	slices.SortStableFunc(places, func(a, b int) int {
		return cmp.Or(cmp.Compare(l.claim(column, b), l.claim(column, a)), cmp.Compare(uint(wanted.rank(l.header[a])), uint(wanted.rank(l.header[b]))))
	})
	return places[:min(len(places), titleRows)]
}

func (l *layout) claim(column, place int) Claim {
	name, words := plainName(l.header[place]), Words(l.header[place])
	switch {
	case name == "source" || name == "target": // alone, a source is where an order came from
		if indexOfName(l.header, "source") >= 0 && indexOfName(l.header, "target") >= 0 && l.spec.Columns[column].names(name) {
			return NoClaim + 1
		}
	case len(l.header) > 2 && len(words) > 0 && strings.HasSuffix(words[len(words)-1], "s") && every(valuesAt(l.rows, place), IsNumber): // it counts them
	default:
		return l.spec.Claim(column, l.header[place])
	}
	return NoClaim
}

// bestClaimants returns the best claimant, and those with as good a name that say something else.
func (l *layout) bestClaimants(column int) []int {
	places := l.claimants(column)
	if len(places) == 0 {
		return nil
	}
	best := places[0]
	return append([]int{best}, slices.DeleteFunc(places[1:], func(place int) bool {
		// Seeds match the wrong column of numbers by chance, and that of an item's two names makes no difference to the members.
		mayMislead := column == logNode && every(valuesAt(l.rows, place), IsNumber) && every(valuesAt(l.rows, best), IsNumber)
		return l.claim(column, place) < l.claim(column, best) || slices.Equal(cellsAt(l.rows, place), cellsAt(l.rows, best)) || !mayMislead && l.goTogether(place, best)
	})...)
}

// goTogether reports whether each value of one column always has the same in the other, and the other way round.
func (l *layout) goTogether(a, b int) bool {
	var pairs []string
	for _, r := range l.rows {
		if first, second := cellsAt([]row{r}, a), cellsAt([]row{r}, b); first != nil && second != nil {
			pairs = append(pairs, first[0]+"\x00"+second[0])
		}
	}
	return len(setOf(pairs)) == len(setOf(cellsAt(l.rows, a))) && len(setOf(pairs)) == len(setOf(cellsAt(l.rows, b)))
}

func (l *layout) rivalsError(column int, rivals []int) error {
	first, second := l.header[rivals[0]], l.header[rivals[1]]
	if column == logItem && stem(first) == stem(second) && first != second {
		return fmt.Errorf("each row has several items, in %s, %s and so on; save the table with a row for each item", quote(first), quote(second))
	}
	if allDistinct(cellsAt(l.rows, rivals[0])) { // it may number the rows
		l.places[column] = rivals[1]
	}
	return l.undecided(column, fmt.Sprintf(", since both %s and %s could be", quote(first), quote(second)), nil)
}

// remainingPlaces returns the free places that hold no amount, order or status. If they are more than wanted, it also leaves out
// the row's own id and its times, and then plain numbers beside keys.
func (l *layout) remainingPlaces(wanted int) []int {
	order := l.orderPlace()
	places := slices.DeleteFunc(l.freePlaces(), func(place int) bool {
		name := plainName(l.header[place])
		isMeasure := moneyName.MatchString(name) || countName.MatchString(name) || measureName.MatchString(name) || l.spec.Columns[pairNumber].names(name)
		return isMeasure && mostly(l.rows, place, IsAmount) || place == order || orderName.MatchString(name) ||
			len(l.header) > 2 && (statusName.MatchString(name) || currencyName.MatchString(name) || mostly(l.rows, place, isFraction))
	})
	if len(l.freePlaces()) > wanted || l.spec.isLog() {
		places = slices.DeleteFunc(places, func(place int) bool {
			name, cells := l.header[place], cellsAt(l.rows, place)
			return isOwnID(name) && (allDistinct(cells) || isIndexName(name)) || place == 0 && len(cells) > 2 && isCounter(cells) && len(places) > wanted ||
				IsTimeName(name) || mostly(l.rows, place, dates.IsPlainlyDate) && !every(cells, isInteger)
		})
	}
	keys := slices.DeleteFunc(slices.Clone(places), func(place int) bool { return !isIDName(l.header[place]) && every(valuesAt(l.rows, place), IsNumber) })
	if len(keys) == wanted && every(keys, func(place int) bool { return isIDName(l.header[place]) && l.claim(logItem, place) != Circumstance }) {
		return keys
	}
	return places
}

func isFraction(cell string) bool {
	bare, sign := bareAmount(cell)
	point, isPoint := parseNumber(bare, '.')
	comma, isComma := parseNumber(bare, ',')
	return isPoint && point != math.Trunc(point) || isComma && comma != math.Trunc(comma) || isPoint && sign != "" && !isUpper(sign[0])
}

// counted matches the quantity before an item in a list, as in "2× Tent".
var counted = regexp.MustCompile(`^\d+ ?[×x] +`)

// refuseSeveralItems spots cells like "Tent, Rope". Unlike the parts of "Shirt, red", those of a list come first in one cell and later in another.
func (l *layout) refuseSeveralItems() error {
	if !l.spec.TwoKinds || l.ids < 2 || l.shape != pairRows || len(l.spec.Chosen) > logItem && l.spec.Chosen[logItem] != "" {
		return nil
	}
	cells, lists := cellsAt(l.rows, l.places[logItem]), 0
	var firsts, others []string
	for _, cell := range cells {
		for i, part := range strings.FieldsFunc(cell, func(r rune) bool { return strings.ContainsRune(",;|\n", r) }) {
			part = counted.ReplaceAllString(strings.Trim(part, ` []'"`), "")
			if i == 0 {
				firsts = append(firsts, part)
				continue
			}
			if others = append(others, part); i == 1 {
				lists++
			}
		}
	}
	isFirst := setOf(firsts)
	if 10*lists < len(cells) || 2*count(others, func(part string) bool { return isFirst[part] }) <= len(others) && !every(cells, counted.MatchString) || lists == 0 {
		return nil
	}
	example := cells[slices.IndexFunc(cells, func(cell string) bool { return strings.ContainsAny(cell, ",;|\n") })]
	return fmt.Errorf("the column %s has several items in a cell, as in %s; save the table with a row for each item, or give %s if each cell is one",
		l.Choice(l.places[logItem]), quote(example), l.namedFlag(l.places, -1))
}
