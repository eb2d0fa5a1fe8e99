package learner

import (
	"math"

	"github.com/kith/kith/internal/graph/matrix"
)

// definingColumns marks the columns that merely define the examples, as "bought X" does
// for a list of X's buyers. Such a column finds every hidden example and nobody new, so
// a model that used it would learn nothing else, and would claim a lift that nobody gets.
// It returns nil if there is none.
//
// major says that they account for enough of the examples to distort a clustering.
func (t *table) definingColumns(e *examples) (defining *matrix.Expr, major bool) {
	if t.Kind == matrix.Links {
		return nil, false
	}
	held, holders := t.countInColumns(e.positive), t.Holders
	if e.unsought != nil {
		holders = holders.Minus(t.countInColumns(e.unsought))
	}
	heldByAtLeast := func(count *matrix.Expr) *matrix.Expr { return count.Exceeds(held).Not() }
	least := 2.0
	if e.ofSignal {
		// Nearly all members may show a signal, and then the community's own items look defining too.
		least = max(least, math.Floor(e.positives/2))
	}
	sharedByAll := heldByAtLeast(matrix.Constant(definingPurity * e.positives))
	pure := heldByAtLeast(holders.Scaled(definingPurity)).Or(sharedByAll.Times(heldByAtLeast(holders.Scaled(sharedByAllPurity))))
	defining = pure.Times(held.Above(least - 1))
	certain := defining.Times(held.Above(leastDefiningHolders - 1))
	found := t.backend.Moments(defining, certain)
	switch {
	case found[0].Sum == 0:
		return nil, false
	case found[1].Sum == 0 || t.backend.Moments(t.countInRows(certain).Above(0))[0].Sum < majorCover*e.positives:
		return defining, false
	case t.Kind == matrix.Traits:
		return defining.Or(t.valuesOfSameTraits(certain)), true
	}
	// The data does not say which items are alternatives to a defining one. So drop every item that no example has, if by chance several would.
	expected := t.Holders.Scaled(e.positives / float64(t.backend.People()))
	return defining.Or(held.Above(0).Or(matrix.Constant(leastExpectedHolders).Exceeds(expected)).Not()), true
}

// valuesOfSameTraits marks all values of each trait that has a marked one. If the examples are
// everybody on the premium plan, "not on the free plan" defines them just as well.
func (t *table) valuesOfSameTraits(marked *matrix.Expr) *matrix.Expr {
	var isMarked []matrix.Step
	for _, trait := range t.backend.SumBy(t.Property, marked) {
		isMarked = append(isMarked, matrix.Step{From: trait.Key, Value: float32(min(trait.Sum, 1))})
	}
	return t.Property.Through(isMarked)
}
