package membership

import (
	"cmp"
	"slices"

	"github.com/bits-and-blooms/bitset"

	"github.com/kith/kith/compute"
)

// incumbentOdds is how many times better a rival's odds must be to take a member from its audience.
const incumbentOdds = 3

// Share chooses the members of audiences that may not overlap. A contested node goes to
// the audience that scores it highest, or on a tie to the first; an audience of a fixed
// size then takes its next best. Nobody gets the reserved nodes.
func Share(candidates []Candidate, reserved map[int32]bool) [][]compute.Member {
	// Each choice may move a few members, so a run whose inputs have not changed must not choose again.
	chosen := make([][]compute.Member, len(candidates))
	for i, c := range candidates {
		for node := range c.Previous {
			chosen[i] = append(chosen[i], compute.Member{Node: node, Score: c.Scores.Score(node)})
		}
		slices.SortFunc(chosen[i], bestFirst)
		if c.Settled == "" || c.Digest(chosen[i]) != c.Settled {
			return contest(candidates, reserved)
		}
	}
	return chosen
}

func contest(candidates []Candidate, reserved map[int32]bool) [][]compute.Member {
	taken, chosen := make([]bitset.BitSet, len(candidates)), make([][]compute.Member, len(candidates))
	for i, c := range candidates {
		for node := range reserved {
			taken[i].Set(uint(node))
		}
		chosen[i] = c.choose(&taken[i])
	}
	beats := func(i, rival int, node int32) bool {
		if i < rival {
			return !candidates[rival].outbids(candidates[i], node)
		}
		return candidates[i].outbids(candidates[rival], node)
	}
	for len(candidates) > 1 {
		holder, losers := map[int32]int{}, map[int]bool{}
		for i, members := range chosen {
			for _, m := range members {
				switch rival, contested := holder[m.Node]; {
				case !contested:
					holder[m.Node] = i
				case beats(i, rival, m.Node):
					holder[m.Node], losers[rival] = i, true
				default:
					losers[i] = true
				}
			}
		}
		if len(losers) == 0 {
			break
		}
		for i := range losers {
			// Bar at once every node that this audience would lose to a rival. Otherwise a small audience would need many rounds to get past a large one's members.
			for node, rival := range holder {
				if rival != i && beats(rival, i, node) {
					taken[i].Set(uint(node))
				}
			}
			chosen[i] = candidates[i].choose(&taken[i])
		}
	}
	return chosen
}

func (c Candidate) outbids(rival Candidate, node int32) bool {
	bid := func(c Candidate) float64 {
		if c.Previous[node] {
			return incumbentOdds * odds(c.Scores.Score(node))
		}
		return odds(c.Scores.Score(node))
	}
	return cmp.Or(cmp.Compare(bid(c), bid(rival)), cmp.Compare(c.Scores.Score(node), rival.Scores.Score(node))) > 0
}
