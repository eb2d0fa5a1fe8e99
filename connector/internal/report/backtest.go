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
	Stale string         // the warning that the data ended long ago, which names nobody
}

// measure says what people are ranked by.
func (f Forecast) measure() string {
	if f.Predict == compute.Spend {
		return "how much they are likely to spend"
	}
	return "how likely they are to " + map[compute.Prediction]string{compute.Start: "start buying the chosen products", compute.Buy: "buy", compute.Lapse: "stop buying"}[f.Predict]
}

// Did says in the past tense what is foretold.
func (f Forecast) Did() string {
	return map[compute.Prediction]string{compute.Start: "started buying", compute.Buy: "bought", compute.Lapse: "stopped buying", compute.Spend: "spent"}[f.Predict]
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

// finding says what the backtest means for the members.
func (f Forecast) finding(lift float64) string {
	test := fmt.Sprintf("In a test on the last %d days of the data, ", f.Days)
	switch {
	case f.Reach == nil:
		return test + fmt.Sprintf("people picked this way did %.1f times as well as people picked at random", lift)
	case f.Predict == compute.Spend:
		return test + fmt.Sprintf("people picked this way spent %s each, against %s for people picked at random: %.1f times as much", f.Rate(f.Reach.Rate), f.Rate(f.Backtest.Rate), lift)
	}
	return test + fmt.Sprintf("%s of people picked this way %s, against %s of people picked at random: %.1f times as many", f.Rate(f.Reach.Rate), f.Did(), f.Rate(f.Backtest.Rate), lift)
}

func (f Forecast) rule() string {
	switch f.Predict {
	case compute.Spend:
		return "those who spent most lately"
	case compute.Lapse:
		return "the least recent and frequent buyers"
	default:
		return "the most recent and frequent buyers"
	}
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
	chart.Plot("what happened", tenths, rates)
	chart.Plot("what kith expected", tenths, expected)
	return chart
}
