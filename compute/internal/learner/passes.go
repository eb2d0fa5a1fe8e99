package learner

import "github.com/kith/kith/internal/graph/matrix"

// whiten runs conjugate gradients (Hestenes and Stiefel, 1952) on the ridge regression
//
//	(TᵀCT + I) w = TᵀCy,   T = diag(1/rowNorms) X diag(rarity),
//
// where y marks a lane's examples and C subtracts the mean. This is the paper's whitening by
// the second moment, with no rank to choose. After each iteration it calls visit with CTw, and it returns the last.
// The first iterate is cautious, a mean similarity to the examples; later ones discount what merely goes with popular columns.
func (t *table) whiten(e *examples, iterations int, visit func(iteration int, fitted *matrix.Expr)) *matrix.Expr {
	people, unit := t.backend.People(), t.rowNorms.Inverse()
	targets := e.centredTargets(people)
	fitted, weights, direction := matrix.Constant(0), matrix.Constant(0), matrix.Constant(0)
	var gradientNorms, directionNorms [lanes]float64 // squared
	for iteration := 1; iteration <= iterations; iteration++ {
		gradient := t.toColumns(targets.Minus(fitted).Times(unit)).Times(t.rarity).Minus(weights)
		// The next direction is d = g + β d with β = |g|² / |g before|². As g is at right angles to the old d, |d|² = |g|² + β² |d|².
		var beta matrix.PerLane
		for j, m := range t.backend.Moments(gradient) {
			b := ratio(m.Squares, gradientNorms[j])
			beta[j], gradientNorms[j], directionNorms[j] = float32(b), m.Squares, m.Squares+b*b*directionNorms[j]
		}
		direction = t.backend.Store(gradient.Plus(direction.ScaledBy(beta)))

		// The exact step is α = |g|² / (|CTd|² + |d|²).
		moved := t.toRows(direction.Times(t.rarity)).Times(unit)
		var alpha, offset matrix.PerLane
		for j, m := range t.backend.Moments(moved) {
			mean := m.Sum / float64(people)
			a := ratio(gradientNorms[j], max(m.Squares-mean*m.Sum, 0)+directionNorms[j])
			alpha[j], offset[j] = float32(a), float32(-a*mean)
		}
		weights = weights.Plus(direction.ScaledBy(alpha))
		fitted = t.backend.Store(matrix.Linear([]matrix.PerLane{matrix.All(1), alpha}, []*matrix.Expr{fitted, moved}, offset))
		visit(iteration, fitted)
	}
	return fitted
}

// smooth is one step of a random walk, out to a column and back: each person
// gets the mean, over their columns, of the mean value of that column's holders.
func (t *table) smooth(values *matrix.Expr) *matrix.Expr {
	columnMeans := t.toColumns(values).Times(t.used.Over(t.Totals))
	return t.toRows(columnMeans).Times(t.rowSums.Inverse())
}

// walk returns log(v + walkFloor), where v is how many times more often than chance a
// walk from each person meets an example, averaged over its steps.
func (t *table) walk(e *examples) *matrix.Expr {
	visits, total := e.relativeToChance(t.backend.People()), matrix.Constant(walkFloor)
	for range walkSteps {
		visits = t.smooth(visits)
		total = t.backend.Store(total.Plus(visits.Scaled(1.0 / walkSteps)))
	}
	return total.Log()
}
