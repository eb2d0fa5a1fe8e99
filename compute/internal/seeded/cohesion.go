package seeded

import "math"

// cohesion is the share of a set's edges that stay in it, less the share that chance would keep:
//
//	inner / volume - volume / total
//
// That is the set's term of modularity (Newman and Girvan, 2004), over its share of the volume.
func cohesion(inner, volume, total float64) float64 {
	return max(inner/max(volume, 1e-30)-volume/total, leastCohesion)
}

// cohesionOdds compares the walks' audience with the trees', by the prior that the walks use among their own cuts.
// In a large graph the walks see only a region, and would take a few nearby seeds for the whole of a wide community.
func (x *Index) cohesionOdds(walks walkEstimate, trees estimate) float64 {
	scores := make([]float32, len(trees.scores))
	for i, v := range walks.nodes {
		scores[v] = walks.scores[i]
	}
	return math.Pow(x.cohesionOf(scores)/x.cohesionOf(trees.scores), cohesionPower)
}

// cohesionOf takes a set of which each node is a member by its score. An edge lies within it by the lower score of its two ends.
func (x *Index) cohesionOf(scores []float32) float64 {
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
	return cohesion(inner, volume, x.net.Volume)
}
