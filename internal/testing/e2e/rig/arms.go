package rig

import (
	"github.com/kith/kith/internal/neo"
)

// Arms returns the sorted keys on an audience's KithArm nodes c that meet a condition. A key that is recorded twice comes twice.
func (w *World) Arms(audience, condition string) []string {
	w.Helper()
	return w.Keys("MATCH (c:KithArm {audience: $audience}) WHERE "+condition+" UNWIND c.keys AS key RETURN key", neo.Params{"audience": w.Expand(audience)})
}
