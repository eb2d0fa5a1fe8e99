package learner

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/seeded"
)

// strength returns how strongly each person shows a signal: -log of the share of people who
// have as much or more, or the negative of that where members have less of it. Only the
// order of the values matters, so no outlier can tilt a result.
func strength(s seeded.Signal, people int) []float32 {
	sorted, strengths := slices.Sorted(slices.Values(s.Values)), make([]float32, people)
	for i, v := range s.Nodes {
		if s.Values[i] > 0 {
			below, _ := slices.BinarySearch(sorted, s.Values[i])
			share := max(float64(len(sorted)-below)/float64(people), leastTail)
			strengths[v] = float32(math.Copysign(math.Log(share), s.Weight))
		}
	}
	return strengths
}

// showing returns the people who show the signals most, taken together: as many as fit in
// mostShowing of those reached, without splitting equals. It returns nil if they do not vary.
func showing(signals []seeded.Signal, reached []bool, notSeeds []int32) (people []int32) {
	total := make([]float64, len(reached))
	for _, s := range signals {
		for v, value := range strength(s, len(reached)) {
			total[v] += math.Abs(s.Weight) * float64(value)
		}
	}
	var sorted []float64
	for v, value := range total {
		if reached[v] {
			sorted = append(sorted, value)
		}
	}
	slices.Sort(sorted)
	if len(sorted) == 0 || sorted[0] == sorted[len(sorted)-1] {
		return nil
	}
	firstOfTop, _ := slices.BinarySearch(sorted, sorted[len(sorted)-1])
	threshold := sorted[min(int((1-mostShowing)*float64(len(sorted))), firstOfTop-1)]
	for v, value := range total {
		if _, barred := slices.BinarySearch(notSeeds, int32(v)); reached[v] && value > threshold && !barred {
			people = append(people, int32(v))
		}
	}
	return people
}
