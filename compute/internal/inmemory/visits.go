package inmemory

import (
	"slices"
	"sync"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/parallel"
)

// visit is one person's purchases on one day.
type visit struct {
	day          int32
	lines, spend float32
}

// peoplePerPage is how many people's visits share an array, which one goroutine fills.
const peoplePerPage = 1 << 12

// visitPage has each person's visits in the order of their days, up to their place in ends.
type visitPage struct {
	visits []visit
	ends   []int32
}

type visits struct {
	*Backend
	pages []visitPage
}

// Visits implements matrix.History.
func (h *History) Visits(items []matrix.Item) matrix.Visits {
	counts := slices.Repeat([]bool{items == nil}, len(h.log.Titles))
	for _, item := range items {
		counts[item] = true
	}
	v := &visits{h.Backend, make([]visitPage, (h.People()+peoplePerPage-1)/peoplePerPage)}
	parallel.Each(len(v.pages), func(i int) {
		var page visitPage
		var order []uint64
		for person := i * peoplePerPage; person < min((i+1)*peoplePerPage, h.People()); person++ {
			purchases := h.log.Of(person)
			order = order[:0]
			for k, p := range purchases {
				if counts[p.Item] {
					order = append(order, uint64(uint32(p.Day)^1<<31)<<32|uint64(k))
				}
			}
			slices.Sort(order)
			page.add(purchases, order)
		}
		v.pages[i] = visitPage{slices.Clone(page.visits), page.ends}
	})
	return v
}

// add takes one person's purchases at the positions in the low halves of order.
func (page *visitPage) add(purchases []graph.Purchase, order []uint64) {
	for k, word := range order {
		p := purchases[uint32(word)]
		if k == 0 || word>>32 != order[k-1]>>32 {
			page.visits = append(page.visits, visit{day: p.Day})
		}
		last := &page.visits[len(page.visits)-1]
		last.spend += p.Amount
		if p.Amount >= 0 {
			last.lines++
		}
	}
	page.ends = append(page.ends, int32(len(page.visits)))
}

// Tally implements matrix.Visits.
func (v *visits) Tally(cut int32, tallies ...matrix.Tally) []*matrix.Expr {
	results, values, fadings := make([]*matrix.Expr, len(tallies)), make([][]float32, len(tallies)), make([]*fading, len(tallies))
	for k, t := range tallies {
		a := v.newArray(matrix.People, false)
		results[k], values[k], fadings[k] = matrix.Stored(a), a.values, newFading(t.HalfLife)
	}
	parallel.Each(len(v.pages), func(i int) {
		// Tallies over the same ages share the work of picking their days.
		days, _ := windows.Get().(*window)
		defer windows.Put(days)
		for k, t := range tallies {
			if k == 0 || t.From != tallies[k-1].From || t.To != tallies[k-1].To {
				days.pick(v.pages[i], cut, t.From, t.To)
			}
			days.tally(values[k][i*peoplePerPage:], t.Of, fadings[k])
		}
	})
	return results
}

// window is the days of a page whose age lies in some range, the oldest of each person first.
type window struct {
	ages, people []int32
	amounts      [matrix.Spend + 1][]float32 // by measure
}

var windows = sync.Pool{New: func() any { return new(window) }}

func (w *window) pick(page visitPage, cut, from, to int32) {
	w.ages, w.people = w.ages[:0], w.people[:0]
	for of, amounts := range w.amounts {
		w.amounts[of] = amounts[:0]
	}
	start := int32(0)
	for person, end := range page.ends {
		for _, v := range page.visits[start:end] {
			if age := cut - v.day; age >= from && age <= to {
				w.ages, w.people = append(w.ages, age), append(w.people, int32(person))
				w.amounts[matrix.Count] = append(w.amounts[matrix.Count], min(v.lines, 1))
				w.amounts[matrix.Lines], w.amounts[matrix.Spend] = append(w.amounts[matrix.Lines], v.lines), append(w.amounts[matrix.Spend], v.spend)
			}
		}
		start = end
	}
}

// tally goes through the days in one loop. One for each person would end at an unforeseeable point, which costs more than their few sums.
func (w *window) tally(into []float32, of matrix.Measure, fading *fading) {
	switch isVisit := w.amounts[matrix.Count]; of {
	case matrix.Youngest:
		for i, age := range w.ages {
			if isVisit[i] > 0 {
				into[w.people[i]] = float32(age)
			}
		}
	case matrix.Oldest:
		for i, age := range slices.Backward(w.ages) {
			if isVisit[i] > 0 {
				into[w.people[i]] = float32(age)
			}
		}
	default:
		for i, amount := range w.amounts[of] {
			into[w.people[i]] += amount * fading.at(w.ages[i])
		}
	}
}

// fading has matrix.Fade at hand for the ages of about ten years.
type fading struct {
	halfLife float64
	byAge    [1 << 12]float32
}

func newFading(halfLife float64) *fading {
	f := &fading{halfLife: halfLife}
	for age := range f.byAge {
		f.byAge[age] = f.compute(int32(age))
	}
	return f
}

func (f *fading) at(age int32) float32 {
	if uint32(age) < uint32(len(f.byAge)) {
		return f.byAge[age]
	}
	return f.compute(age)
}

// compute stays above 0, so that an old purchase is still one.
func (f *fading) compute(age int32) float32 {
	return float32(max(matrix.Fade(age, f.halfLife), matrix.LeastLogged))
}
