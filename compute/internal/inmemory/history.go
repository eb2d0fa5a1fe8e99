package inmemory

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"
	"sync"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/parallel"
)

// History is a matrix.History on a graph's log. Its one table is that of HoldingsAt.
type History struct {
	*Backend
	log *graph.Log
	// held has an entry for every item that a person has at any time, so that a cut changes only the weights.
	held graph.Rows
}

// NewHistory returns a history that fails once ctx has ended. The graph must have a log.
func NewHistory(ctx context.Context, g *graph.Graph) *History {
	return &History{Backend: newBackend(ctx, spectral.Hashes(g)), log: graph.LogOf(g)}
}

// Together implements matrix.History. One call keeps all cores busy, so they take turns.
func (*History) Together(n int, do func(i int)) {
	for i := range n {
		do(i)
	}
}

// Days implements matrix.History.
func (h *History) Days() (days []matrix.DayCount) {
	var mu sync.Mutex
	totals := map[int32]int64{}
	kernel.Stripes(len(h.log.Purchases), func(from, to int) {
		// Most days lie within some years of each other, so a ring of counters spares nearly every lookup.
		var ring [1 << 12]matrix.DayCount
		var full []matrix.DayCount
		for _, p := range h.log.Purchases[from:to] {
			counter := &ring[uint32(p.Day)%uint32(len(ring))]
			if counter.Day != p.Day {
				full, *counter = append(full, *counter), matrix.DayCount{Day: p.Day}
			}
			if p.Amount >= 0 {
				counter.Purchases++
			}
		}
		mu.Lock()
		defer mu.Unlock()
		for _, counter := range append(full, ring[:]...) {
			if counter.Purchases > 0 {
				totals[counter.Day] += counter.Purchases
			}
		}
	})
	for _, day := range slices.Sorted(maps.Keys(totals)) {
		days = append(days, matrix.DayCount{Day: day, Purchases: totals[day]})
	}
	return days
}

// HoldingsAt implements matrix.History.
func (h *History) HoldingsAt(cut int32, halfLife float64) matrix.Table {
	if h.held.Offsets == nil {
		h.held = graph.Collect(h.People(), true, func(person int, add func(int32, float32)) {
			purchases := h.log.Of(person)
			for i, p := range purchases {
				if i == 0 || p.Item != purchases[i-1].Item {
					add(p.Item, 0)
				}
			}
		})
	}
	fading := newFading(halfLife)
	kernel.Stripes(h.People(), func(from, to int) {
		for person := from; person < to; person++ {
			purchases, entries := h.log.Of(person), h.held.WeightsOf(int32(person))
			for k, item := range h.held.Neighbours(int32(person)) {
				var sum float32
				for ; len(purchases) > 0 && purchases[0].Item == item; purchases = purchases[1:] {
					if p := purchases[0]; p.Day < cut && p.Amount >= 0 {
						sum += fading.at(cut - p.Day)
					}
				}
				if sum > 0 {
					sum = max(kernel.Log(1+sum)*log2E, matrix.LeastEntry)
				}
				entries[k] = sum
			}
		}
	})
	t := matrix.Table{Kind: matrix.Items, Columns: len(h.log.Titles)}
	h.tables = []matrix.Table{t}
	t.Holders = h.Multiply(matrix.Product{Table: t, Transposed: true}, matrix.Stored(&array{slices.Repeat([]float32{1}, h.People()), matrix.People, false}))
	return t
}

const log2E = 1.442695

// Multiply implements matrix.Backend, for an x that is not wide.
func (h *History) Multiply(p matrix.Product, x *matrix.Expr) *matrix.Expr {
	src, dst := h.arrayOf(x).values, h.newArray(p.Domain(), false)
	switch {
	case h.Err() != nil:
	case p.Transposed:
		h.scatter(dst.values, src, p.Power)
	default:
		h.gather(dst.values, src, p.Power)
	}
	return matrix.Stored(dst)
}

// raise takes the power 0 or 2. It leaves an entry of 0, which is one that is not held yet, at 0.
func raise(entry float32, power int) float32 {
	if power == 2 {
		return entry * entry
	}
	return float32(min(math.Float32bits(entry), 1)) // without a branch, which would be mispredicted
}

func (h *History) gather(dst, src []float32, power int) {
	if power == 1 {
		kernel.SpreadVector(dst, h.held, src)
		return
	}
	kernel.Stripes(len(dst), func(from, to int) {
		for person := int32(from); int(person) < to; person++ {
			entries, sum := h.held.WeightsOf(person), float32(0)
			for k, item := range h.held.Neighbours(person) {
				sum += raise(entries[k], power) * src[item]
			}
			dst[person] = sum
		}
	})
}

// scatter spares the table a transposed copy. Its parts follow the size of the input alone, and so does its rounding.
func (h *History) scatter(dst, src []float32, power int) {
	const mostParts = 8
	parts := make([][]float64, min(1+len(h.held.Targets)/(16*len(dst)), mostParts))
	parallel.Each(len(parts), func(part int) {
		sums := make([]float64, len(dst))
		for person := part * len(src) / len(parts); person < (part+1)*len(src)/len(parts); person++ {
			value, entries, items := src[person], h.held.WeightsOf(int32(person)), h.held.Neighbours(int32(person))
			switch {
			case value == 0:
			case power == 1:
				for k, item := range items {
					sums[item] += float64(entries[k] * value)
				}
			default:
				for k, item := range items {
					sums[item] += float64(raise(entries[k], power) * value)
				}
			}
		}
		parts[part] = sums
	})
	kernel.Stripes(len(dst), func(from, to int) {
		for item := from; item < to; item++ {
			var sum float64
			for _, sums := range parts {
				sum += sums[item]
			}
			dst[item] = float32(sum)
		}
	})
}

// MarkItems implements matrix.History.
func (h *History) MarkItems(t matrix.Table, items []matrix.Item) *matrix.Expr {
	marks := h.newArray(t.Domain(), false)
	for _, item := range items {
		marks.values[item] = 1
	}
	return matrix.Stored(marks)
}

// Heaviest implements matrix.History.
func (h *History) Heaviest(_ matrix.Table, x *matrix.Expr, n int) (titles []string) {
	values := h.Values(x)
	var items []int
	for item, value := range values {
		if value > 0 {
			items = append(items, item)
		}
	}
	slices.SortStableFunc(items, func(a, b int) int { return cmp.Compare(values[b], values[a]) })
	for _, item := range items[:min(n, len(items))] {
		titles = append(titles, h.log.Titles[item])
	}
	return titles
}
