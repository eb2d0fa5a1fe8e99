package compute

import (
	"cmp"
	"math"
	"slices"
)

const (
	nearlyOne = 1 - 1.0/(1<<24) // the highest score of a node that is not a seed
	barred    = -1              // stands for the score of a node that may not be a member

	// Scores are counted in buckets by their leading bits, which order as the scores do.
	bucketShift = 16
	buckets     = 0x3f800000>>bucketShift + 1
)

func bucketOf(score float32) int {
	return min(int(math.Float32bits(score)&math.MaxInt32>>bucketShift), buckets-1)
}

// Top returns the n best nodes, best first, of which Members is a slice. Equal
// scores are ordered by key. It leaves out known non-members and nodes that an
// exclusive search gave to another audience, and returns nothing if r is Held.
func (r *Result) Top(n int) []Member {
	if n <= 0 || r.scores == nil {
		return nil
	}
	counts := make([]int32, buckets)
	for v, score := range r.scores {
		if r.isRanked(v) {
			counts[bucketOf(score)]++
		}
	}
	lowest, enough := buckets, 0
	for lowest > 0 && enough < n {
		lowest--
		enough += int(counts[lowest])
	}
	order := make([]uint64, 0, enough)
	for v, score := range r.scores {
		if bucketOf(score) >= lowest && r.isRanked(v) {
			order = append(order, uint64(^math.Float32bits(score)&math.MaxInt32)<<32|uint64(v))
		}
	}
	r.sort(order)
	top := make([]Member, min(n, len(order)))
	for i := range top {
		node := int32(order[i] & math.MaxInt32)
		top[i] = Member{node, r.Score(node)}
	}
	return top
}

// sort orders inverted scores, each packed above its node.
func (r *Result) sort(order []uint64) {
	if r.tieBreak == nil {
		slices.Sort(order)
		return
	}
	slices.SortFunc(order, func(a, b uint64) int {
		return cmp.Or(cmp.Compare(a>>32, b>>32), cmp.Compare(r.tieBreak[uint32(b)], r.tieBreak[uint32(a)]), cmp.Compare(a, b))
	})
}

// choose makes a slice of the ranking the members.
func (r *Result) choose(from, to int) {
	best := r.Top(to)
	r.describe(best[min(from, len(best)):])
}
