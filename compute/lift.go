package compute

import (
	"math"

	"github.com/kith/kith/compute/internal/effect"
	"github.com/kith/kith/compute/internal/learner"
)

// SeedsForLift is how many seeds an audience needs before its lift can be measured. With fewer it is unproven.
const SeedsForLift = learner.ListSize

// Lift says how many times better an audience does than as many nodes drawn at random would: on hidden
// seeds or, for a forecast, in its backtest. Unlike precision, it needs no guess at how many members there are.
type Lift struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"` // Low and High bound a 90% interval
	High  float64 `json:"high"`
}

// LiftAt returns the lift of the best size nodes, as Top lists them, or nil if r hid no seeds.
// The seeds among them count on neither side.
func (r *Result) LiftAt(size int) *Lift {
	if len(r.hidden) == 0 {
		return nil
	}
	return &r.measure([]stretch{{0, r.reach(size)}}).Lift
}

// reachOfSeeds is ReachOf for a lookalike.
func (r *Result) reachOfSeeds(members []Member) *Reach {
	if len(r.hidden) == 0 {
		return nil
	}
	stretches := r.stretchesOf(members, len(r.hidden), float64(r.others()))
	if len(stretches) == 0 {
		return nil
	}
	return r.measure(stretches)
}

// measure returns how many of the hidden seeds fell in some stretches of the ranking, for each that chance would put there.
func (r *Result) measure(stretches []stretch) *Reach {
	var reach float64
	for _, s := range stretches {
		reach += s.to - s.from
	}
	share := r.hidden.shareIn(stretches)
	// Seeds that are alike help to find each other, which can double the variance. The people whom a hidden seed
	// is ranked against are a sample too, and their noise matters where the reach is small.
	low, high := wilson(share, 1/(2/r.hidden.effectiveCount()+share/(reach*float64(r.nodes))))
	perReach := func(share float64) float64 { return math.Round(100*share/reach) / 100 }
	return &Reach{Share: roundRate(reach), Lift: Lift{perReach(share), perReach(low), perReach(high)}, RuleLift: perReach(r.byActivity.shareIn([]stretch{{0, reach}}))}
}

// HiddenSeeds returns how many seeds would have been among the best size nodes while
// they were hidden, and how many were tried. Both are 0 if r has no Lift.
func (r *Result) HiddenSeeds(size int) (found, tried int) {
	return int(math.Round(r.hidden.shareIn([]stretch{{0, r.reach(size)}}) * float64(len(r.hidden)))), len(r.hidden)
}

// others counts the nodes that the hidden seeds are ranked among.
func (r *Result) others() int { return max(r.nodes-len(r.hidden), 1) }

// reach is the share of the nodes that are not seeds among the best size.
func (r *Result) reach(size int) float64 {
	return float64(min(max(size-len(r.hidden), 1), r.others())) / float64(r.others())
}

// wilson returns the 90% interval of a share that was seen in n trials.
func wilson(share, n float64) (low, high float64) {
	interval := effect.Wilson(effect.Count{Did: share * n, People: n}, effect.Z90)
	return interval.Low, interval.High
}
