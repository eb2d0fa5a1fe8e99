package compute

import (
	"math"
	"slices"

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
	found, seeds := r.HiddenSeeds(size)
	if seeds == 0 {
		return nil
	}
	return r.liftOfSeeds(found, r.reach(size))
}

// liftOfSeeds takes how many hidden seeds were found in a share of the other nodes.
func (r *Result) liftOfSeeds(found int, reach float64) *Lift {
	seeds := float64(len(r.hiddenRanks))
	share := float64(found) / seeds
	// Seeds that are alike help to find each other, which can double the variance. The people whom a hidden seed
	// is ranked against are a sample too, and their noise matters where the reach is small.
	low, high := wilson(share, 1/(2/seeds+share/(reach*float64(r.nodes))))
	perReach := func(share float64) float64 { return math.Round(100*share/reach) / 100 }
	return &Lift{perReach(share), perReach(low), perReach(high)}
}

// reachOfSeeds is ReachOf for a lookalike.
func (r *Result) reachOfSeeds(members []Member) *Reach {
	seeds, found, share := len(r.hiddenRanks), 0, 0.0
	for _, s := range r.stretchesOf(members, seeds, float64(max(r.nodes-seeds, 1))) {
		from, _ := slices.BinarySearch(r.hiddenRanks, s.from)
		to, _ := slices.BinarySearch(r.hiddenRanks, s.to)
		found, share = found+to-from, share+s.to-s.from
	}
	if seeds == 0 || share == 0 {
		return nil
	}
	return &Reach{Share: roundRate(share), Lift: *r.liftOfSeeds(found, share)}
}

// HiddenSeeds returns how many seeds would have been among the best size nodes while
// they were hidden, and how many were tried. Both are 0 if r has no Lift.
func (r *Result) HiddenSeeds(size int) (found, tried int) {
	found, _ = slices.BinarySearch(r.hiddenRanks, r.reach(size))
	return found, len(r.hiddenRanks)
}

// reach is the share of the nodes that are not seeds among the best size.
func (r *Result) reach(size int) float64 {
	seeds := len(r.hiddenRanks)
	others := max(r.nodes-seeds, 1)
	return float64(min(max(size-seeds, 1), others)) / float64(others)
}

// wilson returns the 90% score interval of a share that was seen in n trials (Wilson, 1927).
func wilson(share, n float64) (low, high float64) {
	const z = z90
	k := share * n
	centre, half := (k+z*z/2)/(n+z*z), z*math.Sqrt(k*(n-k)/n+z*z/4)/(n+z*z)
	return max(centre-half, 0), min(centre+half, 1)
}

// z90 is how many standard deviations a 90% interval reaches to each side.
const z90 = 1.645
