package compute

import (
	"slices"

	"github.com/kith/kith/internal/graph"
)

// WithMembers returns a lookalike's result as it is for other members, such as those left by an exclusion or a rival audience. They must be in the ranking's order.
// Its figures describe them, among the nodes that are not excluded. Seeds stay in its ranking, and count as hidden members even if they are excluded.
func (r *Result) WithMembers(members []Member, excluded func(node int32) bool) *Result {
	c := *r
	c.excluded = excluded
	if len(r.hidden) > 0 && excluded != nil {
		c.leaveOutExcluded()
	}
	c.describe(members)
	return &c
}

// describe makes some nodes the members, and measures them.
func (r *Result) describe(members []Member) {
	r.Members, r.Lift, r.RuleLift = members, nil, 0
	if reach := r.ReachOf(members); reach != nil {
		r.Lift, r.RuleLift = &reach.Lift, reach.RuleLift
	}
	if r.signals != nil {
		r.Signals = worths(r.signals, members, r.scores, r.isRanked)
	}
}

// isRanked reports whether a node is a seed, or could be chosen.
func (r *Result) isRanked(node int) bool {
	score := r.scores[node]
	return score >= 0 && (r.excluded == nil || score == 1 || !r.excluded(int32(node)))
}

func (r *Result) leaveOutExcluded() {
	byScore := r.levelsOf(func(node int32) int { return fineBucketOf(r.scores[node]) })
	byActivity := byScore
	if r.activityOf != nil {
		byActivity = r.levelsOf(r.activityOf)
	}
	bands, rest := bandsOf(byScore), band{places: float64(r.others())}
	var eligible float64
	for _, b := range bands {
		rest.places, eligible = rest.places-b.places, eligible+b.eligible
	}
	// An excerpt lacks the rest of the ranking, which is taken to be like its own last part.
	if rest.places > 0 && len(bands) > 0 {
		const lastPart = 6
		var last band
		for _, b := range bands[max(0, len(bands)-lastPart):] {
			last = last.plus(b)
		}
		rest.eligible = rest.places * last.eligible / last.places
		bands, eligible = append(bands, rest), eligible+rest.eligible
	}
	if r.activityOf != nil {
		r.byActivity = r.byActivity.among(bandsOf(byActivity))
	}
	r.nodes, r.hidden = len(r.hidden)+int(eligible), r.hidden.among(bands)
}

// levelsOf counts the nodes of each level that are neither seeds nor barred.
func (r *Result) levelsOf(levelOf func(node int32) int) (levels []band) {
	for node, score := range r.scores {
		if score < 0 || score == 1 {
			continue
		}
		level := levelOf(int32(node))
		if level >= len(levels) {
			levels = slices.Grow(levels, level+1-len(levels))[:level+1]
		}
		levels[level].places++
		if r.isRanked(node) {
			levels[level].eligible++
		}
	}
	return levels
}

// activityIn counts a node's links and items, and not its traits.
func activityIn(g *Graph) func(node int32) int {
	tables := []graph.Rows{graph.Adjacency(g)}
	for _, items := range graph.ItemsOf(g) {
		if !items.Traits {
			tables = append(tables, items.ByNode)
		}
	}
	return func(node int32) (entries int) {
		for _, table := range tables {
			entries += len(table.Neighbours(node))
		}
		return entries
	}
}
