package choose

import (
	"iter"
	"slices"

	"github.com/kith/kith/compute"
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
			t.measure(members, candidates[i])
			if !f.options.Force {
				t.Held = t.guard()
			}
		}
		if len(open(contenders)) == len(contenders) {
			for i, t := range contenders {
				t.Chosen, t.Basis = true, t.basisOf(f.config, candidates[i].Digest(t.Cut))
				t.warnOfShortBall()
				t.warnOfWeakCut()
				t.warnOfFewCandidates()
			}
		}
	}
}

func (f *Findings) candidate(t *task) membership.Candidate {
	g := t.Snapshot.Graph
	c := membership.Candidate{
		Scores: t.Result.Untempered(), Shown: t.Result.Score, Nodes: g.Len(), Links: t.links, Natural: len(t.Result.Members),
		Forecast: isForecast(t), Size: t.size(), Skip: t.skip(), MaxSize: t.MaxSize, MinScore: t.MinScore,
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
func (t *task) size() int { return PortionOf(t.Size).Of(t.candidates()) }

func (t *task) skip() int { return PortionOf(t.Skip).Of(t.candidates()) }

// candidates is what a share is taken of. Until a forecast has counted its own, it is an upper bound.
func (t *task) candidates() int {
	if t.Result != nil && t.Result.Outlook != nil {
		return t.Result.Outlook.Candidates
	}
	return t.GraphNodes
}

// measure takes a cut, and its figures. A backtest knows no exclusions, since today's may name just those who bought.
func (t *task) measure(cut []compute.Member, c membership.Candidate) {
	var excluded func(node int32) bool
	if !isForecast(t) && c.Excluded.Any() {
		excluded = func(node int32) bool { return c.Excluded.Test(uint(node)) }
	}
	for i, m := range cut {
		cut[i].Score = t.Result.Score(m.Node)
	}
	t.Cut, t.Measured = cut, t.Result.WithMembers(cut, excluded)
	t.Lift = t.Measured.Lift
}

func (t *task) warnOfWeakCut() {
	if !isForecast(t) && t.Lift != nil && t.Lift.Value <= 1 && membership.Lookalikes(t.Cut) > 0 {
		t.warnf("its members did no better than chance on hidden seeds, with a lift of %.1f; look at its size, and at whom exclude, skip or its group take away", t.Lift.Value)
	}
}

// guard counts a member who is moved into the holdout as leaving, since it gets an exit.
func (t *task) guard() string {
	leaving, cut := 0, make(map[string]bool, len(t.Cut))
	for _, key := range t.CutKeys() {
		cut[key] = true
	}
	for _, m := range t.Members {
		if t.hasLapsed(m.Key) {
			continue
		}
		if !cut[m.Key] || !m.Holdout && t.Holdout.Holds(m.Key) {
			leaving++
		}
	}
	return membership.Guard(t.Audience, len(t.Members), leaving, len(t.Cut))
}

// hasLapsed reports whether a member has done what a forecast of lapse foretold, as a whole audience may between two syncs.
func (t *task) hasLapsed(key string) bool {
	node, ok := t.Snapshot.Graph.Find(key)
	return ok && t.Result.Lapsed(node, t.LastEnd)
}
