package tabular

import (
	"bytes"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Drop names rows to leave out: those with one of the values in a column, whatever the letters' case.
// A value that ends in * stands for every cell that starts so and is not empty.
type Drop struct {
	Column string // a name, or a number from 1
	Values []string
}

// Rule is a Drop whose column has been found.
type Rule struct {
	Drop
	Place   int
	Carries bool // only an order's first row has the column, so it holds for the rows below
}

func (r *Rule) match(cell []byte) (value string, ok bool) {
	for _, value := range r.Values {
		start, isPrefix := strings.CutSuffix(value, "*")
		fits := len(cell) == len(start)
		if isPrefix {
			fits = len(cell) >= len(start) && (start != "" || !isGap(cell))
		}
		if fits && strings.EqualFold(string(cell[:len(start)]), start) {
			return value, true
		}
	}
	return "", false
}

// Review says what is looked at in a row, besides the columns that are read.
type Review struct {
	Drops    []Rule
	Doubts   []Rule // for the rows that are kept, though they look like no purchase
	Returns  bool   // the weights are quantities or money, so a negative one undoes a purchase
	Order    int    // the place of the order's id, or -1
	Currency int    // the place of the amounts' currency, or -1
}

var (
	voidStatuses = append(strings.Fields(`cancelled canceled cancel refunded refund failed voided void returned return declined rejected expired chargeback trash
		wc-cancelled wc-refunded wc-failed`), "cancelled *", "canceled *")
	statusName  = regexp.MustCompile(`(status|^(order|payment)state|^(event|transaction|order)?type|^event(name)?)$`)
	voidingName = regexp.MustCompile(`^(is)?(cancell?ed|refunded|returned|voided|cancellation)(at|on|date)?$`)
	orderName   = regexp.MustCompile(`^(amazon|sales)?(order|invoice|transaction|receipt|basket)(id|no|nr|num|number|name|key|ref|reference)?$`)
	moneyName   = regexp.MustCompile(`amount|total|revenue|sales|spen[dt]|price|cost|paid|value`)
	amountName  = regexp.MustCompile(`quantity|qty|price|revenue|sales|^total`)
	countName   = regexp.MustCompile(`quantity|qty|units`)
)

func (l *layout) placeWhere(name *regexp.Regexp) int {
	for place, heading := range l.header {
		if name.MatchString(plainName(heading)) && !slices.Contains(l.places, place) {
			return place
		}
	}
	return -1
}

// namedOrder returns the column that is called like an order's id, or -1.
func (l *layout) namedOrder() int { return l.placeWhere(orderName) }

// orderPlace also takes a first column under any name, such as Shopify's Name, if each of its numbers has one node at most.
func (l *layout) orderPlace() int {
	numbers := cellsAt(l.rows, 0)
	if place := l.namedOrder(); place >= 0 && 2*len(cellsAt(l.rows, place)) >= len(numbers) {
		return place
	}
	if slices.Contains(l.places, 0) || !every(numbers, hasDigit) || IsTimeName(l.header[0]) || !l.determines(0, l.places[0]) {
		return -1
	}
	return 0
}

// determines reports whether each value of one column has one value at most in another.
func (l *layout) determines(key, other int) bool {
	known := map[string]string{}
	for _, r := range l.rows {
		if keys, values := cellsAt([]row{r}, key), valuesAt([]row{r}, other); keys != nil && len(values) > 0 {
			if value, ok := known[keys[0]]; ok && value != values[0] {
				return false
			}
			known[keys[0]] = values[0]
		}
	}
	return true
}

var currencyName = regexp.MustCompile(`^currency(code)?$`)

func (l *layout) planReview() Review {
	r := Review{Order: -1, Currency: -1}
	for _, drop := range l.spec.Drops {
		if place := l.placeOf(drop.Column); place >= 0 && place < l.width && l.shape == pairRows {
			r.Drops = append(r.Drops, Rule{Drop: drop, Place: place})
		}
	}
	if !l.spec.TwoKinds || l.shape != pairRows || l.header == nil {
		return r
	}
	r.Order, r.Doubts = l.orderPlace(), l.doubts()
	if amount := l.places[pairNumber]; amount >= 0 {
		name := plainName(l.header[amount])
		r.Returns = countName.MatchString(name)
		if moneyName.MatchString(name) {
			r.Returns, r.Currency = true, l.placeWhere(currencyName)
		}
	}
	for i, rule := range r.Drops {
		r.Drops[i].Carries = l.saysOnce(r.Order, rule.Place)
	}
	return r
}

func (l *layout) doubts() (doubts []Rule) {
	isVoid := func(cell string) bool { return slices.Contains(voidStatuses, strings.ToLower(cell)) }
	for place, heading := range l.header {
		switch name := plainName(heading); {
		case slices.Contains(l.places, place):
		case voidingName.MatchString(name) && IsTimeName(heading):
			doubts = append(doubts, Rule{Drop: Drop{Values: []string{"*"}}, Place: place})
		case voidingName.MatchString(name):
			doubts = append(doubts, Rule{Drop: Drop{Values: []string{"true", "yes", "1"}}, Place: place})
		case statusName.MatchString(name) || slices.ContainsFunc(cellsAt(l.rows, place), isVoid):
			doubts = append(doubts, Rule{Drop: Drop{Values: voidStatuses}, Place: place})
		}
	}
	// Where an amount is read, a negative one is a return or an error already.
	signedPlace := l.placeWhere(countName)
	if signedPlace < 0 && l.places[pairNumber] < 0 {
		signedPlace = l.placeWhere(moneyName)
	}
	if signedPlace >= 0 {
		doubts = append(doubts, Rule{Drop: Drop{Values: []string{negative}}, Place: signedPlace})
	}
	return doubts
}

const negative = "-*"

// saysOnce reports whether a column is empty below each order's first row, in a table that has some column on just those rows.
func (l *layout) saysOnce(order, column int) bool {
	var firsts, others []row
	for i, r := range l.rows {
		if id := cellsAt(l.rows[i:i+1], order); i > 0 && (id == nil || slices.Equal(id, cellsAt(l.rows[i-1:i], order))) {
			others = append(others, r)
		} else {
			firsts = append(firsts, r)
		}
	}
	for place := range l.width {
		if order >= 0 && others != nil && len(cellsAt(firsts, place)) == len(firsts) && cellsAt(others, place) == nil {
			return cellsAt(others, column) == nil
		}
	}
	return false
}

func (t *Table) reviewedPlaces() []int {
	places := []int{t.review.Order, t.review.Currency}
	for _, rule := range slices.Concat(t.review.Drops, t.review.Doubts) {
		places = append(places, rule.Place)
	}
	return places
}

func (r *Rows) isDropped() bool {
	t := r.table
	for i := range t.review.Drops {
		rule := &t.review.Drops[i]
		if _, ok := rule.match(r.cells[rule.Place]); ok {
			if rule.Carries {
				t.droppedOrder, t.droppedBy = string(r.cells[t.review.Order]), rule.Place
			}
			return true
		}
	}
	if t.droppedOrder != "" && (len(r.cells[t.droppedBy]) > 0 || len(r.cells[t.review.Order]) > 0 && string(r.cells[t.review.Order]) != t.droppedOrder) {
		t.droppedOrder = ""
	}
	return t.droppedOrder != ""
}

// reviewKept looks at a row that is not skipped.
func (r *Rows) reviewKept() {
	t := r.table
	if t.review.Currency >= 0 {
		r.noteCurrency(coded, r.cells[t.review.Currency])
	}
	for i := range t.review.Doubts {
		rule := &t.review.Doubts[i]
		if value, ok := rule.match(r.cells[rule.Place]); ok && (value != negative || !t.Has(pairNumber) || !bytes.ContainsAny(r.Cell(pairNumber), "-−(")) {
			r.note(note{topic: doubted, key: t.DropEntry(rule.Place, value)})
			return
		}
	}
}

// noteCurrency keeps two at most, which are enough to stop.
func (r *Rows) noteCurrency(where topic, currency []byte) {
	seen := &r.signs
	if where == coded {
		seen = &r.codes
	}
	if len(currency) > 0 && len(*seen) < 2 && (len(*seen) == 0 || !bytes.EqualFold((*seen)[0], currency)) && !IsMissing(string(currency)) {
		*seen = append(*seen, currency)
		r.note(note{topic: where, key: strings.ToUpper(string(currency))})
	}
}

// DropEntry returns the entry of --drop-rows for a value at a place.
func (l *layout) DropEntry(place int, value string) string {
	column := l.Choice(place)
	if strings.Contains(column, "=") {
		column = strconv.Itoa(place + 1)
	}
	if strings.ContainsAny(value, ",=") {
		value = `"` + value + `"`
	}
	return column + "=" + value
}

// DropFlag returns the flag with these entries, ready for a shell.
func DropFlag(entries ...string) string { return "--drop-rows " + ForShell(strings.Join(entries, ",")) }

// AdviceToDrop says how to leave out the rows whose cell in a column starts like this one, up to its first digit.
func (r *Rows) AdviceToDrop(column int) string {
	t, cell := r.table, r.Cell(column)
	if t.spec.IsID != nil || t.shape != pairRows || t.attributes {
		return "remove such rows"
	}
	return "leave such rows out with " + DropFlag(t.DropEntry(t.places[column], string(cell[:max(0, bytes.IndexAny(cell, "0123456789"))])+"*"))
}

// Drops reports whether the table has the Column of one of the Spec's Drops.
func (t *Table) Drops(column string) bool {
	return slices.ContainsFunc(t.review.Drops, func(r Rule) bool { return r.Column == column })
}

// HasReturns is the Review's Returns.
func (t *Table) HasReturns() bool { return t.review.Returns }
