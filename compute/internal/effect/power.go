package effect

import (
	"math"
	"sort"
)

// z80 gives a test the power 0.8.
const z80 = 0.841621

// Detects reports whether arms of these sizes would show a rise over a rate four times in five, at the 5% level (Fleiss, Levin and Paik, 2003):
//
//	rise ≥ z₉₅ sqrt(p q (1/n₁ + 1/n₀)) + z₈₀ sqrt(p₁ q₁ / n₁ + p₀ q₀ / n₀), where p is the pooled rate and q = 1 - p.
func Detects(rate, rise, announced, heldOut float64) bool {
	raised := rate + rise
	a, b := Count{raised * announced, announced}, Count{rate * heldOut, heldOut}
	if raised > 1 || min(announced, heldOut) < 1 || !Suffice(a, b) {
		return false
	}
	pooled := (a.Did + b.Did) / (announced + heldOut)
	return rise >= Z95*math.Sqrt(pooled*(1-pooled)*(1/announced+1/heldOut))+z80*math.Sqrt(raised*(1-raised)/announced+rate*(1-rate)/heldOut)
}

// Detectable returns the least rise that Detects, or 1 if there is none.
func Detectable(rate, announced, heldOut float64) float64 {
	// Near a rate of 1 the outcomes no longer suffice, so a bisection could miss it.
	for rise := 1e-6; rate+rise <= 1; rise *= 1.002 {
		if Detects(rate, rise, announced, heldOut) {
			return rise
		}
	}
	return 1
}

// PeopleNeeded returns the least size at which a share that is held out Detects a rise, or 0 if none does.
func PeopleNeeded(rate, rise, share float64) int {
	const most = math.MaxInt32
	return sort.Search(most, func(n int) bool { return Detects(rate, rise, float64(n)*(1-share), float64(n)*share) }) % most
}

// ShareNeeded returns the least whole percentage that so many people must hold out for that, or 0 if even half is too little.
func ShareNeeded(rate, rise, people float64) float64 {
	for percent := 1.0; percent <= 50; percent++ {
		if Detects(rate, rise, people*(1-percent/100), people*percent/100) {
			return percent / 100
		}
	}
	return 0
}
