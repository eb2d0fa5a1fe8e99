package membership

import (
	"slices"

	"github.com/kith/kith/compute"
)

// Lookalikes counts the members who are not seeds. Only seeds have the score 1.
func Lookalikes(members []compute.Member) int { return len(WithoutSeeds(members)) }

// WithoutSeeds returns the end of a ranking.
func WithoutSeeds(ranked []compute.Member) []compute.Member {
	for len(ranked) > 0 && ranked[0].Score == 1 {
		ranked = ranked[1:]
	}
	return ranked
}

// Extend shows how an audience would shrink or grow. It returns its lookalikes and then those who rank
// behind them, n in all if there are so many. ahead counts the others who rank before the first.
func Extend(scores Scores, members []compute.Member, n int) (extended []compute.Member, ahead int) {
	own := WithoutSeeds(members)
	for depth := len(members) + n + 1; ; depth *= 2 {
		top := scores.Top(depth)
		ranked, behind := WithoutSeeds(top), 0
		if len(own) > 0 {
			ahead, behind = max(0, slices.Index(ranked, own[0])), slices.Index(ranked, own[len(own)-1])+1
		}
		if len(top) < depth || (behind > 0 || len(own) == 0) && len(own)+len(ranked)-behind >= n {
			extended = slices.Concat(own, ranked[behind:])
			return extended[:min(n, len(extended))], ahead
		}
	}
}
