package forecast

import (
	"math"

	"github.com/kith/kith/internal/graph/matrix"
)

// Topic is what a view is about.
type Topic int

// The topics.
const (
	AllHabits Topic = iota
	GoalHabits
	Tastes
	Topics
)

// view is one predictor, from what came before a cut.
type view struct {
	values  *matrix.Expr
	topic   Topic
	leading bool    // it gets bends, and products with the other leading views
	hunch   float64 // its weight before any evidence, towards having the goal's items
}

// habits is how lately, how often and for how much each person came before a cut, for all items or for a goal's.
type habits struct {
	youngest, oldest, count, paid *matrix.Expr
	visits                        [4]*matrix.Expr // by half-life, as are the next two
	spend, lines                  [2]*matrix.Expr

	// What followed the cut, within the horizon. No view may read these.
	nextVisits, nextSpend *matrix.Expr
}

// The half-lives, in horizons.
var (
	visitHalfLives  = [4]float64{0.125, 0.5, 2, 8}
	amountHalfLives = [2]float64{2, 8}
)

// habitsAt with brief tallies only what a forecast of Start needs of its goal, which gives it no views.
func habitsAt(visits matrix.Visits, cut int32, horizon int, brief bool) *habits {
	h := &habits{}
	var tallies []matrix.Tally
	var places []**matrix.Expr
	past := func(into **matrix.Expr, of matrix.Measure, halfLife float64) {
		places, tallies = append(places, into), append(tallies, matrix.Tally{Of: of, From: 1, To: matrix.Ever, HalfLife: halfLife * float64(horizon)})
	}
	next := func(into **matrix.Expr, of matrix.Measure) {
		places, tallies = append(places, into), append(tallies, matrix.Tally{Of: of, From: int32(1 - horizon), To: 0})
	}
	past(&h.youngest, matrix.Youngest, 0)
	past(&h.count, matrix.Count, 0)
	next(&h.nextVisits, matrix.Count)
	for i, halfLife := range visitHalfLives {
		if !brief || i >= 2 {
			past(&h.visits[i], matrix.Count, halfLife)
		}
	}
	h.oldest, h.paid = matrix.Constant(0), matrix.Constant(0)
	if !brief {
		past(&h.oldest, matrix.Oldest, 0)
		past(&h.paid, matrix.Spend, 0)
		next(&h.nextSpend, matrix.Spend)
		for i, halfLife := range amountHalfLives {
			past(&h.spend[i], matrix.Spend, halfLife)
			past(&h.lines[i], matrix.Lines, halfLife)
		}
	}
	for i, x := range visits.Tally(cut, tallies...) {
		*places[i] = x
	}
	return h
}

// came is 1 for those who have had a visit.
func (h *habits) came() *matrix.Expr { return h.count.Above(0) }

// often is the plain rule's measure: visits, of which each counts half after two horizons.
func (h *habits) often() *matrix.Expr { return h.visits[2] }

// longRun is the visits that fade most slowly.
func (h *habits) longRun() *matrix.Expr { return h.visits[3] }

// usualSpend returns the geometric mean, over those who have paid, of their spend per visit. In that unit the currency does not matter.
func (h *habits) usualSpend(b matrix.Backend) float64 {
	perVisit := h.paid.Over(h.count)
	m := b.Moments(perVisit.Above(0), perVisit.Log().Times(perVisit.Above(0)))
	return math.Exp(m[1].Sum / max(m[0].Sum, 1))
}

// views are logarithms, since each further visit or day says less than the one before. longest bounds an age, so that a stray date is not an extreme.
func (h *habits) views(topic Topic, horizon, longest int, unit float64) (views []view) {
	const floor = 0.1
	logOf := func(x *matrix.Expr) *matrix.Expr { return x.Shifted(floor).Log() }
	add := func(values *matrix.Expr, leading bool) {
		views = append(views, view{values: values, topic: topic, leading: leading})
	}
	came, perHorizon := h.came(), 1/float64(horizon)
	youngest, oldest := h.youngest.AtMost(float64(longest)), h.oldest.AtMost(float64(longest))
	add(logOf(youngest.Scaled(perHorizon)).Times(came), true)
	add(oldest.Scaled(perHorizon).Shifted(1).Log(), false)
	add(youngest.AtLeast(1).Log(), false) // the last few days, whatever the horizon
	for _, visits := range h.visits {
		v := view{values: logOf(visits), topic: topic}
		if visits == h.often() {
			v.leading, v.hunch = true, hunch
		}
		views = append(views, v)
	}
	for i := range amountHalfLives {
		add(logOf(h.spend[i].AtLeast(0).Scaled(1/unit)), false)
		add(logOf(h.lines[i]), false)
	}
	if topic == GoalHabits {
		add(came, false)
	}
	// A silence means little until it is long beside the person's own gaps, and somebody who came once has none.
	again, stay := h.count.Above(1), oldest.Minus(youngest)
	add(again, false)
	add(logOf(stay.Scaled(perHorizon)), true)
	add(youngest.Shifted(1).Over(stay.Over(h.count.Shifted(-1)).Shifted(1)).Log().Times(again), false)
	return views
}
