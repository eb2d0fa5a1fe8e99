package forecast

import (
	"math"

	"github.com/kith/kith/internal/graph/matrix"
)

// shelf is everybody's faded holdings at a cut.
type shelf struct {
	matrix.Table
	backend matrix.Backend
	known   *matrix.Expr // 1 for those who have had a visit
	people  float64      // their number
	rarity  *matrix.Expr // of each item: log(1 + people / holders), or 0 if it has a single holder
	perNorm *matrix.Expr // of each person: 1 / the length of their row, weighed by rarity
	common  *matrix.Expr // of each item: its sum over the rows of length 1
}

func shelfAt(h matrix.History, cut int32, horizon int, known *matrix.Expr) *shelf {
	s := &shelf{Table: h.HoldingsAt(cut, holdingsHalfLife*float64(horizon)), backend: h, known: known}
	s.people = max(h.Moments(known)[0].Sum, 1)
	s.rarity = h.Store(s.Holders.Inverse().Scaled(s.people).Shifted(1).Log().Times(s.Holders.Above(1)))
	s.perNorm = h.Store(h.Multiply(matrix.Product{Table: s.Table, Power: 2}, s.rarity.Times(s.rarity)).Sqrt().Inverse())
	s.common = s.sumOver(known)
	return s
}

// sumOver returns each item's sum over the rows of length 1, weighed by x. In memory it skips those for whom x is 0.
func (s *shelf) sumOver(x *matrix.Expr) *matrix.Expr {
	return s.backend.Multiply(matrix.Product{Table: s.Table, Transposed: true, Power: 1}, x.Times(s.perNorm))
}

// tastes says how much each person's other items look like those of the people who have a high target.
type tastes struct {
	views []view
	pull  *matrix.Expr // of each item: what holding it adds to CTw, but for a factor
}

// tastes runs conjugate gradients (Hestenes and Stiefel, 1952) on the ridge regression
//
//	(TᵀCT + I) w = TᵀCy,   T = diag(1/row norms) X diag(rarity),
//
// where y is the target, C subtracts the mean of the known, and the hidden items, which may be nil, count only in the row norms. The views are CTw after
// each step, and the row norms. The first step gives a mean similarity, and the next discounts what merely goes with popular items.
func (s *shelf) tastes(target, hidden *matrix.Expr) (t tastes) {
	b, rarity := s.backend, s.rarity
	if hidden != nil {
		rarity = b.Store(rarity.Times(hidden.Not()))
	}
	// Few people have a target above 0, so it is centred after the product.
	descent := b.Store(s.sumOver(target).Minus(s.common.Scaled(b.Moments(target)[0].Sum / s.people)).Times(rarity))
	fitted, weights, direction := matrix.Constant(0), matrix.Constant(0), matrix.Constant(0)
	var gradientNorm, directionNorm float64 // squared
	for step := range tasteSteps {
		gradient := descent
		if step > 0 {
			gradient = descent.Minus(s.sumOver(fitted).Times(rarity)).Minus(weights)
		}
		// The next direction is d = g + β d with β = |g|² / |g before|². As g is at right angles to the old d, |d|² = |g|² + β² |d|².
		squares := b.Moments(gradient)[0].Squares
		beta := ratio(squares, gradientNorm)
		gradientNorm, directionNorm = squares, squares+beta*beta*directionNorm
		direction = b.Store(gradient.Plus(direction.Scaled(beta)))

		// The exact step is α = |g|² / (|CTd|² + |d|²).
		moved := b.Multiply(matrix.Product{Table: s.Table, Power: 1}, direction.Times(rarity)).Times(s.perNorm)
		m := b.Moments(moved)[0]
		mean := m.Sum / s.people
		alpha := ratio(gradientNorm, max(m.Squares-mean*m.Sum, 0)+directionNorm)
		weights = weights.Plus(direction.Scaled(alpha))
		fitted = b.Store(matrix.Blend([]float64{1, alpha, -alpha * mean}, []*matrix.Expr{fitted, moved, s.known}, 0))
		deviation := math.Sqrt(b.Moments(fitted)[0].Squares / s.people)
		t.views = append(t.views, view{values: b.Keep(asinh(fitted.Scaled(ratio(1, deviation)))), topic: Tastes, hunch: hunch / tasteSteps})
	}
	t.views = append(t.views, view{values: s.perNorm.Inverse().Shifted(1).Log(), topic: Tastes})
	t.pull = weights.Times(rarity)
	return t
}

// asinh is log(x + √(x² + 1)), which draws in long tails on both sides.
func asinh(x *matrix.Expr) *matrix.Expr {
	return x.Plus(x.Times(x).Shifted(1).Sqrt()).AtLeast(1e-3).Log()
}

func ratio(x, y float64) float64 {
	if y == 0 {
		return 0
	}
	return x / y
}
