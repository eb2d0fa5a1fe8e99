package inmemory

import (
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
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
	kernel.Each(len(v.pages), func(i int) {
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
	kernel.Each(len(v.pages), func(i int) {
		for k, t := range tallies {
			v.pages[i].tally(values[k][i*peoplePerPage:], cut, t, fadings[k])
		}
	})
	return results
}

func (page visitPage) tally(into []float32, cut int32, t matrix.Tally, fading *fading) {
	start := int32(0)
	for person, end := range page.ends {
		var result float32
		for _, v := range page.visits[start:end] {
			switch age := cut - v.day; {
			case age < t.From || age > t.To:
			case t.Of == matrix.Spend:
				result += v.spend * fading.at(age)
			case t.Of == matrix.Lines:
				result += v.lines * fading.at(age)
			case v.lines == 0:
			case t.Of == matrix.Count:
				result += fading.at(age)
			case t.Of == matrix.Youngest || result == 0:
				result = float32(age)
			}
		}
		into[person], start = result, end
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
