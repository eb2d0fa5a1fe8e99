package seeded

import (
	"context"
	"math"
)

const (
	sizeSlack  = 4  // times the stated size, which the community may have all the same
	narrowOdds = 20 // that a stated size describes the community, and is no mere budget
)

// narrow blends in the opinion of walks that look for an audience of about e.MostMembers.
// Seeds that lie too far apart for one overrule it.
func (x *Index) narrow(ctx context.Context, e Evidence, o *opinion) {
	near := x.walk(ctx, e, o.genuine, sizeSlack*e.MostMembers)
	o.blendNear(near, float32(1/(1+math.Exp(o.evidence-near.evidence)/narrowOdds)))
}
