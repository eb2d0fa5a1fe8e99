package compute

import (
	"cmp"
	"context"
	"math"
	"slices"
	"time"

	"github.com/kith/kith/compute/internal/forecast"
	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/compute/internal/kernel"
	rules "github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Prediction says who a forecast's candidates are, and what it ranks them by. Only somebody who has had a visit can be one.
type Prediction string

// The predictions.
const (
	Start Prediction = "start" // those who never had a goal item, by their chance of getting one
	Buy   Prediction = "buy"   // everybody, by the same chance
	Lapse Prediction = "lapse" // those who had one within the last such time, by their chance of getting none
	Spend Prediction = "spend" // everybody, by the expected sum of the goal items' amounts
)

var kinds = map[Prediction]forecast.Kind{Start: forecast.Start, Buy: forecast.Buy, Lapse: forecast.Lapse, Spend: forecast.Spend}

// ForecastQuery describes one audience by what its members will do.
type ForecastQuery struct {
	Name    string
	Predict Prediction
	Goal    []int32       // from the function Goal; nil for any dated item
	Within  time.Duration // whole days; 0 means 30
	Size    Portion       // of the candidates; the zero value means a tenth
	Skip    Portion       // leaves the best out, which makes a lower tier
	Explain string        // optional: the key of a node, for Outlook.Reasons
}

// Portion is a number of nodes, or a share of them from 0 to 1.
type Portion struct {
	Count int
	Share float64
}

// Of returns the portion of so many nodes. A share above 0 gives at least one.
func (p Portion) Of(nodes int) int {
	if p.Share > 0 {
		return max(1, int(math.Round(p.Share*float64(nodes))))
	}
	return p.Count
}

func (p Portion) isValid() bool { return p.Count >= 0 && p.Share >= 0 && p.Share <= 1 }

func (q ForecastQuery) horizon() int { return int(cmp.Or(q.Within, rules.DefaultWithin) / rules.Day) }

// depth returns where the audience starts in the ranking of so many candidates, and where it ends.
func (q ForecastQuery) depth(candidates int) (from, to int) {
	from = min(q.Skip.Of(candidates), candidates)
	return from, from + min(cmp.Or(q.Size, Portion{Share: rules.DefaultForecastShare}).Of(candidates), candidates)
}

// Check refuses a query that no graph would allow. Forecast calls it too.
func (q ForecastQuery) Check() error {
	_, known := kinds[q.Predict]
	switch {
	case !known:
		return problem.BadInput.Errorf("cannot predict %.40q; use %s, %s, %s or %s", q.Predict, Start, Buy, Lapse, Spend)
	case q.Within != 0 && !rules.IsWithin(q.Within):
		return problem.BadInput.Errorf("within is %v; use %s", q.Within, rules.WithinRule)
	case !q.Size.isValid() || !q.Skip.isValid():
		return problem.BadInput.Errorf("a size or a skip is negative, or a share is over 1; correct it, or leave it out")
	}
	return nil
}

// Forecast answers the queries, in their order, from the dated purchases of a graph such as NewGraphWithPurchases makes.
//
// "Now" is the end of the data, not the clock. A member's score is their chance or, for Spend, the share of the candidates
// who rank lower. A forecast that cannot be learnt, or that fails its backtest, is not an error: its result is Held.
// Forecast fails on an invalid query, on a history shorter than three times Within, and when ctx ends.
func Forecast(ctx context.Context, g *Graph, queries []ForecastQuery) ([]Result, error) {
	if g == nil || graph.LogOf(g) == nil {
		return nil, problem.BadInput.Errorf("the graph has no dates; build one with NewGraphWithPurchases")
	}
	questions := make([]forecast.Question, len(queries))
	for i, q := range queries {
		if slices.ContainsFunc(q.Goal, func(item int32) bool { return item < 0 || int(item) >= len(graph.LogOf(g).Titles) }) {
			return nil, problem.BadInput.Errorf("audience %q: its goal has an item that is not in the graph; take the items from the function Goal", q.Name)
		}
		questions[i].Goal = itemsOf(q.Goal)
		if node, ok := g.Find(q.Explain); ok {
			questions[i].Witness = []matrix.Person{matrix.Person(node)}
		}
	}
	history := inmemory.NewHistory(ctx, g)
	results, answers, err := foretell(ctx, history, queries, questions)
	for i, a := range answers {
		if a.Links != nil {
			results[i].score(history.Values(a.Links))
			results[i].choose(queries[i].depth(a.Candidates))
		}
	}
	return results, err
}

// itemsOf keeps nil apart from an empty list.
func itemsOf[ID int32 | int64](ids []ID) []matrix.Item {
	if ids == nil {
		return nil
	}
	items := make([]matrix.Item, len(ids))
	for i, id := range ids {
		items[i] = matrix.Item(id)
	}
	return items
}

// foretell completes the questions, and returns results that have everything but scores and members. Queries of one horizon share their cuts.
func foretell(ctx context.Context, h matrix.History, queries []ForecastQuery, questions []forecast.Question) ([]Result, []forecast.Answer, error) {
	days, steps := h.Days(), 0
	if err := h.Err(); err != nil {
		return nil, nil, err
	} else if len(days) == 0 {
		return nil, nil, problem.BadInput.Errorf("no item has a date, or every amount is negative and so a return; check the items' time and weight")
	}
	span, byHorizon := forecast.SpanOf(days), map[int][]int{}
	for i, q := range queries {
		if err := cmp.Or(q.Check(), checkHistory(span, q.horizon())); err != nil {
			return nil, nil, err
		}
		if byHorizon[q.horizon()] == nil {
			steps += span.Steps(q.horizon())
		}
		questions[i].Kind, byHorizon[q.horizon()] = kinds[q.Predict], append(byHorizon[q.horizon()], i)
	}
	phase := progress.Begin(ctx, "forecast", "cuts", int64(steps))
	defer phase.End()
	results, answers := make([]Result, len(queries)), make([]forecast.Answer, len(queries))
	for horizon, places := range byHorizon {
		asked := make([]forecast.Question, len(places))
		for k, i := range places {
			asked[k] = questions[i]
		}
		answered, err := forecast.Run(h, span, horizon, asked, func() { phase.Add(1) })
		if err != nil {
			return nil, nil, err
		}
		for k, i := range places {
			answers[i], results[i] = answered[k], resultOf(queries[i], questions[i], answered[k], span)
		}
	}
	return results, answers, nil
}

// score takes each node's link, as forecast.Answer has them.
func (r *Result) score(links []float32) {
	o := r.Outlook
	r.scores, r.tieBreak = make([]float32, len(links)), links
	kernel.Stripes(len(links), func(from, to int) {
		for v := from; v < to; v++ {
			switch link := float64(links[v]); {
			case link <= forecast.NoCandidate:
				r.scores[v] = barred
			case o.Predict == Spend:
				r.scores[v] = float32(min(1-o.today.Above(link)/float64(o.Candidates), nearlyOne))
			default:
				r.scores[v] = float32(min(forecast.Expectation(link, false), nearlyOne))
			}
		}
	})
}

// Value returns what a node is expected to spend in a forecast of Spend, and otherwise its Score.
func (r *Result) Value(node int32) float64 {
	if r.Outlook == nil || r.Outlook.Predict != Spend || r.scores == nil {
		return r.Score(node)
	}
	if link := float64(r.tieBreak[node]); link > forecast.NoCandidate {
		return forecast.Expectation(link, true)
	}
	return 0
}

// Lapsed reports whether a node, which was a candidate to lapse when the data ended on an earlier day, has had no goal item for too long to be one now.
func (r *Result) Lapsed(node int32, since time.Time) bool {
	o := r.Outlook
	if o == nil || o.Predict != Lapse || r.scores == nil {
		return false
	}
	age := int(forecast.NoCandidate - r.tieBreak[node])
	return age > o.Days && age <= o.Days+int(graph.DayOf(o.End)-graph.DayOf(since))
}
