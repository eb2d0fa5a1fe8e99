package membership

import (
	"fmt"

	"github.com/kith/kith/config"
)

// Guard says why an audience must be held back, or returns "". present counts the members who are neither
// excluded nor deleted, leaving those of them who would leave, and size the new audience.
func Guard(a config.Audience, present, leaving, size int) string {
	if reason := Removal(a, present, leaving); reason != "" || size >= a.MinSize {
		return reason
	}
	more := "add seeds"
	if a.Predict != "" {
		more = "raise size"
	}
	return fmt.Sprintf("it would have %d members, and minSize is %d; %s or lower minSize, or go ahead with --force", size, a.MinSize, more)
}

// Removal is the part of Guard that maxRemoval sets.
func Removal(a config.Audience, present, leaving int) string {
	share, grounds := float64(leaving)/float64(max(present, 1)), "the graph, the seeds"
	if share <= float64(a.MaxRemoval) {
		return ""
	}
	if a.Predict != "" {
		grounds = "the dates, the goal"
	}
	return fmt.Sprintf("%d of its %d members (%.0f%%) would leave, and maxRemoval allows %.4g%%; check %s and the holdout, or go ahead with --force",
		leaving, present, 100*share, 100*float64(a.MaxRemoval), grounds)
}
