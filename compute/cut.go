package compute

import (
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

const (
	faintest = 0.01 // the cut of highest F1 takes no lower score
	// leastOdds is how many times the odds of somebody picked at random a member's must be. Without it, weak evidence would take nearly everybody.
	leastOdds = 1.5
)

// fineBucketOf is finer than bucketOf, since weak evidence puts all scores close together.
func fineBucketOf(score float32) int { return int(math.Float32bits(score) & math.MaxInt32 >> 12) }

// histogramOf counts the seeds, and the others in buckets of their scores, the highest first.
func histogramOf(scores []float32) (seeds int, histogram []matrix.Group) {
	counts, sums := make([]int32, fineBucketOf(1)), make([]float32, fineBucketOf(1))
	for _, score := range scores {
		if score >= 1 {
			seeds++
		} else if score >= 0 {
			bucket := fineBucketOf(score)
			counts[bucket]++
			sums[bucket] += score
		}
	}
	for bucket, count := range slices.Backward(counts) {
		if count > 0 {
			histogram = append(histogram, matrix.Group{Rows: int64(count), Sum: float64(sums[bucket])})
		}
	}
	return seeds, histogram
}

// cut returns the size of the audience, from pinned scores. On the learner's weak evidence the size
// of highest F1 would be far too large, so its scores are cut by correlation.
func cut(scores []float32, learnt bool) int {
	seeds, histogram := histogramOf(scores)
	if learnt {
		return seeds + sizeByCorrelation(histogram)
	}
	return min(sizeByF1(scores), seeds+standingOut(histogram))
}

// standingOut counts the nodes whose odds are leastOdds times those of the mean score. Those whom nothing reaches do not lower that mean.
func standingOut(histogram []matrix.Group) (count int) {
	var reached, total float64
	for _, bucket := range histogram {
		if bucket.Sum > 0 {
			reached, total = reached+float64(bucket.Rows), total+bucket.Sum
		}
	}
	least := leastOdds * total / (leastOdds*total + reached - total)
	for _, bucket := range histogram {
		if bucket.Sum >= least*float64(bucket.Rows) {
			count += int(bucket.Rows)
		}
	}
	return count
}

// sizeByCorrelation returns how many of the best nodes give the highest expected Matthews correlation, if so many stand out.
// For k of n nodes whose scores sum to s, of S in all, that is proportional to (s - k S / n) / sqrt(k (n - k)).
func sizeByCorrelation(histogram []matrix.Group) int {
	var all, total float64
	for _, bucket := range histogram {
		all, total = all+float64(bucket.Rows), total+bucket.Sum
	}
	var taken, hits, size, best float64
	for _, bucket := range histogram[:max(0, len(histogram)-1)] {
		taken, hits = taken+float64(bucket.Rows), hits+bucket.Sum
		if correlation := (hits - taken*total/all) / math.Sqrt(taken*(all-taken)); correlation > best {
			size, best = taken, correlation
		}
	}
	return min(int(size), standingOut(histogram))
}

// sizeByF1 returns how many of the best nodes give the highest expected F1.
// They are those whose probability is over half that F1, which iteration finds without a sort.
func sizeByF1(scores []float32) int {
	var expected float64
	var candidates []float32
	for _, score := range scores {
		expected += float64(max(score, 0))
		if score > faintest {
			candidates = append(candidates, score)
		}
	}
	for {
		var hits float64
		for _, score := range candidates {
			hits += float64(score)
		}
		size := len(candidates)
		cut := float32(hits / (float64(size) + expected))
		candidates = slices.DeleteFunc(candidates, func(score float32) bool { return score < cut })
		if len(candidates) == size {
			return size
		}
	}
}
