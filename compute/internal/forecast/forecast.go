// Package forecast ranks people by what they will do within a horizon, from their dated purchases.
//
// It goes back to several earlier cuts. At each, the views use only what came before the cut, and the outcome is what followed it.
// One small regression learns the outcome from the views over all cuts, and is then applied to today's views. The backtest does
// the same one horizon earlier: it learns only from the cuts whose horizon had ended by then, and is judged on the last horizon.
//
// It is written on a matrix.History, so the same steps run in memory and on Spark.
package forecast

import (
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// Kind is what is foretold.
type Kind int

// The kinds.
const (
	Start Kind = iota // a first visit with a goal item
	Buy               // any visit with one
	Lapse             // none, after one in the last horizon
	Spend             // the sum of the goal items' amounts
)

// Question is one forecast to make.
type Question struct {
	Kind    Kind
	Goal    []matrix.Item   // nil for every item
	Witness []matrix.Person // at most one, whose score is to be explained
}

// LeastReached is how many people must have reached a goal, over all cuts together, for it to be learnt.
const LeastReached = 30

// Answer is the forecast for one Question.
type Answer struct {
	Reached     int  // people who reached the goal after some cut
	BeatsChance bool // in the backtest

	Backtest, Rule Ranking // what followed the latest cut, in the model's order and in the plain rule's

	// Links has each candidate's log-odds, or the logarithm of their expected amount. The others have NoCandidate less
	// the age of their last visit with a goal item. It is nil if the forecast is of no use.
	Links      *matrix.Expr
	Candidates int
	Today      Ranking
	Account    *Account
	Unpriced   bool // it is of Spend, and every amount is 1
	Lopsided   bool // it is of Spend, and a handful of people have most of the amounts
}

// NoCandidate is below every link of the model.
const NoCandidate = -2 * mostLink

// Run answers questions of one horizon, in days, of which the span must hold LeastHorizons. It calls passed after each of its Steps.
func Run(h matrix.History, span Span, horizon int, questions []Question, passed func()) ([]Answer, error) {
	everything, cuts := h.Visits(nil), span.cuts(horizon)
	learners := make([]*learner, len(questions))
	for i, q := range questions {
		learners[i] = &learner{Question: q, reached: matrix.Constant(0)}
		if q.Goal != nil {
			learners[i].visits = h.Visits(q.Goal)
		}
	}
	for k, cut := range append(slices.Clone(cuts), span.Last+1) {
		m := momentAt(h, everything, span, cut, horizon)
		h.Together(len(learners), func(i int) {
			if k < len(cuts) {
				learners[i].study(m, k == len(cuts)-1)
			} else {
				learners[i].foretell(m)
			}
		})
		if err := h.Err(); err != nil {
			return nil, err
		}
		passed()
	}
	answers := make([]Answer, len(learners))
	for i, l := range learners {
		answers[i] = l.Answer
	}
	return answers, nil
}

// Steps returns how many cuts Run goes through, with today's.
func (s Span) Steps(horizon int) int { return len(s.cuts(horizon)) + 1 }

// moment is what all questions share at one cut.
type moment struct {
	matrix.History
	cut              int32
	horizon, longest int // in days; longest is the history before the cut
	habits           *habits
	views            []view
	shelf            *shelf
}

func momentAt(h matrix.History, everything matrix.Visits, span Span, cut int32, horizon int) *moment {
	m := &moment{History: h, cut: cut, horizon: horizon, longest: int(cut - span.First), habits: habitsAt(everything, cut, horizon, false)}
	m.views = m.habits.views(AllHabits, horizon, m.longest, m.habits.usualSpend(h))
	m.shelf = shelfAt(h, cut, horizon, h.Store(m.habits.came()))
	return m
}

// learner works on one question, from the oldest cut to today.
type learner struct {
	Question
	Answer
	visits  matrix.Visits // of the goal; nil if that is every item
	lessons []lesson
	reached *matrix.Expr
}

// sight is what one question sees at one cut.
type sight struct {
	views      []view
	own        *habits // of the goal
	pull       *matrix.Expr
	candidates *matrix.Expr
}

func (l *learner) look(m *moment) sight {
	s := sight{views: slices.Clone(m.views), own: m.habits, candidates: matrix.Constant(1)}
	var hidden *matrix.Expr
	if l.Goal != nil {
		s.own, hidden = habitsAt(l.visits, m.cut, m.horizon, l.Kind == Start), m.MarkItems(m.shelf.Table, l.Goal)
		if l.Kind != Start { // whose candidates have no such habits
			s.views = append(s.views, s.own.views(GoalHabits, m.horizon, m.longest, s.own.usualSpend(m))...)
		}
	}
	t := m.shelf.tastes(s.own.longRun().Shifted(1).Log(), hidden)
	s.views, s.pull = append(s.views, t.views...), t.pull
	switch l.Kind {
	case Start:
		s.candidates = s.own.came().Not()
	case Lapse:
		s.candidates = s.own.came().Times(s.own.youngest.Above(float64(m.horizon)).Not())
	case Buy, Spend:
	}
	return s
}

// outcome is what followed the cut.
func (l *learner) outcome(s sight) *matrix.Expr {
	switch l.Kind {
	case Lapse:
		return s.own.nextVisits.Above(0).Not()
	case Spend:
		return s.own.nextSpend.AtLeast(0)
	default:
		return s.own.nextVisits.Above(0)
	}
}

// rule is the score that a marketer would go by: recent visits with the goal, or recent spend on it, and among equals all recent visits.
func (l *learner) rule(m *moment, s sight) *matrix.Expr {
	own := s.own.often()
	if l.Kind == Spend {
		own = s.own.spend[0].AtLeast(0)
	}
	score := own.Plus(m.habits.often().Scaled(1e-9)).Log()
	if l.Kind == Lapse {
		return score.Scaled(-1)
	}
	return score
}

// study draws a lesson from an earlier cut. Only those who had come by then count: others may be in the data only because they came later.
func (l *learner) study(m *moment, latest bool) {
	s, amounts := l.look(m), l.Kind == Spend
	among := m.Store(s.candidates.Times(m.shelf.known))
	outcome := m.Store(l.outcome(s).Times(among))
	l.reached = m.Keep(l.reached.Or(outcome))
	tamed := outcome
	if amounts {
		tamed = tame(m, outcome, s.own.spend[0])
	}
	if latest {
		older := slices.DeleteFunc(slices.Clone(l.lessons), func(older lesson) bool { return older.cut+int32(m.horizon) > m.cut })
		link := fit(older, termsOf(s.views, l.Kind), amounts, m.horizon).link(m, s.views)
		l.Backtest, l.Rule = rank(m, link, among, outcome, amounts), rank(m, l.rule(m, s), among, outcome, amounts)
		l.Reached, l.BeatsChance = int(m.Moments(l.reached)[0].Sum), l.Backtest.beatsChance()
		if amounts {
			l.BeatsChance = rank(m, link, among, tamed, amounts).beatsChance()
		}
	}
	l.lessons = append(l.lessons, draw(m, s.views, among, tamed))
}

// tame caps an amount that is far above both everybody's and the person's own lately, so that one huge order moves nobody else.
func tame(b matrix.Backend, amounts, lately *matrix.Expr) *matrix.Expr {
	paid, usual := amounts.Above(0), math.MaxFloat32
	for range 2 { // the first bound is itself raised by what it caps
		m := b.Moments(paid, amounts.AtMost(usual).Log().Times(paid))
		mean := ratio(m[1].Sum, m[0].Sum)
		usual = min(usual, math.Exp(mean+mostDeviations*math.Sqrt(max(ratio(m[1].Squares, m[0].Sum)-mean*mean, 0))))
	}
	limit := lately.AtLeast(usual)
	beyond := amounts.Exceeds(limit)
	return b.Store(amounts.Times(beyond.Not()).Plus(limit.Times(beyond)))
}

// draw takes everybody, or a sample in which those with an outcome are as many as those without. A large amount is likelier to be drawn.
func draw(m *moment, views []view, among, outcome *matrix.Expr) lesson {
	const salt = 1 << 24
	with := outcome.Above(0)
	without := among.Minus(with)
	sums := m.Moments(without, with, outcome)
	chance := matrix.Blend([]float64{ratio(lessonSize/2, sums[0].Sum), ratio(lessonSize/4, sums[1].Sum), ratio(lessonSize/4, sums[2].Sum)}, []*matrix.Expr{without, with, outcome}, 0)
	xs := []*matrix.Expr{chance.AtMost(1), outcome}
	for _, v := range views {
		xs = append(xs, v.values)
	}
	// The counts add up to the evidence that was drawn, not to that of everybody, so that the prior keeps its say.
	share := min(1, lessonSize/2/max(1, min(sums[0].Sum, sums[1].Sum)))
	l := lesson{cut: m.cut}
	for _, row := range m.Select(chance.Exceeds(matrix.Uniform(salt+uint64(uint32(m.cut)))), xs...) {
		l.examples = append(l.examples, example{row.Values[2:], float64(row.Values[1]), share / float64(row.Values[0])})
	}
	return l
}

// foretell scores today's candidates.
func (l *learner) foretell(m *moment) {
	if l.Reached < LeastReached || !l.BeatsChance {
		return
	}
	s, amounts := l.look(m), l.Kind == Spend
	if l.Kind == Start && l.Goal != nil { // a stray date after today is a goal item all the same
		s.candidates = l.visits.Tally(m.cut, matrix.Tally{Of: matrix.Count, From: -matrix.Ever, To: matrix.Ever})[0].Above(0).Not()
	}
	model := fit(l.lessons, termsOf(s.views, l.Kind), amounts, m.horizon)
	link, among := model.link(m, s.views), s.candidates.Times(m.shelf.known)
	l.Links = m.Keep(link.Times(among).Plus(s.own.youngest.Scaled(-1).Shifted(NoCandidate).Times(among.Not())))
	l.Today = rank(m, link, among, nil, amounts)
	l.Candidates = int(l.Today.People())
	if amounts {
		const lopsided, leastPayers = 0.3, 100 // of √Σx² / Σx, which is 1 if one person has it all
		sums := m.Moments(s.own.spend[1].Minus(s.own.lines[1]), s.own.paid.AtLeast(0), s.own.paid.Above(0))
		l.Unpriced, l.Lopsided = sums[0].Squares == 0, sums[2].Sum >= leastPayers && math.Sqrt(sums[1].Squares) > lopsided*sums[1].Sum
	}
	if len(l.Witness) > 0 {
		l.Account = l.account(m, s, model)
	}
}
