package matrix

import "math"

// History is a Backend whose people have dated purchases. A cut is a day, and "before the cut" leaves that day out.
type History interface {
	Backend
	// Together calls do for 0 to n-1. A backend may run them side by side, so that they share their passes.
	Together(n int, do func(i int))

	// Days returns the number of purchases that are no returns, for each day that has any, in ascending order.
	Days() []DayCount
	// Visits returns the visits that had one of these items or, for nil, any.
	Visits(items []Item) Visits
	// HoldingsAt returns the table of people by dated items before a cut. An entry is log2(1 + w), where w is the
	// sum of Fade over the purchases that are no returns. The table and its formulas are good until the next call.
	HoldingsAt(cut int32, halfLife float64) Table
	// MarkItems returns 1 for these columns of such a table, and 0 for the others.
	MarkItems(t Table, items []Item) *Expr
	// Heaviest returns the titles of at most n columns of such a table: those with the highest x above 0, in that order.
	Heaviest(t Table, x *Expr, n int) []string
}

// Item is a backend's own number for a dated item.
type Item int64

// DayCount is the number of purchases on one day.
type DayCount struct {
	Day       int32
	Purchases int64
}

// Visits is purchases added up by person and day. A day with nothing but returns is no visit, and counts only for Spend.
type Visits interface {
	// Tally returns each tally for every person, in one pass.
	Tally(cut int32, tallies ...Tally) []*Expr
}

// Tally sums up a person's days whose age lies from From to To. The day before the cut has the age 1, and the cut the age 0.
type Tally struct {
	Of       Measure
	From, To int32
	HalfLife float64 // in days; 0 if nothing fades
}

// Ever is an age beyond every purchase.
const Ever = math.MaxInt32

// Measure is what a Tally takes from the days.
type Measure int

// The measures. The ages are 0 without a visit, and never fade.
const (
	Count    Measure = iota // visits
	Lines                   // purchases that are no returns
	Spend                   // amounts, less the returns
	Youngest                // the age of the last visit
	Oldest                  // the age of the first
)

// Fade is what a purchase of some age counts for.
func Fade(age int32, halfLife float64) float64 {
	if halfLife == 0 {
		return 1
	}
	return math.Exp2(-float64(age) / halfLife)
}
