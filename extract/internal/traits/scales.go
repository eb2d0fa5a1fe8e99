package traits

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"time"
)

type numberScale struct{ whole bool }

func numberScaleOf(numbers []measure) numberScale {
	const largestExact = 1 << 53
	return numberScale{whole: !slices.ContainsFunc(numbers, func(m measure) bool {
		return m.amount != math.Trunc(m.amount) || math.Abs(m.amount) >= largestExact
	})}
}

// roundest tries multiples of 1000, 500, 100, 50 and so on.
func (s numberScale) roundest(low, aim, high float64) float64 {
	const digits = 15 // that a float64 holds
	largest := int(math.Ceil(math.Log10(max(math.Abs(low), math.Abs(high)))))
	for exponent := largest; exponent > largest-digits && (exponent >= 0 || !s.whole); exponent-- {
		for _, factor := range []float64{5, 1} {
			below := math.Floor(aim / (factor * math.Pow10(exponent)))
			// Parsing gives the float64 that prints as 0.3, where a product would not.
			multiple := func(count float64) float64 {
				amount, _ := strconv.ParseFloat(fmt.Sprintf("%.0fe%d", count*factor, exponent), 64)
				return amount + 0
			}
			if edge, ok := nearestInside(low, aim, high, multiple(below), multiple(below+1)); ok {
				return edge
			}
		}
	}
	return high
}

// nearestInside chooses between the round amounts on either side of aim.
func nearestInside(low, aim, high, before, after float64) (edge float64, ok bool) {
	inside := func(amount float64) bool { return amount > low && amount <= high }
	if inside(before) && (!inside(after) || aim-before <= after-aim) {
		return before, true
	}
	return after, inside(after)
}

func (numberScale) name(amount float64) string {
	if size := math.Abs(amount); size >= 1e15 || size > 0 && size < 1e-6 {
		return strconv.FormatFloat(amount, 'g', -1, 64)
	}
	return strconv.FormatFloat(amount, 'f', -1, 64)
}

func (s numberScale) bandName(from, below float64) string {
	switch {
	case math.IsInf(from, -1):
		return "under " + s.name(below)
	case math.IsInf(below, 1):
		return s.name(from) + " or more"
	case s.whole:
		return s.name(from) + " to " + s.name(below-1)
	}
	return s.name(from) + " to under " + s.name(below)
}

// dateScale counts in days since 1970.
type dateScale struct{}

const secondsPerDay = 24 * 60 * 60

func dayOf(year int, month time.Month, day int) float64 {
	return float64(time.Date(year, month, day, 0, 0, 0, 0, time.UTC).Unix() / secondsPerDay)
}

func dateOf(day float64) time.Time { return time.Unix(int64(day)*secondsPerDay, 0).UTC() }

// roundest tries the start of a decade, of five years, a year, a half, a quarter and a month.
func (dateScale) roundest(low, aim, high float64) float64 {
	year, month, _ := dateOf(aim).Date()
	months := 12*year + int(month) - 1
	for _, step := range []int{120, 60, 12, 6, 3, 1} {
		start := time.Month(months/step*step + 1)
		if edge, ok := nearestInside(low, aim, high, dayOf(0, start, 1), dayOf(0, start+time.Month(step), 1)); ok {
			return edge
		}
	}
	return max(aim, low+1)
}

func (dateScale) name(day float64) string { return dateOf(day).Format(time.DateOnly) }

func (dateScale) bandName(from, below float64) string {
	layout := layoutFor(from, below)
	if math.IsInf(from, -1) {
		return "before " + dateOf(below).Format(layout)
	}
	first := dateOf(from).Format(layout)
	if math.IsInf(below, 1) {
		return first + " or later"
	}
	if last := dateOf(below - 1).Format(layout); last != first {
		return first + " to " + last
	}
	return first
}

// layoutFor returns the shortest layout that tells the edges exactly.
func layoutFor(edges ...float64) string {
	layout := "2006"
	for _, edge := range edges {
		switch {
		case math.IsInf(edge, 0):
		case dateOf(edge).Day() != 1:
			return time.DateOnly
		case dateOf(edge).Month() != time.January:
			layout = "2006-01"
		}
	}
	return layout
}
