package traits

import (
	"cmp"
	"math"
	"slices"
	"sort"
)

const (
	// Up to this many distinct numbers stay as they are: stars, children, months.
	mostUnbanded = 12
	bandsAimedAt = 8
	// A band's edge may move this share of the band's width from its quantile, to land on a round number. The
	// roundest number of so wide a range seldom changes when the data changes a little.
	leeway = 0.45
)

// scale knows what is round, and how to write it, for numbers or for dates.
type scale interface {
	// roundest returns the roundest amount above low and up to high; of several, the nearest to aim.
	roundest(low, aim, high float64) float64
	name(amount float64) string
	// bandName names the amounts from one edge up to, and without, the next. Either may be infinite.
	bandName(from, below float64) string
}

// Band is the amounts from one edge up to, and without, the next.
type Band struct {
	Name        string
	From, Below float64
}

// NumberBands returns the bands that a Column would give these numbers.
func NumberBands(numbers []float64) []Band {
	measures := measuresOf(numbers)
	return bandsOf(banded(measures, numberScaleOf(measures)))
}

// DayBands is NumberBands for the results of Day.
func DayBands(days []float64) []Band { return bandsOf(banded(measuresOf(days), dateScale{})) }

func measuresOf(amounts []float64) (measures []measure) {
	for _, amount := range amounts {
		measures = append(measures, measure{amount: amount + 0}) // adding 0 turns -0 into 0
	}
	return measures
}

func bandsOf(values []Value) (bands []Band) {
	for _, value := range values {
		bands = append(bands, value.Band)
	}
	return bands
}

// banded sorts the measures, and groups them in ascending order.
func banded(measures []measure, s scale) (values []Value) {
	slices.SortFunc(measures, func(a, b measure) int { return cmp.Compare(a.amount, b.amount) })
	if distinct := fewDistinct(measures); distinct != nil {
		for _, run := range distinct {
			values = append(values, valueOf(Band{s.name(run[0].amount), run[0].amount, math.Nextafter(run[0].amount, math.Inf(1))}, run))
		}
		return values
	}
	from, start := math.Inf(-1), 0
	for _, edge := range edgesOf(measures, s) {
		end := countBelow(measures, edge)
		if end-start >= FewestHolders && len(measures)-end >= FewestHolders {
			values = append(values, valueOf(Band{bandName(s, from, edge, measures[start:end]), from, edge}, measures[start:end]))
			from, start = edge, end
		}
	}
	return append(values, valueOf(Band{bandName(s, from, math.Inf(1), measures[start:]), from, math.Inf(1)}, measures[start:]))
}

func bandName(s scale, from, below float64, band []measure) string {
	if band[0].amount == band[len(band)-1].amount {
		return s.name(band[0].amount)
	}
	if math.IsInf(from, -1) && math.IsInf(below, 1) {
		return "any"
	}
	return s.bandName(from, below)
}

// fewDistinct returns the runs of equal amounts, or nil if there are too many to do without bands.
func fewDistinct(sorted []measure) [][]measure {
	runs := [][]measure{}
	for len(sorted) > 0 {
		if len(runs) == mostUnbanded {
			return nil
		}
		end := countUpTo(sorted, sorted[0].amount)
		runs, sorted = append(runs, sorted[:end]), sorted[end:]
	}
	return runs
}

// edgesOf returns round amounts near the quantiles, in ascending order. An amount that
// fills a band alone, as 0 often does, gets an edge on each side, and the rest are
// spread over the remaining bands.
func edgesOf(sorted []measure, s scale) (edges []float64) {
	if common := countUpTo(sorted, sorted[0].amount); common*bandsAimedAt >= 2*len(sorted) {
		next := sorted[common].amount
		edges, sorted = append(edges, s.roundest(sorted[0].amount, next, next)), sorted[common:]
	}
	quantile := func(bands float64) float64 { return sorted[int(bands/bandsAimedAt*float64(len(sorted)))].amount }
	for band := 1.0; band < bandsAimedAt; band++ {
		low, aim, high := quantile(band-leeway), quantile(band), quantile(band+leeway)
		if low < high {
			edges = append(edges, s.roundest(low, aim, high))
		} else if above := countUpTo(sorted, aim); above < len(sorted) {
			edges = append(edges, aim, s.roundest(aim, aim, sorted[above].amount))
		} else {
			edges = append(edges, aim)
		}
	}
	slices.Sort(edges)
	return slices.Compact(edges)
}

func countBelow(sorted []measure, amount float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i].amount >= amount })
}

func countUpTo(sorted []measure, amount float64) int {
	return sort.Search(len(sorted), func(i int) bool { return sorted[i].amount > amount })
}

func valueOf(band Band, measures []measure) Value {
	people := make([]int32, len(measures))
	for i, m := range measures {
		people[i] = m.person
	}
	return Value{Band: band, People: people, Ranked: true}
}
