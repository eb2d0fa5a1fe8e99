package compute

import (
	"math"

	"github.com/kith/kith/compute/internal/effect"
	"github.com/kith/kith/compute/internal/forecast"
	"github.com/kith/kith/internal/graph"
)

// Backtest is what the same method would have got in the last horizon, from the data before it. It knows no exclusions.
type Backtest struct {
	From       string   `json:"from"` // the last day that the method saw, as in 2026-10-01
	To         string   `json:"to"`   // the last day of the data
	Candidates int      `json:"candidates"`
	Rate       float64  `json:"rate"`    // the share of them who did it or, for Spend, their mean amount
	Reach      []Reach  `json:"reach"`   // for the best 1%, 5%, 10%, 20% and 50%; empty if nobody did it
	Deciles    []Decile `json:"deciles"` // of the ranking, the best first
}

// Reach is how a part of a ranking did.
type Reach struct {
	Share    float64 `json:"share"`
	Rate     float64 `json:"rate"`
	Lift     Lift    `json:"lift"`
	RuleLift float64 `json:"ruleLift"` // of the same part of a ranking by recency and frequency alone or, for a lookalike, of as many of the most active
}

// Decile is the rate that the forecast expected of a tenth of the candidates, beside the real one.
type Decile struct {
	Expected float64 `json:"expected"`
	Rate     float64 `json:"rate"`
}

// stretch is a part of a ranking, from one share of it to another.
type stretch struct{ from, to float64 }

func (o *Outlook) backtest(last graph.Day) Backtest {
	all := o.tested.Between(0, 1)
	b := Backtest{From: date(last - int32(o.Days)), To: date(last), Candidates: int(math.Round(all.People)), Reach: []Reach{}, Deciles: []Decile{}}
	if all.Outcome <= 0 {
		return b
	}
	b.Rate = roundRate(all.Outcome / all.People)
	for _, share := range []float64{0.01, 0.05, 0.1, 0.2, 0.5} {
		b.Reach = append(b.Reach, o.reach([]stretch{{0, share}}))
	}
	for tenth := range 10 {
		s := o.tested.Between(float64(tenth)/10, float64(tenth+1)/10)
		b.Deciles = append(b.Deciles, Decile{roundRate(s.Expected / s.People), roundRate(s.Outcome / s.People)})
	}
	return b
}

// reach measures some stretches of the backtest together. Beyond the share 1 lie those without a history, who are taken to do nothing.
func (o *Outlook) reach(stretches []stretch) Reach {
	var in, byRule forecast.Slice
	var share float64
	for _, s := range stretches {
		in, byRule, share = in.Plus(o.tested.Between(s.from, s.to)), byRule.Plus(o.rule.Between(s.from, s.to)), share+s.to-s.from
	}
	all := o.tested.Between(0, 1)
	people, rate := share*all.People, all.Outcome/all.People
	low, high := wilson(min(in.Outcome/people, 1), people)
	if o.Predict == Spend {
		low, high = amountInterval(in, all)
		low, high = low/people, high/people
	}
	lift := func(r float64) float64 { return math.Round(100*r/rate) / 100 }
	return Reach{roundRate(share), roundRate(in.Outcome / people), Lift{lift(in.Outcome / people), lift(low), lift(high)}, lift(byRule.Outcome / people)}
}

// amountInterval returns the 90% interval of a slice's part of all the amounts. With a inside and b outside,
// log(a / b) has the variance Var a / a² + Var b / b² (the delta method), which suits long tails better than a's own.
func amountInterval(in, all forecast.Slice) (low, high float64) {
	out := forecast.Slice{People: all.People - in.People, Outcome: all.Outcome - in.Outcome, Squares: all.Squares - in.Squares}
	if in.Outcome <= 0 || out.Outcome <= 0 {
		// One side has no amount to go by, so the total counts as so many equal ones.
		low, high = wilson(min(in.Outcome/all.Outcome, 1), all.Outcome*all.Outcome/all.Squares)
		return low * all.Outcome, high * all.Outcome
	}
	relativeVariance := func(s forecast.Slice) float64 { return max(s.Squares/(s.Outcome*s.Outcome)-1/s.People, 0) }
	factor := math.Exp(effect.Z90 * math.Sqrt(relativeVariance(in)+relativeVariance(out)))
	part := func(a float64) float64 { return all.Outcome * a / (a + out.Outcome) }
	return part(in.Outcome / factor), part(in.Outcome * factor)
}

func roundRate(rate float64) float64 { return math.Round(rate*1e5) / 1e5 }

// ReachOf returns how the places that some members have in the ranking did in the backtest or, for a lookalike, on hidden seeds,
// which give no Rate. The members must be in the ranking's order. It is nil if nothing was measured.
func (r *Result) ReachOf(members []Member) *Reach {
	switch {
	case len(members) == 0 || r.scores == nil:
		return nil
	case r.Outlook == nil:
		return r.reachOfSeeds(members)
	case len(r.Outlook.Backtest.Reach) == 0:
		return nil
	}
	reach := r.Outlook.reach(r.stretchesOf(members, 0, max(r.Outlook.today.People(), 1)))
	return &reach
}

// stretchesOf returns the members' places as shares of so many ranked nodes, which come after some that do not count.
func (r *Result) stretchesOf(members []Member, ahead int, ranked float64) (stretches []stretch) {
	isMember, lowest, depth := make([]bool, len(r.scores)), float32(1), 0
	for _, m := range members {
		isMember[m.Node], lowest = true, min(lowest, r.scores[m.Node])
	}
	for v, score := range r.scores {
		if score >= lowest && r.isRanked(v) {
			depth++
		}
	}
	best := r.Top(depth)
	best = best[min(ahead, len(best)):]
	for place, m := range best {
		switch end := float64(place+1) / ranked; {
		case !isMember[m.Node]:
		case place > 0 && isMember[best[place-1].Node]:
			stretches[len(stretches)-1].to = end
		default:
			stretches = append(stretches, stretch{float64(place) / ranked, end})
		}
	}
	return stretches
}
