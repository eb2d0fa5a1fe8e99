package paper

import "math"

// The algorithm returns some set for any input. These checks, which the paper
// does not have, say whether that set means anything.

// significant is in standard deviations. It allows for the search having picked the best of several sets.
const significant = 3.5

// isKnit reports whether the estimate has more edges inside than its degrees
// explain. It counts only edges within a part, which did not choose the estimate.
func (x *Index) isKnit(estimate []float32) bool {
	var excess, variance float64
	for part, nodes := range x.split.nodes {
		var ends, memberEnds, insideEnds float64
		for _, v := range nodes {
			for _, u := range x.net.Neighbours(v) {
				if int(x.split.part[u]) == part {
					ends++
					memberEnds += float64(estimate[v])
					insideEnds += float64(estimate[v] * estimate[u])
				}
			}
		}
		share := memberEnds / max(ends, 1)
		excess += insideEnds - share*memberEnds
		variance += 2 * ends * share * share * (1 - share) * (1 - share)
	}
	return variance > 0 && excess > significant*math.Sqrt(variance)
}

// Favours reports whether members weigh more than the other nodes, beyond
// chance. That is the paper's condition A1.
func (x *Index) Favours(weights, scores []float32) bool {
	var nodes, members, sum, squares, memberSum float64
	for v, degree := range x.net.Degrees {
		if weight := float64(weights[v]); degree > 0 {
			nodes, sum, squares = nodes+1, sum+weight, squares+weight*weight
			if scores[v] >= Threshold {
				members, memberSum = members+1, memberSum+weight
			}
		}
	}
	mean := sum / nodes
	variance := members * (1 - members/nodes) * (squares/nodes - mean*mean)
	return variance > 0 && memberSum-members*mean > significant*math.Sqrt(variance)
}
