package seeded

import (
	"context"
	"math"
)

// Size is how many members an audience is said to have at most, and how many a search found without knowing that.
type Size struct{ Stated, Found int }

// narrow blends in the estimate of walks that look for an audience of about the stated size.
// Its share is its posterior probability, so seeds that lie too far apart for so small an audience overrule it.
// That is scaled by 1 - stated / found, or the members would change all at once when a community outgrows its limit.
func (x *Index) narrow(ctx context.Context, e Evidence, o *estimate) {
	near := x.walk(ctx, e, sizeSlack*e.Size.Stated)
	shortfall := 1 - float64(e.Size.Stated)/float64(e.Size.Found)
	o.blendWalks(near, float32(shortfall/(1+math.Exp(o.evidence-near.evidence)/narrowOdds)))
}
