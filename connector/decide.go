package connector

import (
	"context"
	"math"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/writeback"
)

// locate finds out which previous members are still in the graph.
func (r *run) locate(ctx context.Context) {
	r.each(ctx, func(ctx context.Context, j *job) (err error) {
		if j.snapshot == nil || j.Scope != config.WholeGraph {
			j.nodes, err = r.source.Locate(ctx, keysOfMembers(j.previous))
			return err
		}
		j.nodes = make(map[string]int64, len(j.previous))
		for _, m := range j.previous {
			if node, ok := j.snapshot.Graph.Find(m.Key); ok {
				j.nodes[m.Key] = j.snapshot.IDs[node]
			}
		}
		return nil
	})
}

func keysOfMembers(members []writeback.Member) []string {
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	return keys
}

// decide chooses the members of a group. An audience that a guard holds back keeps
// its members, which the others then may not have, so they are chosen again.
func (r *run) decide(group []*job) {
	for settled := false; !settled; {
		var open []*job
		var candidates []membership.Candidate
		var kept []string
		for _, j := range group {
			if j.fresh = j.searchable() && j.result != nil; j.fresh {
				open, candidates = append(open, j), append(candidates, r.candidate(j))
			} else if len(group) > 1 {
				kept = append(kept, j.nextMembers()...)
			}
		}
		if len(open) == 0 {
			return
		}
		settled = true
		for i, members := range membership.Share(candidates, nodeSet(open[0].snapshot.Graph, kept)) {
			j := open[i]
			j.chosen, j.basis = members, writeback.Basis{Recipe: j.recipe(r.config), Seeds: j.seedsDigest(), Choice: candidates[i].Digest(members)}
			if !r.Force {
				j.held = j.guard()
				settled = settled && j.held == ""
			}
		}
	}
}

func (r *run) candidate(j *job) membership.Candidate {
	g := j.snapshot.Graph
	c := membership.Candidate{
		Scores: j.result, Nodes: g.Len(), Links: graph.Adjacency(g), Natural: len(j.result.Members),
		Size: j.Size.Count, MaxSize: j.MaxSize, MinScore: j.MinScore, Excluded: nodeSet(g, j.excluded),
	}
	if j.Size.Share > 0 {
		c.Size = max(1, int(math.Round(float64(j.Size.Share)*float64(j.graphNodes))))
	}
	for node := range nodeSet(g, j.query.NotSeeds) {
		c.Excluded[node] = true
	}
	if last := j.claim.Past().Basis; last.Recipe == j.recipe(r.config) && !r.Force {
		c.Previous, c.Settled, c.Reseeded = nodeSet(g, keysOfMembers(j.previous)), last.Choice, last.Seeds != j.seedsDigest()
	}
	return c
}

func nodeSet(g *compute.Graph, keys []string) map[int32]bool {
	nodes := make(map[int32]bool, len(keys))
	for _, key := range keys {
		if node, ok := g.Find(key); ok {
			nodes[node] = true
		}
	}
	return nodes
}

func (j *job) guard() string {
	present := 0
	for _, m := range j.previous {
		if j.remains(m.Key) {
			present++
		}
	}
	leaving := present
	for _, m := range j.chosen {
		if j.remains(j.snapshot.Graph.Key(m.Node)) {
			leaving--
		}
	}
	return membership.Guard(j.Audience, present, leaving, len(j.chosen))
}
