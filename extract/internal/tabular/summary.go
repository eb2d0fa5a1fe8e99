package tabular

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/problem"
)

// Some of the reasons for which a row is skipped. The others are "no" and a column's name.
const (
	ReasonDropped = "dropped"
	ReasonMissing = "missing value"
	ReasonComment = "comment"
	reasonHidden  = "hidden"
)

// totals are those of all the parts of a table.
type totals struct {
	parts, rows int
	notes       notes
}

// Summary says what was taken from a table.
type Summary struct {
	Parts, Rows int               // with the rows that were skipped
	Columns     map[string]string // by their first Names
	Skipped     map[string]int    // by reason
}

// Summary is whole once the table has been read.
func (t *Table) Summary() Summary {
	s := Summary{Parts: t.totals.parts, Rows: t.totals.rows, Columns: map[string]string{}, Skipped: map[string]int{}}
	for column, place := range t.places {
		if name := t.spec.Columns[column].Names[0]; place >= 0 && t.shape == pairRows {
			s.Columns[name] = cmp.Or(t.Heading(column), fmt.Sprint("column ", place+1))
		}
	}
	skips, _ := t.totals.notes.about(skipped)
	for _, n := range skips {
		s.Skipped[n.key] += n.rows
		if n.key == ReasonComment && n.message == noteCommented {
			s.Rows += n.rows
		}
	}
	return s
}

// Conclude judges the table as a whole, and logs its warnings. Read calls it.
func (t *Table) Conclude() error {
	if err := cmp.Or(t.checkOrders(), t.checkGaps(), t.checkCurrency(signed), t.checkCurrency(coded)); err != nil {
		return err
	}
	for _, n := range t.totals.notes {
		if n.message != "" {
			n.part.Warn(n.first, strings.Replace(n.message, CellMark, n.cell, 1), "rows", n.rows)
		}
	}
	if doubts, rows := t.totals.notes.about(doubted); rows > 0 {
		var entries []string
		for _, n := range doubts {
			entries = append(entries, n.key)
		}
		advice := "to leave them out, give " + DropFlag(entries...)
		if at := slices.IndexFunc(entries, func(entry string) bool { return strings.HasSuffix(entry, "="+negative) }); at >= 0 && !t.Has(pairNumber) {
			advice = "for each return to undo its purchase, give " + t.FlagWith(pairNumber, strings.TrimSuffix(entries[at], "="+negative)) + "; or " + advice
		}
		doubts[0].part.Warn(doubts[0].first, "some rows look cancelled, refunded or returned, and count as purchases; "+advice, "rows", rows)
	}
	return nil
}

// checkOrders refuses rows that leave out what the first row of their order says. A few with no order at all may be totals.
func (t *Table) checkOrders() error {
	found, _ := t.totals.notes.about(continued)
	for _, n := range found {
		if n.key == sameOrder || n.rows > max(2, t.totals.rows/100) {
			return n.part.Errorf(n.first, "%d rows name nobody in the column %s, but continue an order whose first row does; copy each order's %[2]s down to all its rows, so that no purchase is lost",
				n.rows, t.Choice(t.places[0]))
		}
	}
	return nil
}

// checkGaps refuses a table of pairs in which most rows lack an end, since its column is then likely the wrong one.
func (t *Table) checkGaps() error {
	s := t.Summary()
	first, second := s.Skipped[t.gapNotes[0].key], s.Skipped[t.gapNotes[1].key]
	gaps, column := first+second, 0
	if t.spec.TwoKinds {
		gaps += s.Skipped[ReasonMissing]
	}
	if t.spec.IsID != nil || t.shape != pairRows || 2*gaps <= s.Rows-s.Skipped[ReasonDropped]-s.Skipped[reasonHidden] {
		return nil
	}
	if t.ids > 1 && (second > first || second == first && len(valuesAt(t.rows, t.places[1])) < len(valuesAt(t.rows, t.places[0]))) {
		column = 1
	}
	place, other := t.places[column], "choose another column with "+t.spec.Flag
	if t.spec.TwoKinds && t.header != nil {
		places := slices.Clone(t.places)
		places[column] = append(t.claimants(column), -1)[0]
		other = "choose another column, as in " + t.namedFlag(places, column)
	}
	return problem.BadInput.Errorf("%s: %d of %d rows have no %s in the column %s; %s, or leave those rows out with %s",
		t.name, gaps, s.Rows, t.spec.Columns[column].Names[0], t.Choice(place), other, DropFlag(t.DropEntry(place, t.gapIn(place))))
}

// gapIn returns how the first rows write that a column has no value.
func (t *Table) gapIn(place int) string {
	return append(slices.DeleteFunc(cellsAt(t.rows, place), func(cell string) bool { return !IsMissing(cell) }), "")[0]
}

func (t *Table) checkCurrency(where topic) error {
	found, _ := t.totals.notes.about(where)
	if len(found) < 2 {
		return nil
	}
	remedy := "convert them to one"
	if where == coded {
		remedy += ", leave one out with " + DropFlag(t.DropEntry(t.review.Currency, found[1].key))
	}
	if places := slices.Clone(t.places); t.spec.TwoKinds {
		places[pairNumber] = -1
		remedy += ", or read no amounts with " + t.namedFlag(places, -1)
	}
	return found[1].part.Errorf(found[1].first, "the amounts are in two currencies, %s and %s; %s", quote(found[0].key), quote(found[1].key), remedy)
}
