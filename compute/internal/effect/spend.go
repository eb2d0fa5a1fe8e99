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
// times its mean, with one φ for both arms. If their means differ by d around the pooled mean m, the observed difference D has the variance
//
//	φ m (1/n₁ + 1/n₀) + k d,   k = φ (n₀/n₁ - n₁/n₀) / n,
//
// and the interval is that of the score test: the d for which (D - d)² is at most z² times that.
func SpendDifference(a, b Spend, z float64) Interval {
	ayy, axx, axy := a.centred()
	byy, bxx, bxy := b.centred()
	n, theta, k := a.n+b.n, 0.0, 0.0
	if axx+bxx > 1e-9*(a.xx+b.xx) {
		theta = (axy + bxy) / (axx + bxx)
	}
	observed, variance := a.y/a.n-b.y/b.n-theta*(a.x/a.n-b.x/b.n), max(ayy+byy-theta*(axy+bxy), 0)/(n-1)
	if min(a.y, b.y) >= 0 && a.y+b.y > 0 { // where returns outweigh the purchases, the variance does not follow the mean
		k = variance / (a.y + b.y) * (b.n/a.n - a.n/b.n)
	}
	shift := z * z * k / 2
	half := math.Sqrt(shift*shift + z*z*max(variance*(1/a.n+1/b.n)+k*observed, 0))
	return Interval{observed, observed + shift - half, observed + shift + half}
}
