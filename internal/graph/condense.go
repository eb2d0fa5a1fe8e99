package graph

import (
	"math"
	"slices"
)

// RoundingShare is how much of their size rounding may leave of weights that cancel out.
const RoundingShare = 1e-6

// Condense returns each distinct pair of some batches once, with the sum of its weights, which here may be negative. If more
// sums are to follow, a pair may have a second entry, of any sign, with what rounding took from the first.
func Condense(batches []Batch, moreToFollow bool) (condensed Batch) {
	nodes := int32(0)
	for _, batch := range batches {
		nodes = max(nodes, slices.Max(batch.From)+1)
	}
	rows := GroupByFrom(int(nodes), batches)
	rows.sortRows()
	for node := range nodes {
		targets, weights := rows.Neighbours(node), rows.WeightsOf(node)
		total, gross := 0.0, 0.0
		for i, target := range targets {
			if weights != nil {
				total, gross = max(min(total+float64(weights[i]), math.MaxFloat32), -math.MaxFloat32), gross+math.Abs(float64(weights[i]))
			}
			if i+1 < len(targets) && targets[i+1] == target {
				continue
			}
			if math.Abs(total) < gross*RoundingShare {
				total = 0
			}
			condensed.From, condensed.To = append(condensed.From, node), append(condensed.To, target)
			if weights != nil {
				condensed.Weights = append(condensed.Weights, float32(total))
			}
			if rest := float32(total - float64(float32(total))); rest != 0 && moreToFollow {
				condensed.From, condensed.To, condensed.Weights = append(condensed.From, node), append(condensed.To, target), append(condensed.Weights, rest)
			}
			total, gross = 0, 0
		}
	}
	return condensed
}
