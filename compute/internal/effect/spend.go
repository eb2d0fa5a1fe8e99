package effect

import "math"

// Spend sums up what one arm's people spent after their entry, y, and before it, x.
type Spend struct{ n, y, x, yy, xx, xy float64 }

// Add counts one person.
func (s *Spend) Add(after, before float64) {
	s.n, s.y, s.x = s.n+1, s.y+after, s.x+before
	s.yy, s.xx, s.xy = s.yy+after*after, s.xx+before*before, s.xy+after*before
}

// centred returns the sums of squares and products around the arm's means.
func (s Spend) centred() (yy, xx, xy float64) {
	return s.yy - s.y*s.y/s.n, s.xx - s.x*s.x/s.n, s.xy - s.x*s.y/s.n
}

// SpendDifference returns a's mean spend less b's. Neither may be empty.
//
// Earlier spend is a covariate (CUPED; Deng, Xu, Kohavi and Walker, 2013): each y becomes y - θ (x - mean x), with the slope θ of y on x within the arms.
//
// A few large orders make a small arm's own variance far too low most of the time. So spend is taken to be a compound Poisson sum, whose variance is φ
// times its mean. An arm's φ is that of both, and moves to its own as it has more buyers. If the means differ by d around the pooled mean, the observed
// difference D has the variance
//
//	φ₁ mean₁ / n₁ + φ₀ mean₀ / n₀ + k (d - D),   k = (φ₁ n₀/n₁ - φ₀ n₁/n₀) / n,
//
// and the interval is that of the score test: the d for which (D - d)² is at most z² times that.
func SpendDifference(a, b Spend, z float64) Interval {
	_, axx, axy := a.centred()
	_, bxx, bxy := b.centred()
	n, theta := a.n+b.n, 0.0
	if axx+bxx > 1e-9*(a.xx+b.xx) {
		theta = (axy + bxy) / (axx + bxx)
	}
	observed, squares := a.y/a.n-b.y/b.n-theta*(a.x/a.n-b.x/b.n), a.squaresLeft(theta)+b.squaresLeft(theta)
	variance, k := squares/(a.n*b.n), 0.0
	if min(a.y, b.y) >= 0 && a.y+b.y > 0 { // where returns outweigh the purchases, the variance does not follow the mean
		phi1, phi0 := a.dispersion(theta, squares/(a.y+b.y)), b.dispersion(theta, squares/(a.y+b.y))
		variance, k = phi1*a.y/(a.n*a.n)+phi0*b.y/(b.n*b.n), (phi1*b.n/a.n-phi0*a.n/b.n)/n
	}
	shift := z * z * k / 2
	half := math.Sqrt(shift*shift + z*z*variance)
	return Interval{observed, observed + shift - half, observed + shift + half}
}

func (s Spend) squaresLeft(theta float64) float64 {
	yy, xx, xy := s.centred()
	return max(yy-2*theta*xy+theta*theta*xx, 0)
}

// dispersion is φ. The buyers count as (Σ y)² / Σ y², so that one huge order makes them few.
func (s Spend) dispersion(theta, pooled float64) float64 {
	const buyersForHalf = 15 // fitted on simulations, and on random holdouts of a real shop
	if s.y == 0 {
		return pooled
	}
	buyers := s.y * s.y / s.yy
	return pooled + buyers/(buyers+buyersForHalf)*(s.squaresLeft(theta)/s.y-pooled)
}
