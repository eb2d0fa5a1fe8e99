// Package shape turns a search's scores into an audience: it applies exclusions and
// size limits, keeps membership steady, and guards against a lurch. It does no I/O.
package shape

import (
	"cmp"
	"slices"

	"github.com/kith/kith/compute"
)

// Scores is a search's view of every node. *compute.Result is one.
type Scores interface {
	Score(node int32) float64
	Top(n int) []compute.Member
}

// Candidate is one audience, ready to be shaped.
type Candidate struct {
	Scores  Scores
	Nodes   int // in the graph
	Natural int // the size that the search found

	Size     int // 0: the natural size
	MaxSize  int
	MinScore float64

	Excluded map[int32]bool
	Previous map[int32]bool // members to keep if they are near the cut; nil for a fresh cut
}

// rankAdvantage is how many times better a newcomer's rank must be to displace a member.
const rankAdvantage = 1.5

// choose returns the members, best first.
func (c Candidate) choose(taken map[int32]bool) []compute.Member {
	var members []compute.Member
	limit := c.MaxSize
	if c.Size > 0 {
		limit = min(c.Size, cmp.Or(c.MaxSize, c.Size))
		members = c.Scores.Top(min(c.Nodes, int(rankAdvantage*float64(limit))+len(c.Excluded)+len(taken)))
	} else {
		members = c.steadyCut()
	}
	members = slices.DeleteFunc(slices.Clone(members), func(m compute.Member) bool {
		return c.Excluded[m.Node] || taken[m.Node] || m.Score < c.MinScore
	})
	if limit == 0 || len(members) <= limit {
		return members
	}
	return c.best(members, limit)
}

// best keeps limit of the ranked members, in their order.
func (c Candidate) best(ranked []compute.Member, limit int) []compute.Member {
	standing := func(rank int) float64 {
		if c.Previous[ranked[rank].Node] {
			return float64(rank+1) / rankAdvantage
		}
		return float64(rank + 1)
	}
	ranks := make([]int, min(len(ranked), int(rankAdvantage*float64(limit))))
	for i := range ranks {
		ranks[i] = i
	}
	slices.SortStableFunc(ranks, func(a, b int) int { return cmp.Compare(standing(a), standing(b)) })
	slices.Sort(ranks[:limit])
	kept := make([]compute.Member, limit)
	for i, rank := range ranks[:limit] {
		kept[i] = ranked[rank]
	}
	return kept
}
