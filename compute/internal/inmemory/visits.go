package inmemory

import (
	"math"
	"slices"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// Most people have a handful of purchases, so a loop for each would end at an unforeseeable point, and that costs more than
// its sums. A tally therefore runs over a whole page of people in one loop.

// peoplePerPage is how many people share the arrays that one goroutine fills.
const peoplePerPage = 1 << 12

func pagesOf(people int) int { return (people + peoplePerPage - 1) / peoplePerPage }

// visit is one person's purchases on one day.
type visit struct {
	person  int32 // within the page
	day     int32
	amounts [matrix.Spend + 1]float32 // by measure
}

type visits struct {
	*Backend
	pages [][]visit // each person's visits lie together
}

// Visits implements matrix.History.
func (h *History) Visits(items []matrix.Item) matrix.Visits {
	counts := slices.Repeat([]bool{items == nil}, len(h.log.Titles))
	for _, item := range items {
		counts[item] = true
	}
	v := &visits{h.Backend, make([][]visit, pagesOf(h.People()))}
	var arena hugepage.Arena[visit]
	parallel.Workers(len(v.pages), func() func(int) {
		var d diary
		return func(i int) {
			d.visits = d.visits[:0]
			for person := range min(peoplePerPage, h.People()-i*peoplePerPage) {
				d.add(int32(person), h.log.Of(i*peoplePerPage+person), counts)
			}
			v.pages[i] = arena.Clone(d.visits)
		}
	})
	return v
}

// diary adds purchases up by day, without sorting them.
type diary struct {
	visits []visit
	places [1 << 12]int // in visits, by the day's last bits
}

func (d *diary) add(person int32, purchases []graph.Purchase, counts []bool) {
	first := len(d.visits)
	for _, p := range purchases {
		if !counts[p.Item] {
			continue
		}
		const mask = uint32(len(d.places) - 1)
		place := &d.places[uint32(p.Day)&mask]
		switch at := *place; {
		case at < first || at >= len(d.visits) || uint32(d.visits[at].day^p.Day)&mask != 0:
			*place = len(d.visits)
		case d.visits[at].day != p.Day: // years apart
			for *place = first; *place < len(d.visits) && d.visits[*place].day != p.Day; {
				*place++
			}
		}
		if *place == len(d.visits) {
			d.visits = append(d.visits, visit{person: person, day: p.Day})
		}
		amounts := &d.visits[*place].amounts
		amounts[matrix.Spend] += p.Amount
		if p.Amount >= 0 {
			amounts[matrix.Count] = 1
			amounts[matrix.Lines]++
		}
	}
}

// Tally implements matrix.Visits.
func (v *visits) Tally(cut int32, tallies ...matrix.Tally) []*matrix.Expr {
	results, people := make([]*matrix.Expr, len(tallies)), v.People()
	room := hugepage.Make[float32](len(tallies) * people)
	var passes []func(page []visit, first int)
	var open [matrix.Spend + 1]*sums
	for k, t := range tallies {
		a := &array{room[k*people:][:people:people], matrix.People, false}
		results[k] = matrix.Stored(a)
		if t.Of > matrix.Spend {
			passes = append(passes, func(page []visit, first int) { ages(a.values[first:], page, cut, t) })
			continue
		}
		if open[t.Of] == nil || len(open[t.Of].tallies) == sumsAtOnce {
			open[t.Of] = &sums{cut: cut}
			passes = append(passes, open[t.Of].add)
		}
		open[t.Of].include(t, a.values)
	}
	parallel.Each(len(v.pages), func(i int) {
		for _, pass := range passes {
			pass(v.pages[i], i*peoplePerPage)
		}
	})
	return results
}

// ages finds the youngest or the oldest visit, as the one of the highest rank. The rank 0 stands for none.
func ages(into []float32, page []visit, cut int32, t matrix.Tally) {
	var ranks [peoplePerPage]uint32
	flip := uint32(1 << 31)
	if t.Of == matrix.Youngest {
		flip--
	}
	for i := range page {
		v := &page[i]
		age := cut - v.day
		counts := isBelow(uint32(age-t.From), uint32(t.To-t.From)+1) & isBelow(0, math.Float32bits(v.amounts[matrix.Count]))
		ranks[v.person%peoplePerPage] = max(ranks[v.person%peoplePerPage], (uint32(age)^flip)*counts)
	}
	for person, rank := range ranks[:min(len(ranks), len(into))] {
		into[person] = float32(int32((rank ^ flip) * isBelow(0, rank)))
	}
}

// isBelow returns 1 or 0, without a branch.
func isBelow(a, b uint32) uint32 { return uint32((uint64(a) - uint64(b)) >> 63) }

const (
	sumsAtOnce = 4
	// Weights are at hand for this many ages, of which the first lie after the cut.
	tabledAges, firstTabledAge = 1 << 12, -1 << 9
)

// sums is some tallies of one measure, which share a pass.
type sums struct {
	cut     int32
	tallies []matrix.Tally
	into    [][]float32
	byAge   [tabledAges][sumsAtOnce]float32
}

func (s *sums) include(t matrix.Tally, into []float32) {
	for i := range s.byAge {
		s.byAge[i][len(s.tallies)] = weight(t, int32(i)+firstTabledAge)
	}
	s.tallies, s.into = append(s.tallies, t), append(s.into, into)
}

// weight stays above 0 within the tally's ages, so that an old purchase is still one.
func weight(t matrix.Tally, age int32) float32 {
	if age < t.From || age > t.To {
		return 0
	}
	return float32(max(matrix.Fade(age, t.HalfLife), matrix.LeastLogged))
}

func (s *sums) add(page []visit, first int) {
	var totals [peoplePerPage][sumsAtOnce]float32
	var untabled [sumsAtOnce]float32
	of := s.tallies[0].Of
	for i := range page {
		v, weights := &page[i], &untabled
		if at := uint32(s.cut - v.day - firstTabledAge); at < tabledAges {
			weights = &s.byAge[at]
		} else {
			for k, t := range s.tallies {
				untabled[k] = weight(t, s.cut-v.day)
			}
		}
		total, amount := &totals[uint32(v.person)%peoplePerPage], v.amounts[of]
		total[0] += amount * weights[0]
		total[1] += amount * weights[1]
		total[2] += amount * weights[2]
		total[3] += amount * weights[3]
	}
	for k, into := range s.into {
		into = into[first:min(first+peoplePerPage, len(into))]
		for person := range into {
			into[person] = totals[person%peoplePerPage][k]
		}
	}
}
