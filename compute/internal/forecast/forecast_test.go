package forecast

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/kith/kith/compute/internal/inmemory"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/testing/purchases"
)

func graphOf(rows []purchases.Row) *graph.Graph {
	var keys, titles []string
	var batch graph.DatedBatch
	people, items := map[string]int32{}, map[string]int32{}
	number := func(numbers map[string]int32, names *[]string, name string) int32 {
		if _, known := numbers[name]; !known {
			numbers[name], *names = int32(len(*names)), append(*names, name)
		}
		return numbers[name]
	}
	for _, r := range rows {
		batch.From = append(batch.From, number(people, &keys, r.Person))
		batch.Purchases = append(batch.Purchases, graph.Purchase{Item: number(items, &titles, r.Item), Day: graph.DayOf(r.Day), Amount: float32(r.Amount)})
	}
	g, nodeOf := graph.Build(keys, nil)
	graph.AddLog(g, nodeOf, graph.DatedKind{Titles: titles, Batches: []graph.DatedBatch{batch}})
	return g
}

// viewsAt returns all that a question sees of each person who has come by the cut: whether they are a candidate, the rule, and the views.
func viewsAt(t *testing.T, rows []purchases.Row, cut int32, kind Kind, goal []string) map[string][]float32 {
	t.Helper()
	const horizon, days = 14, 120
	g := graphOf(rows)
	h, l := inmemory.NewHistory(t.Context(), g), &learner{Question: Question{Kind: kind}}
	for item, title := range graph.LogOf(g).Titles {
		if slices.Contains(goal, title) {
			l.Goal = append(l.Goal, matrix.Item(item))
		}
	}
	l.visits = h.Visits(l.Goal)
	m := momentAt(h, h.Visits(nil), Span{First: graph.DayOf(purchases.Last) - days}, cut, horizon)
	s := l.look(m)
	xs := []*matrix.Expr{s.candidates.Times(m.shelf.known), l.rule(m, s)}
	for _, v := range s.views {
		xs = append(xs, v.values)
	}
	seen := map[string][]float32{}
	for _, row := range h.Select(m.shelf.known, xs...) {
		seen[g.Key(int32(row.Person))] = row.Values
	}
	return seen
}

func TestNoRowAfterACutChangesAViewAtIt(t *testing.T) {
	t.Parallel()
	for seed := range uint64(12) {
		random := rand.New(rand.NewPCG(seed, 1))
		rows, cutDay := purchases.Shop(seed, 150, 120), purchases.Last.AddDate(0, 0, -random.IntN(80))
		past := slices.DeleteFunc(slices.Clone(rows), func(r purchases.Row) bool { return !r.Day.Before(cutDay) })
		// The future gets newcomers, new items, returns and huge amounts, from the day of the cut on.
		for i := range 300 {
			row := rows[random.IntN(len(rows))]
			row.Day, row.Amount = cutDay.AddDate(0, 0, i%20), []float64{-50, 1, 1e6}[i%3]
			if i%4 == 0 {
				row.Person = fmt.Sprint("newcomer ", i)
			} else if i%5 == 0 {
				row.Item = fmt.Sprint("novelty ", i%7)
			}
			rows = append(rows, row)
		}
		kind, goal := Kind(seed%4), purchases.Aisle(int(seed))
		if seed >= 9 {
			goal = nil
		}
		want, got := viewsAt(t, past, graph.DayOf(cutDay), kind, goal), viewsAt(t, rows, graph.DayOf(cutDay), kind, goal)
		if len(got) != len(want) || len(want) < 50 {
			t.Fatalf("seed %d: %d people are known, and %d without the future", seed, len(got), len(want))
		}
		for person, views := range want {
			// The items are numbered by all their purchases, which changes the order of a sum.
			if !slices.EqualFunc(views, got[person], func(a, b float32) bool { return math.Abs(float64(a-b)) < 2e-3 }) {
				t.Fatalf("seed %d: %s has the views %v, and %v without the future", seed, person, got[person], views)
			}
		}
	}
}

