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

// EstimatedPrecision returns the mean score of the members who are not seeds.
func (a Audience) EstimatedPrecision() float64 {
	sum := 0.0
	for _, m := range a.Members {
		if m.Score < 1 {
			sum += m.Score
		}
	}
	return sum / float64(max(1, a.Lookalikes()))
}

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
	chart := &render.Chart{X: countAxis(furthest, "reach, beyond the seeds"), Y: render.Axis{High: 2 * math.Ceil(max(slices.Max(highs), slices.Max(rules))/2), Title: "lift", Format: times}}
	chart.Rule(float64(a.Lookalikes()), "the audience")
	chart.Shade(reaches, lows, highs)
	chart.Plot("lift on hidden seeds, with its 90% interval", reaches, lifts)
	chart.Plot("the most active people", reaches, rules)
	chart.Plot("chance", []float64{0, float64(furthest)}, []float64{1, 1})
	return chart
}

// Curves are two charts along the ranking.
type Curves struct{ Scores, Reach *render.Chart }

// Curves follows the ranking beyond the seeds, which would only flatter it.
func (a Audience) Curves() Curves {
	const points = 200
	expected := a.Result.ExpectedLookalikes()
	best, _ := membership.Extend(a.Result, a.Members, max(30, deepest*a.Lookalikes()))
	var sizes, scores, precisions, recalls []float64
	hits := 0.0
	for i, m := range best {
		hits += m.Score
		if i%(len(best)/points+1) == 0 || i == len(best)-1 {
			sizes, scores = append(sizes, float64(i+1)), append(scores, m.Score)
			precisions, recalls = append(precisions, hits/float64(i+1)), append(recalls, hits/max(expected, 1))
		}
	}
	chart := func(xTitle, yTitle string, format func(float64) string) *render.Chart {
		c := &render.Chart{X: countAxis(len(best), xTitle), Y: render.Axis{High: 1, Title: yTitle, Format: format}}
		c.Rule(float64(a.Lookalikes()), "cut at "+render.Count(a.Lookalikes()))
		return c
	}
	curves := Curves{chart("rank, beyond the seeds", "score", func(s float64) string { return fmt.Sprint(s) }), chart("reach, beyond the seeds", "share", render.Percent)}
	curves.Scores.Plot("score", sizes, scores)
	curves.Reach.Plot("estimated precision", sizes, precisions)
	curves.Reach.Plot("estimated share of the community reached", sizes, recalls)
	return curves
}
