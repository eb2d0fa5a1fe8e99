package report

import (
	"fmt"
	"math"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/render"
)

// Forecast is the part of a section that only a forecast has.
type Forecast struct {
	*compute.Outlook
	Reach *compute.Reach // of the members; nil if there are none
}

// Did says in the past tense what is foretold.
func (f Forecast) Did() string {
	return map[compute.Prediction]string{compute.Start: "started", compute.Buy: "bought", compute.Lapse: "lapsed", compute.Spend: "spent"}[f.Predict]
}

// Rate writes a share of people or, for Spend, an amount for each.
func (f Forecast) Rate(rate float64) string {
	switch {
	case f.Predict != compute.Spend:
		return render.Percent(rate)
	case rate >= 100:
		return render.Count(int(math.Round(rate)))
	}
	return fmt.Sprintf("%.2f", rate)
}

// Summary says what the backtest means for the members.
func (f Forecast) Summary() string {
	rule := "recency and frequency"
	members := fmt.Sprintf("%s of them %s, against %s of all candidates", f.Rate(f.Reach.Rate), f.Did(), f.Rate(f.Backtest.Rate))
	if f.Predict == compute.Spend {
		rule = "recent spend"
		members = fmt.Sprintf("they spent %s each, against %s for all candidates", f.Rate(f.Reach.Rate), f.Rate(f.Backtest.Rate))
	}
	return fmt.Sprintf("Had the same method chosen such an audience on %s, then in the next %d days %s. Choosing by %s alone would have given %s.",
		f.Backtest.From, f.Days, members, rule, f.Rate(f.Reach.RuleLift*f.Backtest.Rate))
}

// DecileChart draws what each tenth of the ranking did, beside what was expected of it. It is nil if nobody did it.
func (f Forecast) DecileChart() *render.Chart {
	var tenths, rates, expected []float64
	high := 0.0
	for i, d := range f.Backtest.Deciles {
		tenths, rates, expected = append(tenths, float64(i+1)), append(rates, d.Rate), append(expected, d.Expected)
		high = max(high, d.Rate, d.Expected)
	}
	if high == 0 {
		return nil
	}
	step := 2 * math.Pow(10, math.Floor(math.Log10(high/2)))
	chart := &render.Chart{
		X: render.Axis{High: 10, Title: "tenth of the ranking, the best first", Format: func(n float64) string { return fmt.Sprint(n) }},
		Y: render.Axis{High: step * math.Ceil(high/step), Title: "rate", Format: f.Rate},
	}
	chart.Plot("real", tenths, rates)
	chart.Plot("expected", tenths, expected)
	return chart
}
