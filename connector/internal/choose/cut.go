package choose

import (
	"iter"
	"math"
	"slices"

	"github.com/kith/kith/connector/internal/membership"
)

// cut settles the open tasks of a group. An audience that a guard holds back keeps
// its members, which the others then may not have, so they are cut again.
func (f *Findings) cut(group []*task) {
	for contenders := open(group); len(contenders) > 0; contenders = open(group) {
		var candidates []membership.Candidate
		var reserved []string
		for _, t := range group {
			if t.isOpen() {
				candidates = append(candidates, f.candidate(t))
			} else if !t.Chosen {
				reserved = append(reserved, KeysOf(t.Members)...)
			}
		}
		for i, members := range membership.Share(candidates, contenders[0].Nodes(reserved)) {
			t := contenders[i]
			t.Cut = members
			if !f.options.Force {
				t.Held = t.guard()
			}
		}
		if len(open(contenders)) == len(contenders) {
			for i, t := range contenders {
				t.Chosen, t.Basis = true, t.basisOf(f.config, candidates[i].Digest(t.Cut))
				t.warnOfShortBall()
			}
		}
	}
}

func (f *Findings) candidate(t *task) membership.Candidate {
	g := t.Snapshot.Graph
	c := membership.Candidate{
		Scores: t.Result, Nodes: g.Len(), Links: t.links, Natural: len(t.Result.Members),
		Size: t.size(), MaxSize: t.MaxSize, MinScore: t.MinScore,
	}
	barred := []iter.Seq[string]{t.Exclusion.Keys, slices.Values(t.Query.NotSeeds)}
	if t.ExcludeSeeds {
		barred = append(barred, slices.Values(t.SeedKeys))
	}
	for _, keys := range barred {
		for key := range keys {
			if node, ok := g.Find(key); ok {
				c.Excluded.Set(uint(node))
			}
		}
	}
	if t.Last.Recipe == t.settingsDigest(f.config) && !f.options.Force {
		c.Previous, c.Settled, c.Reseeded = t.Nodes(KeysOf(t.Members)), t.Last.Choice, t.Last.Seeds != t.seedsDigest()
	}
	return c
}

// size is the config's, as a number of members. It is 0 if that has none.
func (t *task) size() int {
	if t.Size.Share > 0 {
		return max(1, int(math.Round(float64(t.Size.Share)*float64(t.GraphNodes))))
	}
	return t.Size.Count
}

// guard counts a member who is moved into the holdout as leaving, since it gets an exit.
func (t *task) guard() string {
	leaving, cut := 0, make(map[string]bool, len(t.Cut))
	for _, key := range t.CutKeys() {
		cut[key] = true
	}
	for _, m := range t.Members {
		if !cut[m.Key] || !m.Holdout && membership.HeldOut(t.Holdout, m.Key) {
			leaving++
		}
	}
	return membership.Guard(t.Audience, len(t.Members), leaving, len(t.Cut))
}
