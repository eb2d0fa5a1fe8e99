// Package effect compares the two arms of a randomised campaign. All intervals are two-sided.
package effect

import (
	"math"

	"gonum.org/v1/gonum/stat/combin"
)

// The standard deviations that an interval reaches to each side.
const (
	Z90  = 1.645
	Z95  = 1.959964
	Z999 = 3.290527
)

// leastExpected is Cochran's rule (1954): with fewer outcomes expected in an arm, the intervals do not hold their level.
const leastExpected = 5

// Count is how many of some people did something.
type Count struct{ Did, People float64 }

// Rate is 0 without people.
func (c Count) Rate() float64 { return c.Did / max(c.People, 1e-300) }

// Interval is an estimate and its bounds.
type Interval struct{ Value, Low, High float64 }

// Wilson returns the score interval of a rate (Wilson, 1927).
func Wilson(c Count, z float64) Interval {
	k, n := c.Did, c.People
	centre, half := (k+z*z/2)/(n+z*z), z*math.Sqrt(k*(n-k)/n+z*z/4)/(n+z*z)
	return Interval{c.Rate(), max(centre-half, 0), min(centre+half, 1)}
}

// RateDifference returns a's rate less b's, with the score interval of Miettinen and Nurminen (1985). That holds each difference d for which
//
//	(observed - d)² ≤ z² (p₁ q₁ / n₁ + p₀ q₀ / n₀) n / (n - 1), where p₁ and p₀ are the likeliest rates that differ by d, and q = 1 - p.
func RateDifference(a, b Count, z float64) Interval {
	observed, n := a.Rate()-b.Rate(), a.People+b.People
	slope := func(c Count, p float64) float64 { return c.Did/p - (c.People-c.Did)/(1-p) } // of the log likelihood
	fits := func(d float64) bool {
		p0 := bisect(max(0, -d), min(1, 1-d), func(p float64) bool { return slope(a, p+d)+slope(b, p) > 0 })
		p1 := p0 + d
		return (observed-d)*(observed-d) <= z*z*(p1*(1-p1)/a.People+p0*(1-p0)/b.People)*n/(n-1)
	}
	return Interval{observed, bisect(observed, -1, fits), bisect(observed, 1, fits)}
}

// bisect returns where a condition stops holding on the way from one value to another.
func bisect(from, to float64, holds func(float64) bool) float64 {
	for range 45 {
		if middle := (from + to) / 2; holds(middle) {
			from = middle
		} else {
			to = middle
		}
	}
	return (from + to) / 2
}

// Suffice reports whether two arms have enough outcomes, and enough people without one, for a verdict.
func Suffice(a, b Count) bool {
	pooled := Count{a.Did + b.Did, a.People + b.People}.Rate()
	return min(pooled, 1-pooled)*min(a.People, b.People) >= leastExpected
}

// Fisher returns the p-value of Fisher's exact test that two rates are equal, as twice the smaller tail.
func Fisher(a, b Count) float64 {
	did, choose := a.Did+b.Did, combin.LogGeneralizedBinomial
	if a.Rate() > b.Rate() {
		a, b = b, a
	}
	var tail float64
	for k := a.Did; k >= max(0, did-b.People); k-- {
		term := math.Exp(choose(a.People, k) + choose(b.People, did-k) - choose(a.People+b.People, did))
		if tail += term; term < 1e-12*tail || term == 0 {
			break
		}
	}
	return min(2*tail, 1)
}
