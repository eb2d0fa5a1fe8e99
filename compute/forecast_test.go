package compute_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/purchases"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const (
	aheadDays = 20
	ahead     = aheadDays * 24 * time.Hour
)

var predictions = []compute.Prediction{compute.Start, compute.Buy, compute.Lapse, compute.Spend}

func datedGraph(t *testing.T, rows []purchases.Row) *compute.Graph {
	t.Helper()
	list := make([]compute.Purchase, len(rows))
	for i, r := range rows {
		list[i] = compute.Purchase{Node: r.Person, Item: r.Item, Time: r.Day, Amount: r.Amount}
	}
	g, err := compute.NewGraphWithPurchases(list)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// foretold answers the query for the goal of the first aisle, once for each of predictions.
func foretold(t *testing.T, rows []purchases.Row, q compute.ForecastQuery) (*compute.Graph, []compute.Result) {
	t.Helper()
	g, queries := datedGraph(t, rows), []compute.ForecastQuery(nil)
	for _, p := range predictions {
		q.Name, q.Predict, q.Goal, q.Within = string(p), p, compute.Goal(g, purchases.Aisle(0)...), ahead
		queries = append(queries, q)
	}
	results, err := compute.Forecast(t.Context(), g, queries)
	if err != nil {
		t.Fatal(err)
	}
	return g, results
}

func upTo(rows []purchases.Row, last time.Time) []purchases.Row {
	return slices.DeleteFunc(slices.Clone(rows), func(r purchases.Row) bool { return r.Day.After(last) })
}

// outcomes works out, straight from the definitions, who is a candidate after a day, and what they then did.
func outcomes(rows []purchases.Row, last time.Time, p compute.Prediction) map[string]float64 {
	known, ever, lately, spent := map[string]bool{}, map[string]bool{}, map[string]bool{}, map[string]float64{}
	for _, r := range rows {
		inGoal := slices.Contains(purchases.Aisle(0), r.Item)
		if age := last.Sub(r.Day); age >= 0 {
			known[r.Person], ever[r.Person], lately[r.Person] = true, ever[r.Person] || inGoal, lately[r.Person] || inGoal && age < ahead
		} else if inGoal && age >= -ahead {
			spent[r.Person] += r.Amount
		}
	}
	did := map[string]float64{}
	for person := range known {
		switch bought := math.Ceil(min(spent[person], 1)); {
		case p == compute.Spend:
			did[person] = spent[person]
		case p == compute.Buy, p == compute.Start && !ever[person]:
			did[person] = bought
		case p == compute.Lapse && lately[person]:
			did[person] = 1 - bought
		}
	}
	return did
}

func meanOf(did map[string]float64) (mean float64) {
	for _, outcome := range did {
		mean += outcome / float64(len(did))
	}
	return mean
}

func TestAForecastComesTrueAndItsBacktestSaysSo(t *testing.T) {
	t.Parallel()
	rows, today := purchases.Shop(1, 6000, 170), purchases.Last.Add(-ahead)
	g, results := foretold(t, upTo(rows, today), compute.ForecastQuery{Size: compute.Portion{Share: 0.2}})
	for i, r := range results {
		did, b := outcomes(rows, today, predictions[i]), r.Outlook.Backtest
		if r.Held != "" || r.Outlook.Candidates != len(did) || len(r.Members) != int(math.Round(0.2*float64(len(did)))) {
			t.Fatalf("%s: %d members of %d candidates, want a fifth of %d; %s", r.Name, len(r.Members), r.Outlook.Candidates, len(did), r.Held)
		}
		var actual, expected float64
		for _, m := range r.Members {
			outcome, isCandidate := did[g.Key(m.Node)]
			if !isCandidate {
				t.Fatalf("%s: %s is no candidate", r.Name, g.Key(m.Node))
			}
			actual, expected = actual+outcome/float64(len(r.Members)), expected+r.Value(m.Node)/float64(len(r.Members))
		}
		lift := actual / meanOf(did)
		if least := []float64{2.2, 3, 1.15, 3}[i]; lift < least || math.Abs(math.Log(expected/actual)) > 0.25 || math.Abs(math.Log(r.Lift.Value/lift)) > 0.25 {
			t.Errorf("%s: the lift is %.2f, and was said to be %+v; the rate is %.3f, and %.3f was expected", r.Name, lift, r.Lift, actual, expected)
		}
		before := outcomes(rows, today.Add(-ahead), predictions[i])
		if b.Candidates != len(before) || math.Abs(b.Rate-meanOf(before)) > 1e-4 || b.From != "2025-05-21" || b.To != "2025-06-10" {
			t.Errorf("%s: the backtest is %+v, want %d candidates and the rate %.5f", r.Name, b, len(before), meanOf(before))
		}
		if fifth := b.Reach[3]; fifth.Lift.Low >= fifth.Lift.Value || fifth.Lift.High <= fifth.Lift.Value || math.Abs(fifth.Lift.Value-r.Lift.Value) > 0.02 ||
			math.Abs(fifth.Rate-(b.Deciles[0].Rate+b.Deciles[1].Rate)/2) > 1e-4 {
			t.Errorf("%s: the best fifth has %+v, the audience %+v, and the deciles are %v", r.Name, fifth, r.Lift, b.Deciles)
		}
	}
	if start := results[0].Outlook.Backtest.Reach[2]; start.Lift.Value < 1.3*start.RuleLift {
		t.Errorf("tastes must tell more of who starts than activity does: %+v", start)
	}
	spend := results[3]
	for place, m := range spend.Members {
		if lower := 1 - float64(place+1)/float64(spend.Outlook.Candidates); math.Abs(m.Score-lower) > 2e-3 {
			t.Fatalf("the score in place %d is %v, and %v rank lower", place, m.Score, lower)
		}
	}
}

func TestTheRuleIsRecentVisits(t *testing.T) {
	t.Parallel()
	rows, then := purchases.Shop(2, 2000, 100), purchases.Last.Add(-ahead)
	_, results := foretold(t, rows, compute.ForecastQuery{})
	did, often, counted := outcomes(rows, then, compute.Start), map[string]float64{}, map[string]bool{}
	for _, r := range upTo(rows, then) {
		if visit := r.Person + r.Day.String(); !counted[visit] {
			counted[visit], often[r.Person] = true, often[r.Person]+math.Exp2(-then.Sub(r.Day).Hours()/(2*ahead.Hours()))
		}
	}
	var ranking []string
	for person := range did {
		ranking = append(ranking, person)
	}
	slices.SortFunc(ranking, func(a, b string) int { return int(math.Copysign(1, often[b]-often[a])) })
	best := map[string]float64{}
	for _, person := range ranking[:len(ranking)/5] {
		best[person] = did[person]
	}
	if got, want := results[0].Outlook.Backtest.Reach[3].RuleLift, meanOf(best)/meanOf(did); math.Abs(got-want) > 0.06 {
		t.Errorf("the rule's lift is %v, want %v", got, want)
	}
}

func scoresByKey(g *compute.Graph, r compute.Result) map[string]float64 {
	scores := map[string]float64{}
	for _, m := range r.Top(g.Len()) {
		scores[g.Key(m.Node)] = m.Score
	}
	return scores
}

func TestWhatMustNotChangeAForecast(t *testing.T) {
	t.Parallel()
	rows := purchases.Shop(3, 1500, 100)
	g, want := foretold(t, rows, compute.ForecastQuery{})
	shuffled, inCents := slices.Clone(rows), slices.Clone(rows)
	rand.New(rand.NewPCG(1, 2)).Shuffle(len(rows), func(i, k int) { shuffled[i], shuffled[k] = shuffled[k], shuffled[i] })
	for i := range inCents {
		inCents[i].Amount *= 100
	}
	stray := purchases.Row{Person: rows[0].Person, Item: purchases.Aisle(5)[0], Day: purchases.Last.AddDate(70, 0, 0), Amount: 5}
	for name, c := range map[string]struct {
		rows      []purchases.Row
		tolerance float64
	}{"the order of the rows": {shuffled, 0}, "the currency": {inCents, 0.01}, "a date far ahead": {append(slices.Clone(rows), stray), 0.01}} {
		changed, got := foretold(t, c.rows, compute.ForecastQuery{})
		for i := range want {
			scores := scoresByKey(changed, got[i])
			for key, score := range scoresByKey(g, want[i]) {
				if math.Abs(scores[key]-score) > c.tolerance {
					t.Fatalf("%s changes the score of %s for %s from %v to %v", name, key, want[i].Name, score, scores[key])
				}
			}
			if warned := len(got[i].Outlook.Warnings) > 0; len(scores) == 0 && got[i].Held == "" || !got[i].Outlook.End.Equal(purchases.Last) || warned != (len(c.rows) > len(rows)) {
				t.Errorf("%s: %+v", name, got[i].Outlook)
			}
		}
	}
}

func TestAReturnIsNoVisitAndLowersTheSpend(t *testing.T) {
	t.Parallel()
	rows, item := purchases.Shop(4, 1500, 100), purchases.Aisle(0)[0]
	for _, person := range []string{"keeper", "returner"} {
		rows = append(rows, purchases.Row{Person: person, Item: item, Day: purchases.Last.AddDate(0, 0, -aheadDays), Amount: 90})
	}
	rows = append(rows, purchases.Row{Person: "returner", Item: item, Day: purchases.Last, Amount: -89}, purchases.Row{Person: "stranger", Item: item, Day: purchases.Last, Amount: -5})
	for i := range 200 { // later refunds must not move the end of the data
		rows = append(rows, purchases.Row{Person: rows[i].Person, Item: item, Day: purchases.Last.AddDate(0, 0, 1+i/20), Amount: -5})
	}
	g, results := foretold(t, rows, compute.ForecastQuery{Explain: "returner"})
	keeper, _ := g.Find("keeper")
	returner, _ := g.Find("returner")
	if spend := results[3]; spend.Value(returner) >= spend.Value(keeper) || !strings.Contains(spend.Outlook.Reasons[0], "on 2025-06-10 only, with amounts of 1 in all") {
		t.Errorf("%v is expected after a return, and %v without; %q", spend.Value(returner), spend.Value(keeper), spend.Outlook.Reasons)
	}
	if end := results[3].Outlook.End; !end.Equal(purchases.Last) {
		t.Errorf("the data ends on %v", end)
	}
	for _, r := range results {
		if _, ranked := scoresByKey(g, r)["stranger"]; ranked || r.Outlook.Candidates != len(r.Top(g.Len())) {
			t.Errorf("%s has %d candidates; somebody with nothing but a return has no history to go by", r.Name, r.Outlook.Candidates)
		}
	}
}

func TestTiersMeetAndEachHasItsOwnLift(t *testing.T) {
	t.Parallel()
	rows := purchases.Shop(5, 3000, 100)
	tier := func(skip, size float64) compute.Result {
		_, results := foretold(t, rows, compute.ForecastQuery{Skip: compute.Portion{Share: skip}, Size: compute.Portion{Share: size}})
		return results[1]
	}
	top, next := tier(0, 0.1), tier(0.1, 0.1)
	both, reach := top.Top(2*len(top.Members)), top.Outlook.Backtest.Reach
	if !reflect.DeepEqual(slices.Concat(top.Members, next.Members), both) || math.Abs(next.Lift.Value-(2*reach[3].Lift.Value-reach[2].Lift.Value)) > 0.05 {
		t.Errorf("the second tier has the lift %+v, and the backtest is %+v", next.Lift, reach)
	}
}

func TestRandomPurchasesSeldomGiveAnAudience(t *testing.T) {
	servertest.Long(t, "forecasts a hundred shops")
	t.Parallel()
	const shops = 100
	rows, given := purchases.Shop(6, 600, 70), map[string]int{}
	for seed := range uint64(shops) {
		random := rand.New(rand.NewPCG(seed, 7))
		for i := range rows {
			rows[i].Person = fmt.Sprint(random.IntN(600))
		}
		_, results := foretold(t, rows, compute.ForecastQuery{})
		for _, r := range results {
			if r.Held == "" {
				given[r.Name]++
			} else if !strings.Contains(r.Held, "no better than chance") || len(r.Members) > 0 {
				t.Fatalf("%s: %s", r.Name, r.Held)
			}
		}
	}
	if all := given["start"] + given["buy"] + given["spend"]; all > 3*shops/20 {
		t.Errorf("of %d random shops, these many gave an audience: %v", shops, given)
	}
}

func TestAForecastSaysWhenItCannotKnow(t *testing.T) {
	t.Parallel()
	rows := purchases.Shop(7, 1500, 60)
	for i := range 29 {
		rows = append(rows, purchases.Row{Person: rows[20*i].Person, Item: "rare", Day: purchases.Last.AddDate(0, 0, -i)})
	}
	g := datedGraph(t, rows)
	results, err := compute.Forecast(t.Context(), g, []compute.ForecastQuery{
		{Predict: compute.Buy, Within: ahead},
		{Predict: compute.Buy, Within: ahead, Goal: compute.Goal(g, "rare")},
		{Predict: compute.Buy, Within: ahead, Goal: compute.Goal(g, "unheard of")},
		{Predict: compute.Start, Within: ahead / 2},
	})
	if err != nil {
		t.Fatal(err)
	}
	for i, want := range []string{"", "a forecast takes 30", "nobody has had an item of its goal", "name the items"} {
		if r := results[i]; !strings.Contains(r.Held, want) || (want == "") != (len(r.Members) > 0) {
			t.Errorf("query %d has %d members and is held as %q, want %q", i, len(r.Members), r.Held, want)
		}
	}
	for want, q := range map[string]compute.ForecastQuery{
		"cover 60 days, from 2025-05-02 to 2025-06-30, and looking 30 days ahead takes 90": {Predict: compute.Buy},
		"set within to 20d or less": {Predict: compute.Buy, Within: ahead + 24*time.Hour},
		"whole number of days":      {Predict: compute.Buy, Within: time.Hour},
		`cannot predict "churn"`:    {Predict: "churn"},
		"not in the graph":          {Predict: compute.Buy, Goal: []int32{9999}},
	} {
		if _, err := compute.Forecast(t.Context(), g, []compute.ForecastQuery{q}); !errors.Is(err, problem.BadInput.Sentinel()) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAGoalThatWasLaunchedInTheLastHorizonIsRankedByActivity(t *testing.T) {
	t.Parallel()
	rows := slices.DeleteFunc(purchases.Shop(8, 3000, 100), func(r purchases.Row) bool {
		return slices.Contains(purchases.Aisle(0), r.Item) && purchases.Last.Sub(r.Day) >= ahead
	})
	_, results := foretold(t, rows, compute.ForecastQuery{})
	if start := results[0]; start.Held != "" || start.Lift.Low <= 1 {
		t.Errorf("it is held as %q, with the lift %+v", start.Held, start.Lift)
	}
}

func TestSpendWithoutAmountsSaysWhatItCounts(t *testing.T) {
	t.Parallel()
	rows := purchases.Shop(9, 1000, 80)
	for _, want := range []bool{false, true} {
		_, results := foretold(t, rows, compute.ForecastQuery{})
		if got := fmt.Sprint(results[3].Outlook.Warnings); strings.Contains(got, "a number of purchases") != want || len(results[1].Outlook.Warnings) > 0 {
			t.Errorf("spend warns %s, and buy %q", got, results[1].Outlook.Warnings)
		}
		for i := range rows {
			rows[i].Amount = 0
		}
	}
}

func TestALookalikesLowerTierHasItsOwnLift(t *testing.T) {
	t.Parallel()
	s := newShop(10, 6, 4, 400, 800, 800)
	g, seeds := s.graph(t), s.groups[0][:100]
	tiers := searchAll(t, g, compute.Options{}, compute.Query{Seeds: seeds, Size: 400}, compute.Query{Seeds: seeds, Skip: 400, Size: 400})
	if top, next := tiers[0], tiers[1]; !reflect.DeepEqual(slices.Concat(top.Members, next.Members), top.Top(800)) || top.Lift.Low < 3 || next.Lift.High > 1.5 {
		t.Errorf("the community has the lift %+v, and those after it %+v", top.Lift, next.Lift)
	}
}

func TestOneHugeOrderMovesNobodyElse(t *testing.T) {
	t.Parallel()
	rows := purchases.Shop(11, 2000, 100)
	_, plain := foretold(t, rows, compute.ForecastQuery{})
	for _, age := range []int{5, 30, 50} {
		huge := purchases.Row{Person: rows[0].Person, Item: purchases.Aisle(0)[0], Day: purchases.Last.AddDate(0, 0, -age), Amount: 1e9}
		_, results := foretold(t, append(slices.Clip(rows), huge), compute.ForecastQuery{})
		spend, kept := results[3], 0
		for _, m := range plain[3].Members {
			if slices.ContainsFunc(spend.Members, func(other compute.Member) bool { return other.Node == m.Node }) {
				kept++
			}
		}
		if 10*kept < 9*len(plain[3].Members) || !strings.Contains(fmt.Sprint(spend.Outlook.Warnings), "check the largest amounts") {
			t.Errorf("%d days ago: %d of %d members stay, with the warnings %q", age, kept, len(plain[3].Members), spend.Outlook.Warnings)
		}
	}
}
