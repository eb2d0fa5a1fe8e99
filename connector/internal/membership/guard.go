package membership

import (
	"fmt"

	"github.com/kith/kith/config"
)

// Guard says why an audience must be held back, or returns "". present counts the members who are neither
// excluded nor deleted, leaving those of them who would leave, and size the new audience.
func Guard(a config.Audience, present, leaving, size int) string {
	if share := float64(leaving) / float64(max(present, 1)); share > float64(a.MaxRemoval) {
		return fmt.Sprintf("%d of its %d members (%.0f%%) would leave, and maxRemoval allows %.4g%%; check the graph, the seeds and the holdout, or go ahead with --force",
			leaving, present, 100*share, 100*float64(a.MaxRemoval))
	}
	if size < a.MinSize {
		return fmt.Sprintf("it would have %d members, and minSize is %d; add seeds or lower minSize, or go ahead with --force", size, a.MinSize)
	}
	return ""
}
