package compute

// Result is the answer to one Query or ForecastQuery.
type Result struct {
	Name    string
	Members []Member // best first; empty if Held
	Held    string   // why there is no audience, with the next step; empty if there is one

	UnknownSeeds  []string // not in the graph
	IsolatedSeeds []string // in the graph, with no edge and no item
	SuspectSeeds  []string // probably not members of the community that the others point to

	// Lift is that of Members or, if the result is Held, of those that the search would have chosen.
	// It is nil for fewer than SeedsForLift seeds, and for the method Paper.
	Lift *Lift

	Outlook *Outlook // nil unless it is a forecast

	Signals     []SignalWorth // in the query's order
	Convergence Convergence

	scores   []float32 // negative for a node that may not be a member
	tieBreak []float32 // optional; the larger value wins among equal scores

	nodes       int
	unranked    float64   // the sum of the scores that an Excerpt leaves out
	hiddenRanks []float64 // see learner.Belief
}

// Member is a node and its probability of belonging to the audience.
type Member struct {
	Node  int32
	Score float64
}

// SignalWorth says how well a signal tells members from others.
type SignalWorth struct {
	Name       string
	MemberRate float64 // share of members that show the signal
	OtherRate  float64 // share of the others that do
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
	return float64(max(r.scores[node], 0))
}

// ExpectedLookalikes returns how many nodes beside the seeds the community is expected to have, which is the sum of their scores.
func (r *Result) ExpectedLookalikes() float64 {
	sum := max(r.unranked, 0)
	for _, score := range r.scores {
		if score < 1 {
			sum += float64(max(score, 0))
		}
	}
	return sum
}
