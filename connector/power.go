package connector

import (
	"context"
	"hash/crc32"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
)

// assumedRate stands in where nothing shows how often an audience has its outcome.
const assumedRate = 0.02

// addPower adds to the report of each audience with a holdout what that could detect.
func (r *run) addPower(ctx context.Context) {
	for _, j := range r.jobs {
		if j.Holdout.Share == 0 || len(j.found.Cut) == 0 {
			continue
		}
		rate, known := r.expectedRate(ctx, j)
		if !known {
			rate = assumedRate
		}
		power := compute.PowerOf(rate, len(j.found.Cut), float64(j.Holdout.Share))
		power.Days, power.Assumed, j.summary.Power = int(audience.DefaultWithin/audience.Day), !known, &power
		if known && j.backtestsOutcome() {
			power.Days = j.summary.Days
		}
	}
}

func (j *job) backtestsOutcome() bool {
	return j.summary.Reach != nil && j.Outcome.Cypher == "" && j.Predict != config.Spend
}

// expectedRate is the backtest's where that is of the outcome. Otherwise it is the share of the members who had one in the last 30 days of the data.
func (r *run) expectedRate(ctx context.Context, j *job) (rate float64, known bool) {
	const mostPeople, leastOutcomes = 20_000, 10
	if j.backtestsOutcome() {
		if rate = j.summary.Reach.Rate; j.Predict == config.Lapse {
			rate = 1 - rate
		}
		return rate, rate > 0 && rate < 1
	}
	keys := j.found.CutKeys()
	every := uint32(len(keys)/mostPeople + 1)
	keys = slices.DeleteFunc(keys, func(key string) bool { return crc32.ChecksumIEEE([]byte(key))%every != 0 })
	latest := make([]float64, len(keys))
	_, _, err := r.source.Outcomes(ctx, j.Audience, j.node, keys, func(o extract.Outcome) {
		if o.Value >= 0 && o.Seconds <= float64(r.searched.Unix()) {
			latest[o.Person] = max(latest[o.Person], o.Seconds)
		}
	})
	if err != nil || len(keys) == 0 { // `kith check` and `kith measure` say what is wrong with an outcome
		return 0, false
	}
	from := max(slices.Max(latest)-audience.DefaultWithin.Seconds(), 0)
	recent := len(slices.DeleteFunc(latest, func(seconds float64) bool { return seconds <= from }))
	return float64(recent) / float64(len(keys)), recent >= leastOutcomes && recent < len(keys)
}
