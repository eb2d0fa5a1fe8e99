package inmemory

import (
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// holding is one entry of the table of HoldingsAt.
type holding struct {
	item  int32
	entry float32
}

// heldPage has each person's holdings, up to their place in ends.
type heldPage struct {
	holdings []holding
	ends     []int32
}

// HoldingsAt implements matrix.History.
func (h *History) HoldingsAt(cut int32, halfLife float64) matrix.Table {
	if h.held == nil {
		room := hugepage.Make[holding](len(h.log.Purchases))
		for first := 0; first < h.People(); first += peoplePerPage {
			end := min(first+peoplePerPage, h.People())
			h.held = append(h.held, heldPage{room[h.log.Offsets[first]:h.log.Offsets[end]], make([]int32, end-first)})
		}
	}
	f := &fading{Tally: matrix.Tally{From: 1, To: matrix.Ever, HalfLife: halfLife}, cut: cut}
	for i := range f.byAge {
		f.byAge[i] = weight(f.Tally, int32(i)+firstTabledAge)
	}
	t := matrix.Table{Kind: matrix.Items, Columns: len(h.log.Titles)}
	h.tables = []matrix.Table{t}
	holders := h.newArray(t.Domain(), false)
	h.sumByItem(holders.values, func(sums []float32, i int) {
		const log2E = 1.442695
		holdings := h.held[i].fill(h.log, i*peoplePerPage, f)
		for k, held := range holdings {
			// Positive floats are in the order of their bits.
			entry := math.Float32bits(kernel.Log(1+held.entry) * log2E)
			holdings[k].entry = math.Float32frombits(max(entry, math.Float32bits(matrix.LeastEntry)))
			sums[held.item]++
		}
	})
	t.Holders = matrix.Stored(holders)
	return t
}

// fading is what a purchase counts for at a cut.
type fading struct {
	matrix.Tally
	cut   int32
	byAge [tabledAges]float32
}

func (f *fading) of(p graph.Purchase) float32 {
	if p.Amount < 0 {
		return 0
	}
	return weight(f.Tally, f.cut-p.Day)
}

// fill returns the page's holdings, as plain sums. It writes every item, and moves on only from one that is held by the cut.
func (page heldPage) fill(log *graph.Log, first int, f *fading) []holding {
	holdings, count := page.holdings, uint32(0)
	for person := range page.ends {
		for purchases := log.Of(first + person); len(purchases) > 0; {
			item, sum := purchases[0].Item, float32(0)
			for ; len(purchases) > 0 && purchases[0].Item == item; purchases = purchases[1:] {
				if at := uint32(f.cut - purchases[0].Day - firstTabledAge); at < tabledAges && purchases[0].Amount >= 0 {
					sum += f.byAge[at]
				} else {
					sum += f.of(purchases[0])
				}
			}
			holdings[count] = holding{item, sum}
			count += isBelow(0, math.Float32bits(sum))
		}
		page.ends[person] = int32(count)
	}
	return holdings[:count]
}

// Multiply implements matrix.Backend, for an x that is not wide. It takes the power 1 and, unless it is transposed, 2.
func (h *History) Multiply(p matrix.Product, x *matrix.Expr) *matrix.Expr {
	src, dst := h.arrayOf(x).values, h.newArray(p.Domain(), false)
	switch {
	case h.Err() != nil:
	case p.Transposed:
		h.sumByItem(dst.values, func(sums []float32, i int) { h.held[i].scatter(sums, src[i*peoplePerPage:]) })
	default:
		parallel.Each(len(h.held), func(i int) { h.held[i].gather(dst.values[i*peoplePerPage:], src, p.Power) })
	}
	return matrix.Stored(dst)
}

func (page heldPage) gather(dst, src []float32, power int) {
	start := int32(0)
	for person, end := range page.ends {
		var sum float32
		for _, held := range page.holdings[start:end] {
			if power == 2 {
				held.entry *= held.entry
			}
			sum += held.entry * src[held.item]
		}
		dst[person], start = sum, end
	}
}

// scatter spares the table a transposed copy.
func (page heldPage) scatter(sums, src []float32) {
	start := int32(0)
	for person, end := range page.ends {
		if value := src[person]; value != 0 {
			for _, held := range page.holdings[start:end] {
				sums[held.item] += held.entry * value
			}
		}
		start = end
	}
}

// sumByItem has add called for every page. Its parts follow the size of the input alone, and so does its rounding.
func (h *History) sumByItem(dst []float32, add func(sums []float32, page int)) {
	const mostParts = 16
	parts := make([][]float32, min(1+len(h.log.Purchases)/(16*len(dst)), mostParts, len(h.held)))
	parallel.Each(len(parts), func(part int) {
		parts[part] = make([]float32, len(dst))
		for i := part * len(h.held) / len(parts); i < (part+1)*len(h.held)/len(parts); i++ {
			add(parts[part], i)
		}
	})
	kernel.Stripes(len(dst), func(from, to int) {
		for _, sums := range parts {
			for item := from; item < to; item++ {
				dst[item] += sums[item]
			}
		}
	})
}
