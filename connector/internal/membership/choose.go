// Package membership turns a search's scores into an audience: it applies exclusions and
// size limits, keeps membership steady, and guards against sudden changes. It does no I/O.
package membership

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/audience"
)

// Scores is a search's view of every node. *compute.Result is one.
type Scores interface {
	Score(node int32) float64
	Top(n int) []compute.Member
}

// Candidate is one audience, ready to be shaped.
type Candidate struct {
	Scores   Scores
	Shown    func(node int32) float64 // optional: the scores that MinScore goes by, if they are not those
	Nodes    int                      // in the graph
	Links    Links                    // optional
	Natural  int                      // the size that the search found
	Forecast bool                     // the scores are a forecast's

	Size     int // 0: the natural size
	Skip     int // how many of the best who are not excluded to leave out
	MaxSize  int
	MinScore float64

	Excluded bitset.BitSet
	Previous map[int32]bool // nil for a fresh cut
	Reseeded bool           // the seeds differ from those behind Previous
	Settled  string         // the Digest of the last run's choice
}

// choose returns the members, best first.
func (c Candidate) choose(taken *bitset.BitSet) []compute.Member {
	skipped := c.skipped()
	barred := func(m compute.Member) bool {
		return c.Excluded.Test(uint(m.Node)) || taken.Test(uint(m.Node)) || skipped.Test(uint(m.Node)) || c.fallsShort(m)
	}
	reach, limit := c.Natural, c.MaxSize
	if c.Size > 0 {
		limit = min(audience.Limit(c.Size, c.MaxSize), c.Nodes)
		reach = min(c.Nodes, limit+c.Skip+int(c.Excluded.Count()+taken.Count()))
	}
	ranked := c.Scores.Top(reach)
	fresh := slices.DeleteFunc(slices.Clone(ranked), barred)
	full := limit > 0 && len(fresh) >= limit
	if full {
		fresh = fresh[:limit]
	}
	if len(c.Previous) == 0 || len(fresh) == 0 {
		return fresh
	}
	d := c.dispute(fresh, barred)
	moves := d.swaps()
	if c.Forecast {
		return turnOver(fresh, moves)
	}
	if !full && c.Size == 0 {
		// The cut of highest expected F1 never lies above a score of 0.5.
		moves = d.crossings(min(ranked[len(ranked)-1].Score, 0.5))
	}
	members := c.steady(fresh, moves)
	return members[:min(len(members), cmp.Or(limit, len(members)))]
}

func (c Candidate) fallsShort(m compute.Member) bool {
	if c.Shown != nil && c.MinScore > 0 {
		return c.Shown(m.Node) < c.MinScore
	}
	return m.Score < c.MinScore
}

// skipped returns those whom an audience of the size Skip would take, so that two tiers meet without a gap.
func (c Candidate) skipped() (nodes bitset.BitSet) {
	if c.Skip == 0 {
		return nodes
	}
	left := c.Skip
	for _, m := range c.Scores.Top(min(c.Nodes, c.Skip+int(c.Excluded.Count()))) {
		if left > 0 && !c.Excluded.Test(uint(m.Node)) {
			nodes.Set(uint(m.Node))
			left--
		}
	}
	return nodes
}
