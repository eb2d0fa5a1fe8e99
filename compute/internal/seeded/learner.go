package seeded

import (
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/matrix"
)

const (
	neighbourRounds = 2
	mostRatio       = 1e6
)

// learner fits, to the signals of one audience, how far membership follows the graph.
//
// Every node has a fold, and each lane of a block sees the signals of all folds
// but one. A node's own lane thus predicts its signal without having seen it,
// so the views can be weighed by how well they predict, and nothing echoes back.
type learner struct {
	*Index
	Evidence
	channels []*channel
	folds    []uint8
	ratios   []float32 // how many times likelier each node's own signals are for a member

	evidence       float64 // the log Bayes factor of all channels
	signalEvidence float64 // what the signals add to that of the seeds

	groupFits [][]float64 // for each group of each tree, the log of its prior times its likelihood as the whole audience
	total     float64     // the log of their sum

	likely, average kernel.Block // the log-odds by the trees that fit best, and by all of them
	near, far       kernel.Block // the share of members one step away, and two
	memberShare     float32      // of the volume
	weights         views
	sample          []sampled
}

// views are the predictors of a node's membership, or their weights. The last is the constant.
type views [6]float32

var startingWeights = views{0.5, 0.4}

func (x *Index) newLearner(e Evidence, signals []*channel) *learner {
	l := &learner{Index: x, Evidence: e, channels: signals, weights: startingWeights}
	if len(e.Seeds) > 0 {
		l.channels = append(slices.Clone(signals), seedChannel(x.net, e.Seeds))
	}
	l.start()
	return l
}

func (l *learner) train(ctx context.Context) {
	n := l.net.Len()
	l.folds, l.ratios = make([]uint8, n), make([]float32, n)
	for v := range l.folds {
		l.folds[v] = matrix.Hash(l.net.Hashes[v]).Fold()
	}
	l.setRatios()
	l.askTrees()
	l.drawSample()
	l.fit()
	l.near, l.far = kernel.NewBlock(n, lanes), kernel.NewBlock(n, lanes)
	for round := 0; round < neighbourRounds && ctx.Err() == nil; round++ {
		l.askNeighbours()
		l.fit()
	}
}

func (l *learner) learn(ctx context.Context) opinion {
	l.train(ctx)
	n := l.net.Len()
	o := opinion{scores: make([]float32, n), evidence: l.evidence}
	kernel.Stripes(n, func(from, to int) {
		for v := from; v < to; v++ {
			o.scores[v] = chance(l.odds(v, int(l.folds[v])) * l.ratios[v])
		}
	})
	l.leanOnGroups(o.scores)
	l.scoreIsolated(o.scores)
	for _, v := range l.Seeds {
		o.genuine = append(o.genuine, float64(o.scores[v]))
	}
	return o
}

// scoreIsolated judges the nodes without an edge by their own signals, starting from the audience's share of the graph.
func (l *learner) scoreIsolated(scores []float32) {
	if l.net.Linked == len(scores) {
		return
	}
	var members float64
	for v, score := range scores {
		if l.inverse[v] > 0 {
			members += float64(score)
		}
	}
	odds := float32(isolatedOdds * members / (float64(l.net.Linked) - members + 1))
	for v := range scores {
		if l.inverse[v] == 0 {
			scores[v] = chance(min(odds, isolatedOdds) * l.ratios[v])
		}
	}
}

// isolatedOdds discounts a node without an edge, so that only its own signals can make it a member.
const isolatedOdds = 0.25

func (l *learner) setRatios() {
	tables := l.ratioTables()
	kernel.Stripes(len(l.ratios), func(from, to int) {
		for v := from; v < to; v++ {
			l.ratios[v] = l.ratioOf(v, tables)
		}
	})
	for _, v := range l.NotSeeds {
		l.ratios[v] = min(l.ratios[v], 1) * notSeedOdds
	}
}

func (l *learner) ratioTables() [][]float32 {
	tables := make([][]float32, len(l.channels))
	for k, c := range l.channels {
		tables[k] = c.ratios()
	}
	return tables
}

func (l *learner) ratioOf(node int, tables [][]float32) float32 {
	ratio := 1.0
	for k, c := range l.channels {
		ratio *= float64(tables[k][c.levels[node]])
	}
	return float32(min(max(ratio, 1/mostRatio), mostRatio))
}

// look returns the views of a node in a lane.
func (l *learner) look(node, lane int) views {
	i := node*lanes + lane
	if l.memberShare == 0 {
		return views{0: l.likely.Data[i], 1: l.average.Data[i], 5: 1}
	}
	degree, share := l.net.Degrees[node], l.near.Data[i]
	return views{
		l.likely.Data[i],
		l.average.Data[i],
		logit((share*degree + l.memberShare/2) / (degree + 0.5)),
		(share - l.memberShare) * float32(math.Sqrt(float64(degree))),
		logit(0.98*l.far.Data[i] + 0.02*l.memberShare),
		1,
	}
}

func (w *views) dot(v *views) float32 {
	return w[0]*v[0] + w[1]*v[1] + w[2]*v[2] + w[3]*v[3] + w[4]*v[4] + w[5]*v[5]
}

// odds are those of membership, before the node's own signals.
func (l *learner) odds(node, lane int) float32 {
	seen := l.look(node, lane)
	return exp(l.weights.dot(&seen))
}

// askNeighbours passes each node's probability of membership one step along the edges, and two.
func (l *learner) askNeighbours() {
	members := l.far
	volume := kernel.Sum(members.Rows, 1, func(from, to int, volume []float64) {
		for v := from; v < to; v++ {
			for lane := range lanes {
				odds := l.odds(v, lane)
				if lane != int(l.folds[v]) {
					odds *= l.ratios[v]
				}
				members.Data[v*lanes+lane] = chance(odds)
			}
			volume[0] += float64(l.net.Degrees[v] * members.Data[v*lanes])
		}
	})
	l.memberShare = float32(max(volume[0]/l.net.Volume, 1e-9))
	kernel.Spread(l.near, l.net.Rows, members, kernel.Step{Scale: l.inverse, Gain: 1})
	kernel.Spread(l.far, l.net.Rows, l.near, kernel.Step{Scale: l.inverse, Gain: 1})
}
