package compute

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/kith/kith/compute/internal/forecast"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// Outlook is the part of a Result that only a forecast has.
type Outlook struct {
	Predict    Prediction
	End        time.Time // the last day of the data, in UTC
	Days       int       // that it looks ahead from there
	Candidates int       // 0 if the result is Held
	Backtest   Backtest
	Warnings   []string
	Reasons    []string // in plain words, for the score of the query's Explain

	today, tested, rule forecast.Ranking
}

func date(day graph.Day) string { return graph.DateOf(day).Format(time.DateOnly) }

func checkHistory(span forecast.Span, horizon int) error {
	if span.Days() >= forecast.LeastHorizons*horizon {
		return nil
	}
	advice := "load more history"
	if fits := span.Days() / forecast.LeastHorizons; fits > 0 {
		advice += fmt.Sprintf(", or set within to %dd or less", fits)
	}
	return problem.BadInput.Errorf("the dated items cover %d days, from %s to %s, and looking %d days ahead takes %d: one such time to look at, one to learn from and one to test on; %s",
		span.Days(), date(span.First), date(span.Last), horizon, forecast.LeastHorizons*horizon, advice)
}

func resultOf(q ForecastQuery, asked forecast.Question, a forecast.Answer, span forecast.Span) Result {
	o := &Outlook{Predict: q.Predict, End: graph.DateOf(span.Last), Days: q.horizon(), Candidates: a.Candidates, today: a.Today, tested: a.Backtest, rule: a.Rule}
	o.Backtest, o.Warnings = o.backtest(span.Last), doubtsOf(span)
	if from, _ := q.depth(a.Candidates); a.Links != nil && from == a.Candidates {
		o.Warnings = append(o.Warnings, fmt.Sprintf("it has %d candidates, and none is left after skip; lower that", a.Candidates))
	}
	if a.Lopsided {
		o.Warnings = append(o.Warnings, "a handful of people have most of all the amounts, so they decide the backtest's figures; check the largest amounts for mistakes")
	}
	if a.Unpriced {
		o.Warnings = append(o.Warnings, "the purchases have no amounts, so its spend is a number of purchases; give the amount as the items' weight or weightProperty")
	}
	if a.Account != nil {
		o.Reasons = o.reasons(a.Account, asked.Goal != nil)
	}
	r := Result{Name: q.Name, Outlook: o, Convergence: Convergence{Converged: true}}
	switch {
	case a.Links != nil:
	case asked.Goal == nil && q.Predict == Start:
		r.Held = "without a goal every dated item counts, so whoever has a history has started already; name the items to start on as its goal"
	case asked.Goal != nil && len(asked.Goal) == 0:
		r.Held = "nobody has had an item of its goal with a date; check that the goal picks the same items as the purchases name"
	case a.Reached < forecast.LeastReached:
		did := map[Prediction]string{Start: "started", Buy: "bought", Lapse: "lapsed", Spend: "spent anything"}[q.Predict]
		r.Held = fmt.Sprintf("a forecast takes %d people who %s in the times that it learns from, and this one has %d; choose a wider goal or another within, or load more history", forecast.LeastReached, did, a.Reached)
	default:
		r.Held = fmt.Sprintf("its backtest, on the %d days up to %s, ranked people no better than chance; choose a wider goal or a longer within, or load more history", o.Days, o.Backtest.To)
	}
	return r
}

func doubtsOf(span forecast.Span) (warnings []string) {
	if span.Later > 0 {
		warnings = append(warnings, fmt.Sprintf("the data is taken to end on %s, and the stray purchases with later dates, %d in all, are left out; correct them if they are mistakes", date(span.Last), span.Later))
	}
	if span.Thin > 0 {
		warnings = append(warnings, fmt.Sprintf("from %s on there are under half the usual purchases, so those days may be only partly loaded, and people then look less active than they are; run it again once they are whole",
			date(span.Last+1-int32(span.Thin))))
	}
	return warnings
}

func (o *Outlook) reasons(a *forecast.Account, hasGoal bool) (reasons []string) {
	switch {
	case a.All.Visits == 0:
		return []string{"It has no dated purchase, so nothing can be foretold of it."}
	case a.IsCandidate:
	case o.Predict == Start:
		return []string{"It has had a goal item already, so it cannot start."}
	case hasGoal:
		return []string{fmt.Sprintf("It had no goal item in the %d days up to %s, so it cannot lapse now.", o.Days, o.Backtest.To)}
	default:
		return []string{fmt.Sprintf("It bought nothing in the %d days up to %s, so it cannot lapse now.", o.Days, o.Backtest.To)}
	}
	effect := func(topic forecast.Topic) string {
		what := "odds"
		if o.Predict == Spend {
			what = "amount"
		}
		switch factor := math.Exp(a.Effects[topic]); {
		case factor > 1.1:
			return fmt.Sprintf("that makes its %s %.1f times a typical candidate's", what, factor)
		case factor < 1/1.1:
			return fmt.Sprintf("that makes its %s %.2g of a typical candidate's", what, factor)
		}
		return "that counts neither for it nor against it"
	}
	end := graph.DayOf(o.End) + 1
	habit := func(h forecast.Habit) string {
		days := "on " + date(end-int32(h.Youngest)) + " only"
		if h.Visits > 1 {
			days = fmt.Sprintf("on %d days from %s to %s", h.Visits, date(end-int32(h.Oldest)), date(end-int32(h.Youngest)))
		}
		return fmt.Sprintf("%s, with amounts of %s in all", days, strconv.FormatFloat(math.Round(h.Spend*100)/100, 'f', -1, 64))
	}
	reasons = append(reasons, fmt.Sprintf("It came %s; %s.", habit(a.All), effect(forecast.AllHabits)))
	switch {
	case !hasGoal || o.Predict == Start:
	case a.Goal.Visits == 0:
		reasons = append(reasons, fmt.Sprintf("It has never had a goal item; %s.", effect(forecast.GoalHabits)))
	default:
		reasons = append(reasons, fmt.Sprintf("It had goal items %s; %s.", habit(a.Goal), effect(forecast.GoalHabits)))
	}
	items := a.For
	if a.Effects[forecast.Tastes] < 0 {
		items = a.Against
	}
	if len(items) > 0 {
		quoted := make([]string, len(items))
		for i, title := range items {
			quoted[i] = strconv.Quote(title)
		}
		reasons = append(reasons, fmt.Sprintf("Its items include %s; %s.", strings.Join(quoted, ", "), effect(forecast.Tastes)))
	}
	return reasons
}
