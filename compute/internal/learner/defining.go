package learner

import (
	"slices"

	"github.com/kith/kith/internal/graph"
)

// definingColumns returns the columns that merely define the examples, as "bought X" does
// for a list of X's buyers. Such a column finds every hidden example and nobody new, so
// a model that used it would learn nothing else, and would claim a lift that nobody gets.
//
// major says that they account for enough of the examples to distort a clustering.
func (t *table) definingColumns(e *examples) (columns []int32, major bool) {
	if t.kind == linkTable {
		return nil, false
	}
	held := make([]int32, t.columns()) // by how many positives
	for _, v := range e.positives {
		for _, column := range t.byRow.Neighbours(v) {
			held[column]++
		}
	}
	least := 2
	if e.ofSignal {
		// Nearly all members may show a signal, and then the community's own items look defining too.
		least = max(least, len(e.positives)/2)
	}
	covered := map[int32]bool{}
	for column, count := range held {
		holders := t.byColumn.Neighbours(int32(column))
		purity := definingPurity
		if float64(count) >= definingPurity*float64(len(e.positives)) {
			purity = sharedByAllPurity
		}
		if int(count) < least || float64(count) < purity*float64(len(holders)) {
			continue
		}
		columns = append(columns, int32(column))
		if count >= leastDefiningHolders {
			for _, v := range holders {
				covered[v] = true
			}
		}
	}
	if float64(len(covered)) < majorCover*float64(len(e.positives)) {
		return columns, false
	}
	if t.kind == traitTable {
		return t.withOtherValues(columns, held), true
	}
	return t.withAlternatives(columns, held, len(e.positives)), true
}

// withOtherValues adds the other values of each defining trait. If the examples are
// everybody on the premium plan, "not on the free plan" defines them just as well.
func (t *table) withOtherValues(columns, held []int32) []int32 {
	defining := map[string]bool{}
	for _, column := range columns {
		if held[column] >= leastDefiningHolders {
			defining[graph.TraitProperty(t.titles[column])] = true
		}
	}
	for column, title := range t.titles {
		if defining[graph.TraitProperty(title)] {
			columns = append(columns, int32(column))
		}
	}
	return slices.Compact(slices.Sorted(slices.Values(columns)))
}

// withAlternatives does the same for items, which do not say what they are alternatives to:
// it adds those that no example has, although chance alone would give them to several.
func (t *table) withAlternatives(columns, held []int32, positives int) []int32 {
	for column, count := range held {
		expected := float64(len(t.byColumn.Neighbours(int32(column)))) * float64(positives) / float64(t.people())
		if count == 0 && expected >= leastExpectedHolders {
			columns = append(columns, int32(column))
		}
	}
	return columns
}
