package database

import (
	"slices"

	"github.com/kith/kith/extract/internal/tally"
)

// Weights are held to this range, so that their sums and squares fit a float32.
const (
	lightestEdge = 1e-15
	heaviestEdge = 1e15
)

type weightFaults struct{ unweighed, rejected tally.Cases }

// weigh returns 0 for an edge that is left out. matters tells whether the edge is in the subgraph, and so worth a warning.
func (f *weightFaults) weigh(value any, factor float64, matters func() bool) float32 {
	amount, ok := amountOf(value)
	switch {
	case ok && amount == 0, !ok && !matters():
		return 0
	case isAbsent(value):
		f.unweighed.Add("")
		amount = 1
	case !ok:
		f.rejected.Add(describe(value))
		return 0
	}
	return float32(min(max(amount*factor, lightestEdge), heaviestEdge))
}

// isReturn reports whether a weight is negative, which is no fault in a dated kind.
func isReturn(value any) bool {
	amount, ok := numberOf(value)
	return ok && amount < 0
}

func (f *weightFaults) merge(other weightFaults) {
	f.unweighed.Merge(other.unweighed)
	f.rejected.Merge(other.rejected)
}

// report calls what was weighed by a plural, such as edges.
func (f *weightFaults) report(entries string) []string {
	return slices.Concat(
		f.unweighed.Report(entries+" without a weight", "it was taken as 1"),
		f.rejected.Report(entries+" left out because their weight is not a number of 0 or more", "store numbers"),
	)
}
