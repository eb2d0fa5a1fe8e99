package inmemory

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// History is a matrix.History on a graph's log. Its one table is that of HoldingsAt.
type History struct {
	*Backend
	log  *graph.Log
	held []heldPage // at the last cut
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
