package compute

// Result is the answer to one Query or ForecastQuery.
type Result struct {
	Name    string
	Members []Member // best first; empty if Held
	Held    string   // why there is no audience, with the next step; empty if there is one

	UnknownSeeds  []string // not in the graph
	IsolatedSeeds []string // in the graph, with no edge and no item
	SuspectSeeds  []string // a minority that is probably not in the clear community that the others point to

	// Lift is that of Members or, if the result is Held, of those that the search would have chosen.
	// It is nil for fewer than SeedsForLift seeds, for members who are all seeds, and for the method Paper.
	Lift *Lift
	// RuleLift is that of as many nodes with the most links and items or, for a forecast, of the same places in a ranking by recency and frequency.
	RuleLift float64

	Outlook *Outlook // nil unless it is a forecast

	Signals     []SignalWorth // in the query's order
	Convergence Convergence

	scores   []float32 // negative for a node that may not be a member
	tieBreak []float32 // optional; the larger value wins among equal scores

	temper   func(score float32) float32 // optional; Score applies it
	excluded func(node int32) bool       // optional; see WithMembers

	nodes              int         // that could be members
	unranked           float64     // the sum of the scores that an Excerpt leaves out
	hidden, byActivity hiddenSeeds // in the search's ranking, and in the plain one

	// An Excerpt has neither.
	signals    []Signal
	activityOf func(node int32) int
}

// Member is a node and its probability of belonging to the audience.
type Member struct {
	Node  int32
	Score float64
}

// Convergence says how the factorisation's iteration ended.
type Convergence struct {
	Converged  bool    // false if it stopped at its cap
	Iterations int     // for Auto, passes over the edges
	Residual   float64 // the largest among the eigenvectors that were used
	Rank       int     // how many those were
}

// Score returns any node's probability of membership.
func (r *Result) Score(node int32) float64 {
	if r.scores == nil {
		return 0
	}
	score := max(r.scores[node], 0)
	if r.temper != nil {
		score = r.temper(score)
	}
	return float64(score)
}

// Untempered returns r with the model's own scores, from before the high ones were lowered for being unsure.
// Those have the same order, and their odds say better how much more evidence one node has than another.
func (r *Result) Untempered() *Result {
	c := *r
	c.temper = nil
	return &c
}

// ExpectedLookalikes returns how many nodes beside the seeds the community is expected to have, which is the sum of their scores.
func (r *Result) ExpectedLookalikes() float64 {
	sum := max(r.unranked, 0)
	for v, score := range r.scores {
		if score < 1 && r.isRanked(v) {
			sum += r.Score(int32(v))
		}
	}
	return sum
}
