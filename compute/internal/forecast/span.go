package forecast

import (
	"math"
	"slices"

	"github.com/kith/kith/internal/graph/matrix"
)

// Span is the time that a log covers, without the few dates that lie far from all the others.
type Span struct {
	First, Last int32
	Later       int64 // purchases after Last
	Thin        int   // how many days at the end have under half their usual purchases
}

// Days returns the length of the span.
func (s Span) Days() int { return int(s.Last-s.First) + 1 }

// SpanOf takes the days that have a purchase, of which there must be one.
func SpanOf(days []matrix.DayCount) Span {
	mirrored := slices.Clone(days)
	slices.Reverse(mirrored)
	for i := range mirrored {
		mirrored[i].Day = -mirrored[i].Day
	}
	s := Span{First: -lastBusyDay(mirrored), Last: lastBusyDay(days)}
	counts := map[int32]int64{}
	for _, d := range days {
		counts[d.Day] = d.Purchases
		if d.Day > s.Last {
			s.Later += d.Purchases
		}
	}
	s.Thin = thinDays(counts, s.Last)
	return s
}

// lastBusyDay returns the day after which purchases come at a small fraction of the pace before it: the e that
// maximises Σ (purchases - fraction × pace) over the days up to e. Only a few purchases can lie beyond it.
func lastBusyDay(days []matrix.DayCount) int32 {
	const (
		strayShare, leastStrays = 0.02, 3
		paceShare               = 0.1 // of the purchases, before the possible strays, give the pace
		fraction                = 0.05
		graceDays               = 3 // a day that has only begun is no stray, even after a weekend
	)
	var total int64
	for _, d := range days {
		total += d.Purchases
	}
	// before returns the last day up to from that, with those after it, has more than some purchases.
	before := func(from int, purchases float64) (at int, seen int64) {
		for at, seen = from, days[from].Purchases; at > 0 && float64(seen) <= purchases; seen += days[at].Purchases {
			at--
		}
		return at, seen
	}
	end, _ := before(len(days)-1, max(strayShare*float64(total), leastStrays))
	start, seen := before(end, paceShare*float64(total))
	least := fraction * float64(seen) / float64(days[end].Day-days[start].Day+1)
	gain := 0.0
	for i := end + 1; i < len(days); i++ {
		gain += float64(days[i].Purchases) - least*float64(days[i].Day-days[i-1].Day)
		if gain > 0 {
			end, gain = i, 0
		}
	}
	last := days[end].Day
	for _, d := range days[end:] {
		if d.Day <= days[end].Day+graceDays {
			last = d.Day
		}
	}
	return last
}

// thinDays compares the last days with the quietest of the same weekdays in the four weeks before.
func thinDays(counts map[int32]int64, last int32) (thin int) {
	const week, weeks = 7, 4
	var seen, usual float64
	for back := range int32(week) {
		quietest := int64(math.MaxInt64)
		for w := int32(1); w <= weeks; w++ {
			quietest = min(quietest, counts[last-back-w*week])
		}
		if 2*counts[last-back] > quietest {
			break
		}
		seen, usual = seen+float64(counts[last-back]), usual+float64(quietest)
		if usual-seen > 3*math.Sqrt(usual) { // beyond a count's own noise
			thin = int(back) + 1
		}
	}
	return thin
}

// LeastHorizons is how much history a forecast needs: one horizon to look at, one to learn from, and one to be tested on.
const LeastHorizons = 3

// cuts returns the earlier cuts, the oldest first. Each has a whole horizon after it, and at least one before.
// In a short history they overlap, by steps that still put one cut a whole horizon before the latest.
func (s Span) cuts(horizon int) (cuts []int32) {
	room := s.Days() - 2*horizon
	perHorizon := min(((mostCuts-1)*horizon+room-1)/room, finestSteps, horizon)
	for i := 0; i < mostCuts && i*horizon/perHorizon <= room; i++ {
		cuts = append(cuts, s.Last+1-int32(horizon+i*horizon/perHorizon))
	}
	slices.Reverse(cuts)
	return cuts
}