func TestEveryHistoryLongEnoughHasACutToTestOn(t *testing.T) {
	t.Parallel()
	for _, horizon := range []int{1, 2, 7, 20, 30, 365} {
		for days := LeastHorizons * horizon; days < 20*horizon; days += 1 + horizon/9 {
			span := Span{First: 1, Last: int32(days)}
			cuts := span.cuts(horizon)
			first, latest := int(cuts[0]), int(cuts[len(cuts)-1])
			if !slices.IsSorted(cuts) || len(slices.Compact(slices.Clone(cuts))) < len(cuts) || first <= horizon || latest != days+1-horizon || first+horizon > latest {
				t.Fatalf("%d days ahead, %d of history: the cuts are %v", horizon, days, cuts)
			}
		}
	}
}

func TestSpan(t *testing.T) {
	t.Parallel()
	// A shop is open from day 1 to day 200, but for every seventh.
	shop := func(perDay int64, changes map[int32]int64) (days []matrix.DayCount) {
		for day := int32(-20_000); day < 30_000; day++ {
			count, changed := changes[day]
			if !changed && day >= 1 && day <= 200 && day%7 != 0 {
				count = perDay
			}
			if count > 0 {
				days = append(days, matrix.DayCount{Day: day, Purchases: count})
			}
		}
		return days
	}
	trickle, closed := map[int32]int64{}, map[int32]int64{}
	for day := range int32(60) {
		trickle[205+3*day], closed[170+day/3] = 2, 0
	}
	partial, monthly := map[int32]int64{}, []matrix.DayCount(nil)
	for i := range int32(11) {
		partial[190+i] = 100
	}
	for i := range int32(6) {
		monthly = append(monthly, matrix.DayCount{Day: 30 * i, Purchases: 1000})
	}
	for name, c := range map[string]struct {
		days []matrix.DayCount
		want Span
	}{
		"plain":                     {shop(500, nil), Span{First: 1, Last: 200}},
		"tiny":                      {shop(1, nil), Span{First: 1, Last: 200}},
		"stray dates":               {shop(500, map[int32]int64{-19_000: 40, 565: 1, 29_000: 90}), Span{First: 1, Last: 200, Later: 91}},
		"stray dates in a tiny":     {shop(1, map[int32]int64{-19_000: 1, 29_000: 2}), Span{First: 1, Last: 200, Later: 2}},
		"a trickle of later dates":  {shop(500, trickle), Span{First: 1, Last: 200, Later: 120}},
		"closed for a while":        {shop(500, closed), Span{First: 1, Last: 200, Thin: 31}},
		"placeholders on many rows": {shop(500, map[int32]int64{-19_000: 9000, 29_000: 9000}), Span{First: 1, Last: 200, Later: 9000}},
		"a burst after a silence":   {shop(500, map[int32]int64{231: 900}), Span{First: 1, Last: 231, Thin: 31}},
		"eleven days in part":       {shop(500, partial), Span{First: 1, Last: 200, Thin: 11}},
		"monthly stamps":            {monthly, Span{First: 0, Last: 150}},
		"a day that has begun":      {shop(500, map[int32]int64{201: 3}), Span{First: 1, Last: 201, Thin: 1}},
		"three days in part":        {shop(500, map[int32]int64{198: 200, 199: 100, 200: 150}), Span{First: 1, Last: 200, Thin: 3}},
		"a quiet day by chance":     {shop(6, map[int32]int64{200: 2}), Span{First: 1, Last: 200}},
		"one day":                   {[]matrix.DayCount{{Day: 5, Purchases: 9}}, Span{First: 5, Last: 5}},
	} {
		if got := SpanOf(c.days); got != c.want {
			t.Errorf("%s: got %+v, want %+v", name, got, c.want)
		}
	}
}
