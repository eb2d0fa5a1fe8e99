package compute

import (
	"cmp"
	"context"
	"maps"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/forecast"
	"github.com/kith/kith/compute/internal/learner"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// ClusterQuery is a Query for SearchCluster. Its Signals give only names and weights.
//
// Deprecated: as SearchCluster is.
type ClusterQuery struct {
	Query
	Values []*matrix.Expr // of each signal
	Also   []string       // keys whose scores are wanted, however low

	Forecast *ForecastQuery // in place of Query
	Goal     []int64        // in place of the Forecast's: the cluster's ids
}

// Excerpt is the part of a cluster's answer that fits in memory: the best nodes, and those that the query names.
//
// Deprecated: as SearchCluster is.
type Excerpt struct {
	Graph   *Graph  // has no edges
	IDs     []int64 // the cluster's, of each node
	Result  Result
	Signals []Signal // with the values of the nodes in Also
}

// SearchCluster is Search by the learner alone, on a graph that lies on a cluster.
//
// The queries are all forecasts, or none is. known has their keys that name somebody. Once the size of each audience is known, depth says how many nodes to rank for query i.
//
// Deprecated: only package connector can put a graph on a cluster; search there through it.
func SearchCluster(ctx context.Context, c matrix.Cluster, known map[string]matrix.Found, queries []ClusterQuery, depth func(i int, sizes []int) int) ([]Excerpt, error) {
	if len(queries) > 0 && queries[0].Forecast != nil {
		return forecastCluster(ctx, c, known, queries, depth)
	}
	l, audiences := learner.New(c), make([]*clusterAudience, len(queries))
	sizes, excerpts := make([]int, len(queries)), make([]Excerpt, len(queries))
	c.Together(len(queries), func(i int) {
		audiences[i] = &clusterAudience{cluster: c, known: known, ClusterQuery: queries[i]}
		sizes[i] = audiences[i].learn(ctx, l)
	})
	c.Together(len(queries), func(i int) { excerpts[i] = audiences[i].excerpt(sizes[i], depth(i, sizes)) })
	return excerpts, cmp.Or(c.Err(), ctx.Err())
}

type clusterAudience struct {
	ClusterQuery
	cluster matrix.Cluster
	known   map[string]matrix.Found

	result    Result
	scores    *matrix.Expr   // as in Result; nil if it is held
	histogram []matrix.Group // of the scores' buckets, the highest first
	clarity   clarity
}

// A score's bucket is floor(bucketsPerLog log score), so only seeds have the bucket 0. They are about as fine as those of histogramOf.
const (
	bucketsPerLog = 2048
	lowestScore   = 1e-7 // all below share a bucket
)

// learn returns the size of the audience. A failure is the cluster's.
func (a *clusterAudience) learn(ctx context.Context, l *learner.Learner) (size int) {
	a.result = Result{Name: a.Name, nodes: a.cluster.People(), Convergence: Convergence{Converged: true}}
	var e learner.Evidence
	var linked []matrix.Person
	e.Seeds, linked, e.NotSeeds = lookUpSeeds(a.Query, &a.result, func(key string) (matrix.Person, bool, bool) {
		found, ok := a.known[key]
		return found.Person, found.Reached, ok
	})
	a.result.nodes -= len(e.NotSeeds)
	for _, key := range distinct(a.Unsought) {
		if found, ok := a.known[key]; ok {
			e.Unsought = append(e.Unsought, found.Person)
		}
	}
	for i, s := range a.Signals {
		e.Signals = append(e.Signals, learner.Signal{Values: a.Values[i], Weight: cmp.Or(s.Weight, 1)})
	}
	outcome, err := l.Learn(ctx, e)
	if err != nil {
		return 0
	}
	a.result.noteHidden(outcome.Hidden)
	if outcome.Scores != nil {
		size = a.cut(outcome, a.cluster.Mark(e.Seeds), a.cluster.Mark(e.NotSeeds))
	}
	if (grounds{a.Query, &a.result, len(linked)}).holdBack(outcome.Verdict, size, false) {
		a.scores = nil
		return 0
	}
	for _, key := range distinct(a.Seeds) {
		if found, ok := a.known[key]; ok && holds(outcome.Suspects, found.Person) && a.clarity.tellsSuspects(len(outcome.Suspects), len(linked)) {
			a.result.SuspectSeeds = append(a.result.SuspectSeeds, key)
		}
	}
	for i, values := range a.Values {
		member := a.scores.Above(a.floor(a.end(size)))
		if a.Skip > 0 {
			member = member.Minus(a.scores.Above(a.floor(a.Skip)))
		}
		a.result.Signals[i] = worthOnCluster(a.cluster, a.Signals[i].Name, values, member)
	}
	return a.end(size)
}

// cut pins the scores, and returns the size of highest expected correlation.
func (a *clusterAudience) cut(o learner.Outcome, seeds, notSeeds *matrix.Expr) int {
	a.scores = pinned(o.Scores, seeds, notSeeds)
	a.histogram = a.cluster.SumBy(a.scores.AtLeast(lowestScore).Log().Scaled(bucketsPerLog).Floor().Minus(notSeeds), a.scores)
	a.histogram = slices.DeleteFunc(a.histogram, func(g matrix.Group) bool { return g.Sum < 0 })
	slices.Reverse(a.histogram)
	size, others := 0, a.histogram
	if len(others) > 0 && others[0].Key == 0 {
		size, others = int(others[0].Rows), others[1:]
	}
	a.clarity = clarityOf(others)
	for _, g := range others {
		a.result.unranked += float64(g.Rows) * float64(a.clarity.temper(float32(g.Sum/float64(g.Rows))))
	}
	return learntCut(size, others, o.Doubt)
}

// floor returns a threshold with at least depth scores above it, and not many more.
func (a *clusterAudience) floor(depth int) float64 {
	for i, g := range a.histogram {
		depth -= int(g.Rows)
		if depth <= 0 && i < len(a.histogram)-1 {
			return math.Exp(float64(g.Key-1) / bucketsPerLog)
		}
	}
	return barred
}

func (a *clusterAudience) excerpt(size, depth int) Excerpt {
	var people []matrix.Scored
	var also []matrix.Row
	if a.scores != nil {
		depth = max(depth, size)
		people = a.cluster.Top(a.scores, a.floor(depth), depth)
		people, also = addNamed(a.cluster, a.known, a.Also, people, append([]*matrix.Expr{a.scores}, a.Values...)...)
	}
	x, scores := excerptOf(people, a.result)
	x.Signals = slices.Clone(a.Signals)
	if a.scores == nil {
		return x
	}
	r, nodes := &x.Result, map[matrix.Person]int32{}
	r.scores, r.temper = scores, a.clarity.temper
	for node, score := range scores {
		nodes[matrix.Person(x.IDs[node])] = int32(node)
		if score < 1 {
			r.unranked -= r.Score(int32(node))
		}
	}
	for _, row := range also {
		for k, value := range row.Values[1:] {
			if s := &x.Signals[k]; value > 0 {
				s.Nodes, s.Values = append(s.Nodes, nodes[row.Person]), append(s.Values, float64(value))
			}
		}
	}
	r.choose(a.Skip, size)
	return x
}

// excerptOf makes a graph of the people, and returns their scores by node.
func excerptOf(people []matrix.Scored, result Result) (x Excerpt, scores []float32) {
	keys := make([]string, len(people))
	for i, p := range people {
		keys[i] = p.Key
	}
	g, nodeOf := graph.Build(keys, nil)
	x, scores = Excerpt{Graph: g, IDs: make([]int64, len(keys)), Result: result}, make([]float32, len(keys))
	for i, p := range people {
		x.IDs[nodeOf[i]], scores[nodeOf[i]] = int64(p.Person), p.Score
	}
	return x, scores
}

// addNamed adds the people who have some keys to the best, and returns their rows of xs, of which the first is the score.
func addNamed(c matrix.Cluster, known map[string]matrix.Found, keys []string, best []matrix.Scored, xs ...*matrix.Expr) (all []matrix.Scored, rows []matrix.Row) {
	missing := map[matrix.Person]string{}
	for _, key := range keys {
		if found, ok := known[key]; ok {
			missing[found.Person] = key
		}
	}
	if len(missing) == 0 {
		return best, nil
	}
	rows = c.Select(c.Mark(slices.Collect(maps.Keys(missing))), xs...)
	for _, p := range best {
		delete(missing, p.Person)
	}
	for _, row := range rows {
		if key, ok := missing[row.Person]; ok {
			best = append(best, matrix.Scored{Person: row.Person, Key: key, Score: row.Values[0]})
		}
	}
	return best, rows
}

// MoveTo renumbers the excerpt for a graph that has all its nodes, and whose ids are given. The further nodes are in no ranking.
func (x *Excerpt) MoveTo(g *Graph, ids []int64) {
	nodeOf := make([]int32, x.Graph.Len())
	for node := range nodeOf {
		nodeOf[node], _ = g.Find(x.Graph.Key(int32(node)))
	}
	moved := func(values []float32, further float32) []float32 {
		if values == nil {
			return nil
		}
		all := slices.Repeat([]float32{further}, g.Len())
		for node, value := range values {
			all[nodeOf[node]] = value
		}
		return all
	}
	r := &x.Result
	r.signals, r.activityOf = nil, nil
	r.scores, r.tieBreak, r.Members = moved(r.scores, barred), moved(r.tieBreak, forecast.NoCandidate), slices.Clone(r.Members)
	for i, m := range r.Members {
		r.Members[i].Node = nodeOf[m.Node]
	}
	for _, s := range x.Signals {
		for i, node := range s.Nodes {
			s.Nodes[i] = nodeOf[node]
		}
	}
	x.Graph, x.IDs = g, ids
}
