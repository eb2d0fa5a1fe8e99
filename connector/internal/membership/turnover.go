package membership

import (
	"slices"

	"github.com/kith/kith/compute"
)

// worthASwap is how many times a member's odds an outsider must have to take their place in a forecast.
const worthASwap = 1.15

// turnOver is steady for a forecast. Its scores move because people act, not through noise, so every move
// is made at once, apart from a swap of two people who are nearly alike.
func turnOver(fresh []compute.Member, swaps []move) []compute.Member {
	refused, members := map[int32]bool{}, slices.Clone(fresh)
	for _, m := range swaps {
		if m.in.Score*(1-m.out.Score) < worthASwap*m.out.Score*(1-m.in.Score) {
			refused[m.in.Node], members = true, append(members, *m.out)
		}
	}
	members = slices.DeleteFunc(members, func(m compute.Member) bool { return refused[m.Node] })
	slices.SortStableFunc(members, bestFirst)
	return members
}
