package shape

import (
	"maps"
	"slices"

	"github.com/kith/kith/compute"
)

// incumbentOdds is how many times better a rival's odds must be to take a member from its audience.
const incumbentOdds = 3

// Share chooses the members of audiences that may not overlap. A contested node goes to
// the audience that scores it highest, or on a tie to the first; an audience of a fixed
// size then takes its next best. Nobody gets the reserved nodes.
func Share(candidates []Candidate, reserved map[int32]bool) [][]compute.Member {
	chosen := contest(candidates, reserved)
	// Membership is itself an advantage, so one choice can reopen another. They are all
	// settled now, so that the next run on the same graph changes nothing.
	const mostRounds = 20
	candidates = slices.Clone(candidates)
	for range mostRounds {
		for i, members := range chosen {
			candidates[i].Previous = make(map[int32]bool, len(members))
			for _, m := range members {
				candidates[i].Previous[m.Node] = true
			}
		}
		next := contest(candidates, reserved)
		if slices.EqualFunc(next, chosen, slices.Equal) {
			break
		}
		chosen = next
	}
	return chosen
}

func contest(candidates []Candidate, reserved map[int32]bool) [][]compute.Member {
	taken, chosen := make([]map[int32]bool, len(candidates)), make([][]compute.Member, len(candidates))
	for i, c := range candidates {
		taken[i] = map[int32]bool{}
		maps.Copy(taken[i], reserved)
		chosen[i] = c.choose(taken[i])
	}
	for len(candidates) > 1 {
		holder, losers := map[int32]int{}, map[int]bool{}
		for i, members := range chosen {
			for _, m := range members {
				rival, contested := holder[m.Node]
				if !contested {
					holder[m.Node] = i
					continue
				}
				loser := i
				if candidates[i].outbids(candidates[rival], m.Node) {
					holder[m.Node], loser = i, rival
				}
				taken[loser][m.Node], losers[loser] = true, true
			}
		}
		if len(losers) == 0 {
			break
		}
		for i := range losers {
			chosen[i] = candidates[i].choose(taken[i])
		}
	}
	return chosen
}

func (c Candidate) outbids(rival Candidate, node int32) bool {
	bid := func(c Candidate) float64 {
		if c.Previous[node] {
			return timesOdds(c.Scores.Score(node), incumbentOdds)
		}
		return c.Scores.Score(node)
	}
	return bid(c) > bid(rival)
}
