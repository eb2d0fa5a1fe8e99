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
var measureName = regexp.MustCompile(`^(ratings?|stars|score|plays|playcount|clicks|views|freq|frequency|n|tax|discount|hours|minutes|duration|menge|anzahl|betrag|umsatz|preis)$`)

// hasClaims reports whether a row names the node and an item, or else a time if that will do.
func (s *Spec) hasClaims(cells []string, orTime bool) bool {
	claims := func(column int) func(string) bool {
		return func(name string) bool { return s.Claim(column, name) > NoClaim }
	}
	return s.Claim != nil && slices.ContainsFunc(cells, func(name string) bool {
		return claims(logNode)(name) && !hasDigit(name) && !strings.Contains(name, "@")
	}) &&
		(slices.ContainsFunc(cells, claims(logItem)) || orTime && slices.ContainsFunc(cells, IsTimeName))
}

// namesPurchases spots a header like email,product, whose cells do not occur as ids.
func (l *layout) namesPurchases(cells []string, below []row) bool {
	return l.spec.hasClaims(cells, true) && !slices.ContainsFunc(cells, func(cell string) bool {
		return IsNumber(cell) || dates.IsPlainlyDate(cell) || l.spec.Claim(logNode, cell) > NoClaim && occursIn(below, cell)
	})
}

// placePurchases places the node and the item by a name that settles each, or else as the columns that remain.
func (l *layout) placePurchases() error {
	var open, rivals []int
	contested := -1
	for _, column := range []int{logNode, logItem} {
		best := l.bestClaimants(column)
		switch {
		case !l.isOpen(column):
		case len(best) == 0:
			open = append(open, column)
		default:
			l.places[column] = best[0]
			if len(best) > 1 && contested < 0 {
				contested, rivals = column, best
			}
		}
	}
	l.placeAmount()
	remaining := l.remainingPlaces(len(open))
	switch {
	case contested >= 0:
		return l.rivalsError(contested, rivals)
	case len(open) == 0, len(remaining) == 0 && l.spec.Columns[open[0]].Optional:
		return nil
	case len(remaining) > len(open) && slices.ContainsFunc(l.header, defaultName.MatchString):
		remaining = remaining[:len(open)] // as with no header
	case open[0] == logNode && l.namedOrder() >= 0 && len(l.header) > 2 && count(remaining, l.mayBePeople) < len(open):
		return l.refuseOrders()
	case len(remaining) == 1 && len(open) == 2 && l.spec.Columns[logItem].Optional:
		open = open[:1]
	case open[0] == logItem && l.namedOrder() >= 0 && len(remaining) != 1:
		return l.undecided(logItem, "; if the orders' items are in another file, join the two by "+quote(l.header[l.namedOrder()]), l.byVariety(remaining))
	case len(remaining) < len(open):
		return l.undecided(open[len(open)-1], ", since the others look like times, amounts or orders", remaining)
	case len(remaining) > len(open):
		if open[0] == logItem {
			remaining = l.byVariety(remaining)
		}
		return l.undecided(open[0], "", remaining)
	}
	l.placeRemaining(open, remaining)
	if orderName.MatchString(plainName(l.header[l.places[logNode]])) && l.unnamed[logNode] {
		l.guesses.add(l.joinAdvice(l.places[logNode])+", unless orders are the nodes", l.line)
	}
	return nil
}

// byVariety puts the likeliest items first: the columns with the most values, short of a new one in each row.
func (l *layout) byVariety(places []int) []int {
	variety := func(place int) int { return len(setOf(cellsAt(l.rows, place))) % max(1, len(l.rows)) }
	return slices.SortedStableFunc(slices.Values(places), func(a, b int) int { return variety(b) - variety(a) })
}

// placeAmount passes over an order's total where the rows are its lines, and over a parcel's weight beside money.
func (l *layout) placeAmount() {
	candidates := slices.DeleteFunc(l.candidates(pairNumber), func(place int) bool {
		return !slices.Contains(l.freePlaces(), place) || l.spec.isLog() && l.isOrderTotal(place)
	})
	if len(candidates) > 1 && l.spec.isLog() && plainName(l.header[candidates[0]]) == "weight" && l.namedOrder() >= 0 {
		candidates = candidates[1:]
	}
	if len(candidates) > 0 && l.isOpen(pairNumber) {
		l.places[pairNumber] = candidates[0]
	}
}

