package seeded

import (
	"context"
	"math"
)

const (
	sizeSlack  = 4  // times the stated size, which the community may have all the same
	narrowOdds = 20 // that a stated size describes the community, and is no mere budget
)

// Size is how many members an audience is said to have at most, and how many a search found without knowing that.
type Size struct{ Stated, Found int }

// narrow blends in the opinion of walks that look for an audience of about the stated size.
// Seeds that lie too far apart for one overrule it. Its say fades as the stated size nears
// the one found, or the members would change at a stroke when a community outgrows its limit.
func (x *Index) narrow(ctx context.Context, e Evidence, o *opinion) {
	near := x.walk(ctx, e, o.genuine, sizeSlack*e.Size.Stated)
	shortfall := 1 - float64(e.Size.Stated)/float64(e.Size.Found)
	o.blendNear(near, float32(shortfall/(1+math.Exp(o.evidence-near.evidence)/narrowOdds)))
}
