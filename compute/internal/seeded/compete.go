package seeded

import "github.com/kith/kith/compute/internal/kernel"

// Compete turns the scores of audiences that share out the graph into each one's
// share of each node. A score of 1 or below 0 is certain, and stays.
//
// The shares start as the audiences' odds, scaled to sum to 1, and take a few steps of a lazy random walk.
// A node then goes to the audience whose share there most exceeds its share of the whole volume. So the neighbours
// decide a node that no audience claims, and an audience gains nothing from scores that are high everywhere.
func (x *Index) Compete(scores [][]float32) {
	n, k := x.net.Len(), len(scores)
	shares, next := kernel.NewBlock(n, k), kernel.NewBlock(n, k)
	kernel.Stripes(n, func(from, to int) {
		for v := from; v < to; v++ {
			claims(shares.Row(v)[:k], scores, v)
		}
	})
	for range competeSteps {
		kernel.Spread(next, x.net.Rows, shares, kernel.Step{Scale: x.inverse, Gain: 1 - competeLaziness, Self: competeLaziness})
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
				scoreLeads(scores, v, shares.Row(v), expected)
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

// scoreLeads gives a node the softmax of each audience's lead over its expected share.
func scoreLeads(scores [][]float32, node int, row []float32, expected []float64) {
	var total float32
	for a, share := range expected {
		row[a] = exp(competeSharpness * (row[a] - float32(share)))
		total += row[a]
	}
	for a := range expected {
		if old := scores[a][node]; old >= 0 && old < 1 {
			scores[a][node] = min(row[a]/total, 1-1e-7)
		}
	}
}
