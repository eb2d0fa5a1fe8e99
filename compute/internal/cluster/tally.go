package cluster

import (
	"math"
	"runtime"
	"slices"
)

// tally adds up weights by group, and remembers which groups it has met.
type tally struct {
	weights []float64
	met     []int32
}

func newTally(groups int) *tally { return &tally{weights: make([]float64, groups)} }

func (t *tally) add(group int32, weight float64) {
	if t.weights[group] == 0 {
		t.met = append(t.met, group)
	}
	t.weights[group] += weight
}

// addLinks adds the edges of a node by the group of their other end. It is most of the clustering's time.
func (t *tally) addLinks(q *quotient, node int32, groupOf []int32) {
	neighbours, edgeWeights := q.Neighbours(node), q.WeightsOf(node)
	n, sums := len(t.met), t.weights
	met := slices.Grow(t.met, len(neighbours))[:n+len(neighbours)]
	// A loop of nothing but loads lets the processor wait for many of them at once.
	groups := met[n:][:len(neighbours)]
	for i, u := range neighbours {
		groups[i] = groupOf[u]
	}
	// No predictor can tell whether a group is new, so each is written down, and kept by arithmetic.
	if edgeWeights == nil {
		for _, group := range groups {
			sum := sums[group]
			sums[group], met[n] = sum+1, group
			n += oneIfZero(sum)
		}
	} else {
		for i, group := range groups {
			sum := sums[group]
			sums[group], met[n] = sum+float64(edgeWeights[i]), group
			n += oneIfZero(sum)
		}
	}
	t.met = met[:n]
}

// oneIfZero is for a value that is not negative.
func oneIfZero(value float64) int { return int((math.Float64bits(value) - 1) >> 63) }

func (t *tally) reset() {
	for _, group := range t.met {
		t.weights[group] = 0
	}
	t.met = t.met[:0]
}

// tallies lends a tally to each core, but never so many that they outweigh half of the graph's rows.
type tallies chan *tally

func newTallies(q *quotient, groups int) tallies {
	lent := make(tallies, min(runtime.GOMAXPROCS(0), max(2, len(q.Targets)/(4*groups+1))))
	for range cap(lent) {
		lent <- newTally(groups)
	}
	return lent
}

// lend expects the tally back in its reset state.
func (lent tallies) lend(use func(*tally)) {
	t := <-lent
	use(t)
	lent <- t
}
