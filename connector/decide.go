package connector

import (
	"context"
	"iter"
	"math"
	"slices"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/writeback"
)

// locate finds out who is a member now, and which of them are still in the graph.
func (r *run) locate(ctx context.Context, j *job) {
	if j.claim == nil {
		return
	}
	j.previous = j.claim.Members()
	// If graph.label has changed, kept members still have the old label, and cannot be looked up in the new graph.
	if label := j.claim.History().Label; label == r.config.Graph.Label || !is[kept](j.choice) {
		r.locateMembers(ctx, j)
	} else {
		j.bound = false
	}
}

func (r *run) locateMembers(ctx context.Context, j *job) {
	switch {
	case !j.mayPublishEntries():
	case j.snapshot == nil || j.Scope != config.WholeGraph:
		var err error
		j.located, err = r.source.Locate(ctx, keysOfMembers(j.previous))
		j.fail(err)
	default:
		j.located = make(map[string]int64, len(j.previous))
		for _, m := range j.previous {
			if node, ok := j.snapshot.Graph.Find(m.Key); ok {
				j.located[m.Key] = j.snapshot.IDs[node]
			}
		}
	}
}

func keysOfMembers(members []writeback.Member) []string {
	keys := make([]string, len(members))
	for i, m := range members {
		keys[i] = m.Key
	}
	return keys
}

// decide settles the open choices of a group. An audience that a guard holds back keeps
// its members, which the others then may not have, so they are cut again.
func (r *run) decide(group []*job) {
	for {
		var open []*job
		var candidates []membership.Candidate
		var reserved []string
		for _, j := range group {
			if j.isOpen() {
				open, candidates = append(open, j), append(candidates, r.candidate(j))
			} else if len(group) > 1 {
				reserved = append(reserved, j.nextMembers()...)
			}
		}
		if len(open) == 0 {
			return
		}
		for i, members := range membership.Share(candidates, nodeSet(open[0].snapshot.Graph, reserved)) {
			j := open[i]
			j.cut = members
			if reason := j.guard(); reason != "" && !r.Force {
				j.settle(kept{reason})
			}
		}
		if !slices.ContainsFunc(open, func(j *job) bool { return !j.isOpen() }) {
			for i, j := range open {
				j.settle(chosen{basis: j.basisOf(r.config, candidates[i].Digest(j.cut)), lift: j.storedLift(), searched: true})
				j.warnOfShortBall()
			}
		}
	}
}

func (r *run) candidate(j *job) membership.Candidate {
	g := j.snapshot.Graph
	c := membership.Candidate{
		Scores: j.result, Nodes: g.Len(), Links: j.links, Natural: len(j.result.Members),
		Size: j.size(), MaxSize: j.MaxSize, MinScore: j.MinScore,
	}
	barred := []iter.Seq[string]{j.exclusion.Keys, slices.Values(j.query.NotSeeds)}
	if j.ExcludeSeeds {
		barred = append(barred, slices.Values(j.seeds))
	}
	for _, keys := range barred {
		for key := range keys {
			if node, ok := g.Find(key); ok {
				c.Excluded.Set(uint(node))
			}
		}
	}
	if last := j.claim.Past().Basis; last.Recipe == j.settingsDigest(r.config) && !r.Force {
		c.Previous, c.Settled, c.Reseeded = nodeSet(g, keysOfMembers(j.previous)), last.Choice, last.Seeds != j.seedsDigest()
	}
	return c
}

// size is the config's, as a number of members. It is 0 if that has none.
func (j *job) size() int {
	if j.Size.Share > 0 {
		return max(1, int(math.Round(float64(j.Size.Share)*float64(j.graphNodes))))
	}
	return j.Size.Count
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

// guard counts a member who is moved into the holdout as leaving, since it gets an exit.
func (j *job) guard() string {
	present, leaving, cut := 0, 0, make(map[string]bool, len(j.cut))
	for _, m := range j.cut {
		cut[j.snapshot.Graph.Key(m.Node)] = true
	}
	for _, m := range j.previous {
		if !j.remains(m.Key) {
			continue
		}
		present++
		if !cut[m.Key] || !m.Holdout && membership.HeldOut(j.Holdout, m.Key) {
			leaving++
		}
	}
	return membership.Guard(j.Audience, present, leaving, len(j.cut))
}
