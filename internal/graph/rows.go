package graph

import (
	"math"
	"math/bits"
	"runtime"
	"slices"

	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// Putting each edge straight into its row would miss the cache every time. So
// edges are first dealt into a few buckets of consecutive rows, and each bucket
// is then sorted while it sits in the cache.
const (
	bucketEntries = 1 << 14
	maxBuckets    = 1 << 10
	maxRowBits    = 16 // so that an entry fits in a target and a uint16
)

// buckets holds both directions of every edge, as entries of the matrix.
// Until they are sorted, an entry is its row within the bucket, and below that its target.
type buckets struct {
	Rows              // filled in place; Targets holds the low 32 bits of each entry
	rowBits  uint     // a bucket has 1<<rowBits rows
	nodeBits uint     // of a target
	starts   []int    // where each bucket's entries begin, and where the last ends
	high     []uint16 // the other bits of each entry; nil if there are none
}

func buildRows(nodeOf []int32, batches []Batch) Rows {
	edges, weighted := 0, false
	for _, batch := range batches {
		edges, weighted = edges+len(batch.From), weighted || batch.Weights != nil
	}
	wanted := min(1+2*edges/bucketEntries, maxBuckets)
	b := &buckets{rowBits: uint(min(bits.Len(uint(len(nodeOf)/wanted)), maxRowBits)), nodeBits: uint(bits.Len(uint(len(nodeOf))))}
	b.Offsets, b.starts = make([]int64, len(nodeOf)+1), make([]int, len(nodeOf)>>b.rowBits+2)

	shares := share(batches, edges)
	cursors := make([][]int, len(shares))
	parallel.Each(len(shares), func(i int) { cursors[i] = b.renumberAndCount(shares[i], nodeOf) })
	b.allocate(cursors, weighted)
	parallel.Each(len(shares), func(i int) { b.deal(shares[i], cursors[i]) })
	clear(batches) // frees them even while the caller holds the list

	if b.high == nil {
		return b.closeGaps(sortBuckets[uint32](b))
	}
	return b.closeGaps(sortBuckets[uint64](b))
}

// share splits the edges evenly among the cores.
func share(batches []Batch, edges int) [][]Batch {
	quota := max(bucketEntries, edges/runtime.GOMAXPROCS(0)+1)
	shares, dealt := make([][]Batch, edges/quota+1), 0
	for _, batch := range batches {
		for start := 0; start < len(batch.From); {
			end := min(len(batch.From), start+quota-dealt%quota)
			part := Batch{From: batch.From[start:end], To: batch.To[start:end]}
			if batch.Weights != nil {
				part.Weights = batch.Weights[start:end]
			}
			shares[dealt/quota] = append(shares[dealt/quota], part)
			dealt, start = dealt+end-start, end
		}
	}
	return shares
}

// renumberAndCount turns the batches' positions into nodes, and counts their entries by bucket.
func (b *buckets) renumberAndCount(batches []Batch, nodeOf []int32) []int {
	counts, shift := make([]int, len(b.starts)-1), b.rowBits&31
	for _, batch := range batches {
		// A loop of its own lets many cache misses overlap.
		for i, from := range batch.From {
			batch.From[i], batch.To[i] = nodeOf[from], nodeOf[batch.To[i]]
		}
		for i, from := range batch.From {
			if to := batch.To[i]; from != to {
				counts[from>>shift]++
				counts[to>>shift]++
			}
		}
	}
	return counts
}

// allocate makes room for the entries, and turns each share's counts into the places where it writes.
func (b *buckets) allocate(counts [][]int, weighted bool) {
	entries := 0
	for bucket := range len(b.starts) - 1 {
		for _, own := range counts {
			own[bucket], entries = entries, entries+own[bucket]
		}
		b.starts[bucket+1] = entries
	}
	b.Targets = hugepage.Make[int32](entries)
	if b.rowBits+b.nodeBits > 32 {
		b.high = hugepage.Make[uint16](entries)
	}
	if weighted {
		b.Weights = hugepage.Make[float32](entries)
	}
}

func (b *buckets) deal(batches []Batch, next []int) {
	targets, high, weights := b.Targets, b.high, b.Weights
	shift, nodeBits, mask := b.rowBits&31, b.nodeBits&31, int32(1)<<b.rowBits-1
	for _, batch := range batches {
		for i, from := range batch.From {
			to := batch.To[i]
			if from == to {
				continue
			}
			forth := next[from>>shift]
			next[from>>shift]++
			back := next[to>>shift]
			next[to>>shift]++
			there, here := int64(from&mask)<<nodeBits|int64(to), int64(to&mask)<<nodeBits|int64(from)
			targets[forth], targets[back] = int32(there), int32(here)
			if high != nil {
				high[forth], high[back] = uint16(there>>32), uint16(here>>32)
			}
			if batch.Weights != nil {
				weights[forth], weights[back] = batch.Weights[i], batch.Weights[i]
			} else if weights != nil {
				weights[forth], weights[back] = 1, 1
			}
		}
	}
}

func sortBuckets[W word](b *buckets) (kept []int) {
	kept = make([]int, len(b.starts)-1)
	parallel.Workers(len(kept), func() func(int) {
		s := new(sorter[W])
		return func(bucket int) { kept[bucket] = sortBucket(b, bucket, s) }
	})
	return kept
}

// sortBucket orders a bucket's entries and merges the repeated ones. It returns how
// many are left, and leaves each row's length where the row's end belongs.
func sortBucket[W word](b *buckets, bucket int, s *sorter[W]) (kept int) {
	first, last := b.starts[bucket], b.starts[bucket+1]
	targets, nodeBits := b.Targets[first:last], b.nodeBits&31
	s.reset(len(targets), b.Weights != nil)
	for i, low := range targets {
		s.words[i] = W(uint32(low))
	}
	if b.high != nil {
		for i, high := range b.high[first:last] {
			s.words[i] |= W(uint64(high) << 32)
		}
	}
	for i := range s.values {
		s.values[i] = math.Float32bits(b.Weights[first+i])
	}
	s.sortBits(0, int(nodeBits+b.rowBits))

	words, lengths := s.words, b.Offsets[bucket<<b.rowBits+1:]
	for start := 0; start < len(words); kept++ {
		end := runEnd(words, start)
		targets[kept] = int32(words[start] & (1<<nodeBits - 1))
		lengths[words[start]>>nodeBits]++
		if b.Weights != nil {
			b.Weights[first+kept] = sum(s.values[start:end])
		}
		start = end
	}
	return kept
}

// sum adds positive floats, given as bits. It sorts them first, since rounding
// would otherwise depend on the order of the input's rows.
func sum(weights []uint32) float32 {
	if len(weights) > 2 {
		slices.Sort(weights)
	}
	total := 0.0
	for _, weight := range weights {
		total += float64(math.Float32frombits(weight))
	}
	return float32(min(total, math.MaxFloat32))
}

func (b *buckets) closeGaps(kept []int) Rows {
	for node := 1; node < len(b.Offsets); node++ {
		b.Offsets[node] += b.Offsets[node-1]
	}
	rows := Rows{Offsets: b.Offsets, Targets: joinBuckets(b.Targets, b.starts, kept)}
	if b.Weights != nil {
		rows.Weights = joinBuckets(b.Weights, b.starts, kept)
	}
	return rows
}

func joinBuckets[T int32 | float32](entries []T, starts, kept []int) []T {
	end := 0
	for bucket, start := range starts[:len(kept)] {
		end += copy(entries[end:], entries[start:start+kept[bucket]])
	}
	return trimmed(entries, end)
}

// trimmed returns the first entries, and lets go of the rest if they are many, as mutual edges make them.
func trimmed[T int32 | float32](entries []T, end int) []T {
	if end < len(entries)/4*3 {
		return slices.Clone(entries[:end])
	}
	return entries[:end:end]
}
