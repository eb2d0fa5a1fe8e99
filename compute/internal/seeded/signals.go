package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph/matrix"
)

// signalModel scores the nodes by Bayes' rule, from a prior that the graph gives and from their own signals:
//
//	odds(v) = exp(weights · views(v)) Π ratio(signal, bin of v)
//
// The weights are found by cross-fitting. Every node has a fold, and each lane of a block sees the signals of all
// folds but one. So a node's own lane predicts its signals without having seen them, and no signal vouches for itself.
type signalModel struct {
	*Index
	Evidence
	signals []*binned // the seeds, if there are any, are the last
	folds   []uint8
	ratios  []float32 // of each node: how many times likelier its own signals are for a member

	evidence       float64 // the log Bayes factor of the signals and the seeds
	signalEvidence float64 // what the signals add to that of the seeds

	groupWeights [][]float64 // for each group of each tree, the log of its prior times its likelihood as the whole audience
	totalWeight  float64     // the log of their sum

	byBestTrees, byAllTrees kernel.Block // log-odds
	near, far               kernel.Block // the share of members one step away, and two
	memberShare             float32      // of the volume; 0 until near and far are known
	weights                 views
	sample                  []sampled
}

// The views, which predict a node's membership. d is its degree, q the share of members among its neighbours, and p that in the whole graph.
const (
	bestTrees  = iota // the log-odds by the trees, each weighed by its evidence
	allTrees          // the same, with equal weights
	nearShare         // logit((q d + p/2) / (d + 1/2)): q, with half a neighbour who is like everybody
	nearExcess        // (q - p) sqrt(d), which has the same noise at every degree
	farShare          // the logit of the share of members two steps away
	constant
	viewCount
)

// views holds a value or a weight for each view.
type views [viewCount]float32

func (x *Index) newSignalModel(e Evidence, signals []*binned) *signalModel {
	m := &signalModel{Index: x, Evidence: e, signals: signals, weights: priorWeights}
	if len(e.Seeds) > 0 {
		m.signals = append(slices.Clone(signals), binSeeds(x.net, e.Seeds))
	}
	m.scoreGroups()
	return m
}

// train fits the weights to the trees' views, and then again after each round of adding the neighbours'.
func (m *signalModel) train(ctx context.Context) {
	n := m.net.Len()
	m.folds, m.ratios = make([]uint8, n), make([]float32, n)
	for v := range m.folds {
		m.folds[v] = matrix.Hash(m.net.Hashes[v]).Fold()
	}
	m.setRatios()
	m.viewTrees()
	m.drawSample()
	m.fit()
	m.near, m.far = kernel.NewBlock(n, lanes), kernel.NewBlock(n, lanes)
	for round := 0; round < neighbourRounds && ctx.Err() == nil; round++ {
		m.viewNeighbours()
		m.fit()
	}
}

func (m *signalModel) estimate(ctx context.Context) estimate {
	m.train(ctx)
	n := m.net.Len()
	result := estimate{scores: make([]float32, n), evidence: m.evidence}
	kernel.Stripes(n, func(from, to int) {
		for v := from; v < to; v++ {
			result.scores[v] = probability(m.priorOdds(v, int(m.folds[v])) * m.ratios[v])
		}
	})
	m.blendInGroups(result.scores)
	m.scoreIsolated(result.scores)
	for _, v := range m.Seeds {
		result.ofSeeds = append(result.ofSeeds, float64(result.scores[v]))
	}
	return result
}

// scoreIsolated judges the nodes without an edge by their own signals. Their prior odds are those of the linked nodes, at most 1, times isolatedOdds.
func (m *signalModel) scoreIsolated(scores []float32) {
	if m.net.Linked == len(scores) {
		return
	}
	var members float64
	for v, score := range scores {
		if m.inverse[v] > 0 {
			members += float64(score)
		}
	}
	odds := float32(isolatedOdds * members / (float64(m.net.Linked) - members + 1))
	for v := range scores {
		if m.inverse[v] == 0 {
			scores[v] = probability(min(odds, isolatedOdds) * m.ratios[v])
		}
	}
}

func (m *signalModel) setRatios() {
	tables := m.ratioTables()
	kernel.Stripes(len(m.ratios), func(from, to int) {
		for v := from; v < to; v++ {
			m.ratios[v] = m.ratioOf(v, tables)
		}
	})
	for _, v := range m.NotSeeds {
		m.ratios[v] = min(m.ratios[v], 1) * notSeedOdds
	}
}

func (m *signalModel) ratioTables() [][]float32 {
	tables := make([][]float32, len(m.signals))
	for k, b := range m.signals {
		tables[k] = b.ratios()
	}
	return tables
}

// ratioOf takes the signals as independent, given membership, as naive Bayes does.
func (m *signalModel) ratioOf(node int, tables [][]float32) float32 {
	const mostRatio = 1e6 // keeps its product with the prior odds within a float32
	ratio := 1.0
	for k, b := range m.signals {
		ratio *= float64(tables[k][b.bins[node]])
	}
	return float32(min(max(ratio, 1/mostRatio), mostRatio))
}

func (m *signalModel) viewsOf(node, lane int) views {
	i := node*lanes + lane
	v := views{bestTrees: m.byBestTrees.Data[i], allTrees: m.byAllTrees.Data[i], constant: 1}
	if m.memberShare == 0 {
		return v
	}
	degree, share := m.net.Degrees[node], m.near.Data[i]
	v[nearShare] = logit((share*degree + m.memberShare/2) / (degree + 0.5))
	v[nearExcess] = (share - m.memberShare) * float32(math.Sqrt(float64(degree)))
	v[farShare] = logit((1-farShrinkage)*m.far.Data[i] + farShrinkage*m.memberShare)
	return v
}

// dot is written out, since it runs for every node in every lane.
func (w *views) dot(v *views) float32 {
	return w[bestTrees]*v[bestTrees] + w[allTrees]*v[allTrees] + w[nearShare]*v[nearShare] + w[nearExcess]*v[nearExcess] + w[farShare]*v[farShare] + w[constant]*v[constant]
}

// priorOdds are those of membership, before the node's own signals.
func (m *signalModel) priorOdds(node, lane int) float32 {
	v := m.viewsOf(node, lane)
	return exp(m.weights.dot(&v))
}

// viewNeighbours averages the probabilities of membership p over one step and two: near = D⁻¹A p, and far = D⁻¹A near.
func (m *signalModel) viewNeighbours() {
	members := m.far
	volume := kernel.Sum(members.Rows, 1, func(from, to int, volume []float64) {
		for v := from; v < to; v++ {
			for lane := range lanes {
				odds := m.priorOdds(v, lane)
				if lane != int(m.folds[v]) {
					odds *= m.ratios[v]
				}
				members.Data[v*lanes+lane] = probability(odds)
			}
			volume[0] += float64(m.net.Degrees[v] * members.Data[v*lanes])
		}
	})
	m.memberShare = float32(max(volume[0]/m.net.Volume, 1e-9))
	kernel.Spread(m.near, m.net.Rows, members, kernel.Step{Scale: m.inverse, Gain: 1})
	kernel.Spread(m.far, m.net.Rows, m.near, kernel.Step{Scale: m.inverse, Gain: 1})
}
