package compute

import (
	"slices"

	"github.com/kith/kith/compute/internal/learner"
)

// hiddenSeeds are the places that the seeds took in a ranking of the others, the best first.
type hiddenSeeds []hiddenSeed

type hiddenSeed struct {
	rank   float64 // the share of the others who were ahead
	weight float64 // the share of those near that place who could be chosen
}

// noteHidden takes what the learner found out on hidden seeds, which may be nil.
func (r *Result) noteHidden(h *learner.Hidden) {
	if h == nil {
		return
	}
	for _, rank := range h.Ranks {
		r.hidden = append(r.hidden, hiddenSeed{rank, 1})
	}
	// The seeds of each level of activity are spread evenly over the places of the others who have it.
	var others, ahead float64
	for _, level := range h.Activity {
		others += level.Others
	}
	for _, level := range slices.Backward(h.Activity) {
		for i := range level.Seeds {
			place := ahead + level.Others*(float64(i)+0.5)/float64(level.Seeds)
			r.byActivity = append(r.byActivity, hiddenSeed{place / (others + 1e-6), 1})
		}
		ahead += level.Others
	}
}

func (h hiddenSeeds) shareIn(stretches []stretch) float64 {
	var inside, all float64
	for _, seed := range h {
		for len(stretches) > 0 && stretches[0].to <= seed.rank {
			stretches = stretches[1:]
		}
		if len(stretches) > 0 && stretches[0].from <= seed.rank {
			inside += seed.weight
		}
		all += seed.weight
	}
	return inside / max(all, 1e-300)
}

// effectiveCount is (Σ weight)² / Σ weight² (Kish, 1965), and at least 1.
func (h hiddenSeeds) effectiveCount() float64 {
	var sum, squares float64
	for _, seed := range h {
		sum, squares = sum+seed.weight, squares+seed.weight*seed.weight
	}
	return max(sum*sum/max(squares, 1e-300), 1)
}

// band is some neighbouring places of a ranking.
type band struct{ places, eligible float64 }

func (b band) plus(other band) band {
	return band{b.places + other.places, b.eligible + other.eligible}
}

// among closes the gaps that the ineligible leave in the ranking. A seed stands for the members who rank as it did, whether or not it
// is eligible itself, so it counts by the share of its band that is.
func (h hiddenSeeds) among(bands []band) (moved hiddenSeeds) {
	var all, ahead band
	for _, b := range bands {
		all = all.plus(b)
	}
	if all.eligible == 0 {
		return nil
	}
	for _, seed := range h {
		place := seed.rank * all.places
		for len(bands) > 1 && ahead.places+bands[0].places <= place {
			ahead, bands = ahead.plus(bands[0]), bands[1:]
		}
		weight := bands[0].eligible / bands[0].places
		moved = append(moved, hiddenSeed{(ahead.eligible + weight*(place-ahead.places)) / all.eligible, weight})
	}
	return moved
}

// bandsOf joins levels, of which the last is the best, until each band is wide enough to have a steady share of eligible places.
func bandsOf(levels []band) (bands []band) {
	const leastPlaces, shareOfThoseAhead = 16, 0.1
	var ahead float64
	for _, level := range slices.Backward(levels) {
		if last := len(bands) - 1; last >= 0 && bands[last].places < max(leastPlaces, shareOfThoseAhead*ahead) {
			bands[last] = bands[last].plus(level)
		} else if level.places > 0 {
			bands = append(bands, level)
		}
		ahead += level.places
	}
	return bands
}
