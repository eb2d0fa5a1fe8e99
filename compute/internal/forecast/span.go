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
	Thin        int   // how many days at the end have, together, under half their usual purchases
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
		strayDays               = 3   // a placeholder such as 9999-12-31 may stand on any number of rows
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
	end = min(end, len(days)-1-min(strayDays, len(days)/4))
	least := fraction * float64(days[0].Purchases)
	if end > 0 {
		start, seen := before(end-1, paceShare*float64(total))
		least = fraction * float64(seen-days[start].Purchases+days[end].Purchases) / float64(days[end].Day-days[start].Day)
	}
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

// thinDays returns the length of the stretch at the end that falls furthest short of half its usual purchases.
// Usual is the quietest of the same weekdays in the four weeks before the stretch.
func thinDays(counts map[int32]int64, last int32) (thin int) {
	const week, weeks, longest = 7, 4, 60
	var seen, worst float64
	for length := int32(1); length <= longest; length++ {
		first, usual := last+1-length, 0.0
		seen += float64(counts[first])
		for i := range length {
			quietest := int64(math.MaxInt64)
			for w := int32(1); w <= weeks; w++ {
				quietest = min(quietest, counts[first+i%week-w*week])
			}
			usual += float64(quietest)
		}
		if short := usual/2 - seen; short > worst && usual-seen > 3*math.Sqrt(usual) { // beyond a count's own noise
			thin, worst = int(length), short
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
