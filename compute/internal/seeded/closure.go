package seeded

import "math"

// closureOdds holds the walks' audience against the trees' by the prior that the walks use among their own cuts.
// In a large graph they see only a region, and would take a few near seeds for the whole of a wide community.
func (x *Index) closureOdds(near nearness, trees opinion) float64 {
	scores := make([]float32, len(trees.scores))
	for i, v := range near.nodes {
		scores[v] = near.scores[i]
	}
	return math.Pow(x.closure(scores)/x.closure(trees.scores), closurePower)
}

// closure is the share of an audience's edges that stay in it, less the share that chance would keep.
// An edge lies within it as far as the less likely of its ends does.
func (x *Index) closure(scores []float32) float64 {
	var inner, volume float64
	for v, score := range scores {
		if score < negligible {
			continue
		}
		var links float32
		for e := x.net.Offsets[v]; e < x.net.Offsets[v+1]; e++ {
			links += x.net.Weight(e) * min(score, scores[x.net.Targets[e]])
		}
		inner, volume = inner+float64(links), volume+float64(score*x.net.Degrees[v])
	}
	return max(inner/max(volume, 1e-30)-volume/x.net.Volume, 1e-3)
}
