package shape

import (
	"cmp"
	"slices"

	"github.com/kith/kith/compute"
)

// steadinessPrice is the most expected F1 that is given up to keep members in place.
const steadinessPrice = 0.015

// margins are the factors by which a node's odds must clear the cut's before it
// changes sides, widest first.
var margins = []float64{4, 3, 2, 1.5, 1.2}

// steadyCut is the natural cut with hysteresis: as wide a margin as steadinessPrice
// pays for, so that noise moves nobody and a real change is followed.
func (c Candidate) steadyCut() []compute.Member {
	natural := c.Scores.Top(c.Natural)
	if len(c.Previous) == 0 || len(natural) == 0 {
		return natural
	}
	// The cut of highest expected F1 never lies above even odds.
	cut := min(natural[len(natural)-1].Score, 0.5)
	lapsed, expected := c.lapsed(natural), 0.0
	for node := range int32(c.Nodes) {
		expected += c.Scores.Score(node)
	}
	floor := expectedF1(natural, expected) - steadinessPrice
	var members []compute.Member
	for _, margin := range margins {
		enter, stay := timesOdds(cut, margin), timesOdds(cut, 1/margin)
		members = members[:0]
		for _, m := range natural {
			// The excluded count as members here, so that an exclusion moves nobody else.
			if m.Score >= enter || c.Previous[m.Node] || c.Excluded[m.Node] {
				members = append(members, m)
			}
		}
		for _, m := range lapsed {
			if m.Score >= stay {
				members = append(members, m)
			}
		}
		if expectedF1(members, expected) >= floor {
			return members
		}
	}
	return natural
}

// lapsed returns the previous members that fall outside the natural cut, best first.
func (c Candidate) lapsed(natural []compute.Member) (lapsed []compute.Member) {
	inside := make([]bool, c.Nodes)
	for _, m := range natural {
		inside[m.Node] = true
	}
	for node := range c.Previous {
		if !inside[node] {
			lapsed = append(lapsed, compute.Member{Node: node, Score: c.Scores.Score(node)})
		}
	}
	slices.SortFunc(lapsed, func(a, b compute.Member) int {
		return cmp.Or(cmp.Compare(b.Score, a.Score), cmp.Compare(a.Node, b.Node))
	})
	return lapsed
}

func expectedF1(members []compute.Member, expectedSize float64) float64 {
	hits := 0.0
	for _, m := range members {
		hits += m.Score
	}
	return 2 * hits / (float64(len(members)) + expectedSize)
}

// timesOdds returns the probability whose odds are factor times those of p.
func timesOdds(p, factor float64) float64 { return factor * p / (factor*p + 1 - p) }
