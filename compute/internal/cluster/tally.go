package cluster

import (
	"math"
	"runtime"
	"slices"

	"github.com/kith/kith/internal/memory/hugepage"
)

// tally adds up weights by group, and remembers which groups it has met.
type tally struct {
	weights []float64
	met     []int32
	ahead   []int32 // see lookAhead
	warmth  float64 // see warm
}

func newTally(groups int) *tally { return &tally{weights: hugepage.Make[float64](groups)} }

func (t *tally) add(group int32, weight float64) {
	if t.weights[group] == 0 {
		t.met = append(t.met, group)
	}
	t.weights[group] += weight
}

// lookAhead returns the group at the other end of each edge of some nodes. That is most of the clustering's
// time, and a long loop of nothing but loads lets the processor wait for many of them at once.
func (t *tally) lookAhead(q *quotient, groupOf, nodes []int32) (groups []int32) {
	groups = t.ahead[:0]
	for _, v := range nodes {
		groups = append(groups, q.Neighbours(v)...)
	}
	for i, u := range groups {
		groups[i] = groupOf[u]
	}
	t.ahead = groups
	return groups
}

// addNode is lookAhead and addLinks for one node, whose row is one loop already and so needs no copy.
func (t *tally) addNode(q *quotient, groupOf []int32, node int32) {
	neighbours := q.Neighbours(node)
	groups := slices.Grow(t.ahead[:0], len(neighbours))[:len(neighbours)]
	for i, u := range neighbours {
		groups[i] = groupOf[u]
	}
	t.ahead = groups
	t.addLinks(q, node, groups)
}

// warm loads the groups' weights and volumes into the cache in the same way. Their sum is kept only so that the compiler keeps the loads.
func (t *tally) warm(groups []int32, volumes []float64) {
	sum := 0.0
	for _, group := range groups {
		sum += t.weights[group] + volumes[group]
	}
	t.warmth = sum
}

// addLinks adds the edges of a node by their groups, which are the first of those from lookAhead, and returns the rest.
func (t *tally) addLinks(q *quotient, node int32, ahead []int32) (rest []int32) {
	groups, edgeWeights := ahead[:len(q.Neighbours(node))], q.WeightsOf(node)
	n, sums := len(t.met), t.weights
	met := slices.Grow(t.met, len(groups))[:n+len(groups)]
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
	return ahead[len(groups):]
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
