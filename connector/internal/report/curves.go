package report

import (
	"fmt"
	"math"
	"slices"

	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/connector/internal/render"
)

// deepest is how far the charts follow the ranking, in multiples of the audience's size.
const deepest = 3

func countAxis(high int, title string) render.Axis {
	return render.Axis{High: float64(high), Title: title, Format: func(n float64) string { return render.Count(int(n)) }}
}

// Lookalikes counts the members who are not seeds.
func (a Audience) Lookalikes() int { return membership.Lookalikes(a.Members) }

// LiftChart draws the lift, with its interval, against the reach beyond the seeds. It is nil if no lift was measured.
func (a Audience) LiftChart() *render.Chart {
	const points = 48
	if a.Result == nil || a.Result.Lift == nil {
		return nil
	}
	extended, _ := membership.Extend(a.Result, a.Members, max(points, deepest*a.Lookalikes()))
	furthest := len(extended)
	if furthest == 0 {
		return nil
	}
	var reaches, lifts, lows, highs, rules []float64
	// The first few points rest on so few hidden seeds that their interval would dwarf the rest.
	for point := 3; point <= points; point++ {
		reach := max(1, furthest*point/points)
		r := a.Result.ReachOf(extended[:reach])
		reaches, lifts, rules = append(reaches, float64(reach)), append(lifts, r.Lift.Value), append(rules, r.RuleLift)
		lows, highs = append(lows, r.Lift.Low), append(highs, r.Lift.High)
	}
	times := func(lift float64) string { return fmt.Sprintf("%g×", lift) }
	chart := &render.Chart{X: countAxis(furthest, a.reachTitle()), Y: render.Axis{High: 2 * math.Ceil(max(slices.Max(highs), slices.Max(rules))/2), Title: "lift", Format: times}}
	chart.Rule(float64(a.Lookalikes()), "this audience")
	chart.Shade(reaches, lows, highs)
	chart.Plot("kith, with its 90% range", reaches, lifts)
	chart.Plot("the most active people", reaches, rules)
	chart.Plot("chance", []float64{0, float64(furthest)}, []float64{1, 1})
	return chart
}

// ScoreChart follows the ranking beyond the seeds, which would only flatter it. It is nil if nobody else is ranked.
func (a Audience) ScoreChart() *render.Chart {
	const points = 200
	best, _ := membership.Extend(a.Result, a.Members, max(30, deepest*a.Lookalikes()))
	if len(best) == 0 {
		return nil
	}
	var ranks, scores []float64
	for i, m := range best {
		if i%(len(best)/points+1) == 0 || i == len(best)-1 {
			ranks, scores = append(ranks, float64(i+1)), append(scores, m.Score)
		}
	}
	chart := &render.Chart{X: countAxis(len(best), a.reachTitle()), Y: render.Axis{High: 1, Title: "score", Format: func(s float64) string { return fmt.Sprint(s) }}}
	chart.Rule(float64(a.Lookalikes()), "this audience")
	chart.Plot("score", ranks, scores)
	return chart
}

func (a Audience) reachTitle() string {
	if len(a.Seeds) == 0 {
		return "people, the best first"
	}
	return "people beyond your list, the best first"
}
