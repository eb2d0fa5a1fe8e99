package compute

import (
	"cmp"
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

const (
	nearlyOne = 1 - 1.0/(1<<24) // the highest score of a node that is not a seed
	faintest  = 0.01            // the cut of highest F1 takes no lower score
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
	for _, score := range r.scores {
		if score >= 0 {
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
		if score >= 0 && bucketOf(score) >= lowest {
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

// cut returns the size of the audience. On the learner's weak evidence the size
// of highest F1 would take nearly everybody, so its scores are cut by correlation.
func cut(scores []float32, learnt bool) int {
	if learnt {
		return sizeInMemory(scores)
	}
	return sizeByF1(scores)
}

// sizeInMemory is the seeds, and sizeByCorrelation of the others.
func sizeInMemory(scores []float32) (size int) {
	// These buckets are finer than Top's, since weak evidence puts all scores close together.
	const shift = 12
	counts, sums := make([]int32, 0x3f800000>>shift+1), make([]float32, 0x3f800000>>shift+1)
	for _, score := range scores {
		if score >= 1 {
			size++
		} else if score >= 0 {
			bucket := math.Float32bits(score) & math.MaxInt32 >> shift
			counts[bucket]++
			sums[bucket] += score
		}
	}
	var histogram []matrix.Group
	for bucket, count := range slices.Backward(counts) {
		if count > 0 {
			histogram = append(histogram, matrix.Group{Rows: int64(count), Sum: float64(sums[bucket])})
		}
	}
	return size + sizeByCorrelation(histogram)
}

// sizeByCorrelation takes the counts and sums of the scores in buckets, the highest first. It returns how many of the best nodes give the
// highest expected Matthews correlation. For k of n nodes whose scores sum to s, of S in all, that is proportional to (s - k S / n) / sqrt(k (n - k)).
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
	return int(size)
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

// choose makes a slice of the ranking the members.
func (r *Result) choose(from, to int) {
	best := r.Top(to)
	r.Members, r.Lift = best[min(from, len(best)):], nil
	if from == 0 && r.Outlook == nil {
		r.Lift = r.LiftAt(len(best))
	} else if reach := r.ReachOf(r.Members); reach != nil {
		r.Lift = &reach.Lift
	}
}
