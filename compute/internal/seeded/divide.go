package seeded

import "github.com/kith/kith/compute/internal/kernel"

const (
	divideSteps = 3
	lingering   = 0.2 // the share of a node's own claims that each step keeps
)

// Compete turns the scores of audiences that share out the graph into each one's
// share of each node. A score of 1 or below 0 is certain, and stays.
//
// A node goes to the audience that short walks from it reach most often, beyond
// what the audience's volume explains. That reads the graph where no audience
// claims a node, and evens out audiences whose scores are bolder than others'.
func (x *Index) Compete(scores [][]float32) {
	n, k := x.net.Len(), len(scores)
	shares, next := kernel.NewBlock(n, k), kernel.NewBlock(n, k)
	kernel.Stripes(n, func(from, to int) {
		for v := from; v < to; v++ {
			claims(shares.Row(v)[:k], scores, v)
		}
	})
	for range divideSteps {
		kernel.Spread(next, x.net.Rows, shares, kernel.Step{Scale: x.inverse, Gain: 1 - lingering, Self: lingering})
		shares, next = next, shares
	}
	expected := kernel.Sum(n, k, func(from, to int, totals []float64) {
		for v := from; v < to; v++ {
			for a := range totals {
				totals[a] += float64(x.net.Degrees[v]*shares.Row(v)[a]) / x.net.Volume
			}
		}
	})
	kernel.Stripes(n, func(from, to int) {
		for v := from; v < to; v++ {
			if x.inverse[v] > 0 {
				settle(scores, v, shares.Row(v), expected)
			}
		}
	})
}

// claims sets row to the audiences' probabilities, given that exactly one of them has the node.
func claims(row []float32, scores [][]float32, node int) {
	var total float32
	for a := range row {
		p := max(scores[a][node], 0)
		row[a] = (p + 1e-12) / (1.001 - p)
		total += row[a]
	}
	for a := range row {
		row[a] /= total
	}
}

func settle(scores [][]float32, node int, row []float32, expected []float64) {
	var total float32
	for a, share := range expected {
		row[a] = exp(10 * (row[a] - float32(share)))
		total += row[a]
	}
	for a := range expected {
		if old := scores[a][node]; old >= 0 && old < 1 {
			scores[a][node] = min(row[a]/total, 1-1e-7)
		}
	}
}
