package compute

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/learner"
)

// SeedsForLift is how many seeds an audience needs before its lift can be measured. With fewer it is unproven.
const SeedsForLift = learner.ListSize

// Lift says how many times more hidden seeds an audience holds than as many nodes drawn at
// random would. Unlike precision, it needs no guess at how many members there are.
type Lift struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"` // Low and High bound a 90% interval
	High  float64 `json:"high"`
}

// LiftAt returns the lift of the best size nodes, as Top lists them, or nil if r has no Lift.
// The seeds among them count on neither side.
func (r *Result) LiftAt(size int) *Lift {
	found, seeds := r.HiddenSeeds(size)
	if seeds == 0 {
		return nil
	}
	share, reach := float64(found)/float64(seeds), r.reach(size)
	// Seeds that are alike help to find each other, which can double the variance. The people whom a hidden seed
	// is ranked against are a sample too, and their noise matters where the reach is small.
	low, high := wilson(share, 1/(2/float64(seeds)+share/(reach*float64(r.nodes))))
	perReach := func(share float64) float64 { return math.Round(100*share/reach) / 100 }
	return &Lift{perReach(share), perReach(low), perReach(high)}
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
	const z = 1.645
	k := share * n
	centre, half := (k+z*z/2)/(n+z*z), z*math.Sqrt(k*(n-k)/n+z*z/4)/(n+z*z)
	return max(centre-half, 0), min(centre+half, 1)
}
