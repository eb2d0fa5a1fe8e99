package forecast

import (
	"github.com/kith/kith/internal/graph/matrix"
)

// Account is what lies behind one person's score.
type Account struct {
	IsCandidate bool
	All, Goal   Habit
	// Effects has what each topic adds to the link, beside a candidate with average views.
	Effects      [Topics]float64
	For, Against []string // the items that move their tastes most
}

// Habit is a person's visits so far. The ages are in days, and 1 for the last day of the data.
type Habit struct {
	Visits, Youngest, Oldest int
	Spend                    float64
}

func (l *learner) account(m *moment, s sight, model *model) *Account {
	const listed, perHabit = 3, 4
	witness := m.Mark(l.Witness)
	xs := []*matrix.Expr{l.Links}
	for _, h := range []*habits{m.habits, s.own} {
		xs = append(xs, h.count, h.youngest, h.oldest, h.paid)
	}
	for _, v := range s.views {
		xs = append(xs, v.values)
	}
	rows := m.Select(witness, xs...)
	if len(rows) == 0 {
		return nil
	}
	link, values := rows[0].Values[0], rows[0].Values[1:]
	habitOf := func(v []float32) Habit { return Habit{int(v[0]), int(v[1]), int(v[2]), float64(v[3])} }
	a, z := &Account{IsCandidate: link > NoCandidate, All: habitOf(values), Goal: habitOf(values[perHabit:])}, make([]float32, len(s.views))
	model.standardised(z, values[2*perHabit:])
	average := make([]float32, len(z))
	for k, t := range model.terms {
		half := model.weights[k] * float64(t.of(z)-t.of(average)) / 2
		a.Effects[s.views[t.view].topic] += half
		if t.factor < 0 {
			a.Effects[s.views[t.view].topic] += half
		} else {
			a.Effects[s.views[t.factor].topic] += half
		}
	}
	// The pull is towards having the goal's items, and so against a lapse.
	pull := m.Multiply(matrix.Product{Table: m.shelf.Table, Transposed: true, Power: 1}, witness).Times(s.pull)
	a.For, a.Against = m.Heaviest(m.shelf.Table, pull, listed), m.Heaviest(m.shelf.Table, pull.Scaled(-1), listed)
	if l.Kind == Lapse {
		a.For, a.Against = a.Against, a.For
	}
	return a
}