func (l *layout) isOrderTotal(place int) bool {
	const enough = 5 // rows that continue an order
	if l.places[logNode] < 0 || l.places[logItem] < 0 || !moneyName.MatchString(plainName(l.header[place])) {
		return false
	}
	order := l.orderPlace()
	orders := cellsAt(l.rows, order)
	return len(orders)-len(setOf(orders)) >= enough && l.determines(order, place) && len(setOf(cellsAt(l.rows, place))) > 1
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
		l.guesses.add(fmt.Sprintf("took %s as the %s, since no other column can be; %s says so", quote(l.header[l.places[last]]), l.spec.Columns[last].Names[0], l.namedFlag(l.places, -1)), l.line)
	}
}

// refuseOrders is for a table whose items belong to orders, which is half of a shop's purchases.
func (l *layout) refuseOrders() error {
	places := slices.Clone(l.places)
	places[logNode] = l.namedOrder()
	return fmt.Errorf("%s; or name the node among %s, as %s does if orders are the nodes", l.joinAdvice(places[logNode]), quoteFirst(l.header, mostNames), l.namedFlag(places, -1))
}

func (l *layout) joinAdvice(order int) string {
	return quote(l.header[order]) + " numbers orders, and no column names the customer; join this file to the one that has each order's customer"
}

// claimants returns the free places whose names fit a column, the best first.
func (l *layout) claimants(column int) []int {
	wanted := l.spec.Columns[column]
	const most = 20 // each is compared with the best
	places := slices.DeleteFunc(l.freePlaces(), func(place int) bool { return l.claim(column, place) <= NoClaim })
	for place := 0; len(places) == 0 && place < l.width; place++ { // one that is empty in the first rows will do
		if l.claim(column, place) > NoClaim && !slices.Contains(l.places, place) {
			places = append(places, place)
		}
	}
	slices.SortStableFunc(places, func(a, b int) int {
		return cmp.Or(cmp.Compare(l.claim(column, b), l.claim(column, a)), cmp.Compare(uint(wanted.rank(l.header[a])), uint(wanted.rank(l.header[b]))))
	})
	return places[:min(len(places), most)]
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
		return l.claim(column, place) < l.claim(column, best) || slices.Equal(cellsAt(l.rows, place), cellsAt(l.rows, best)) || !mayMislead && l.determines(place, best) && l.determines(best, place)
	})...)
}

func (l *layout) rivalsError(column int, rivals []int) error {
	first, second := l.header[rivals[0]], l.header[rivals[1]]
	if column == logItem && stem(first) == stem(second) && first != second {
		return fmt.Errorf("each row has several items, in %s, %s and so on; save the table with a row for each item", quote(first), quote(second))
	}
	l.places[column] = l.byVariety(rivals)[0]
	return l.undecided(column, fmt.Sprintf(", since both %s and %s could be", quote(first), quote(second)), nil)
}

// remainingPlaces returns the free places that hold no amount, order or status. If they are more than wanted, it also leaves out
// the row's own id and its times, and then plain numbers beside keys.
func (l *layout) remainingPlaces(wanted int) []int {
	places := slices.DeleteFunc(l.freePlaces(), func(place int) bool {
		name := plainName(l.header[place])
		isMeasure := moneyName.MatchString(name) || countName.MatchString(name) || measureName.MatchString(name) || l.spec.Columns[pairNumber].names(name)
		isAside := orderName.MatchString(name) || strings.HasSuffix(name, "status") || currencyName.MatchString(name) ||
			mostly(l.rows, place, func(cell string) bool { return isFraction(cell) && (l.spec.isLog() || cents.MatchString(cell)) })
		return isMeasure && mostly(l.rows, place, IsAmount) || isAside && len(l.header) > 2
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

// cents tells money from a code like 12.3.
var cents = regexp.MustCompile(`[.,]\d\d\b|\p{Sc}`)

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
