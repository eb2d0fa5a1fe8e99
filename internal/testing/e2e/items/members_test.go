package items_test

import (
	"slices"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

// wantTrueLift compares an audience's lift with the share of fans among its members, over that among so many eligible people.
func wantTrueLift(w *rig.World, a connector.AudienceReport, fans []string, eligible int) {
	w.Helper()
	members := rig.Without(w.Tagged(a.Tag), w.Tagged("Seed§"))
	truth := float64(len(members)-len(rig.Without(members, fans))) / float64(len(members)) / (float64(len(fans)) / float64(eligible))
	if a.Lift == nil || truth < 0.8*a.Lift.Low-0.5 || truth > 1.2*a.Lift.High+0.5 {
		w.Errorf("%s has the lift %+v, and its %d members' true one is %.1f", a.Name, a.Lift, len(members), truth)
	}
}

func TestTheLiftIsTheMembersWhenOtherBuyersAreExcluded(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	w.Cypher("CREATE (p:Product§ {name: 'X'}) WITH p MATCH (u:User§)-[:PLACED§]->(o) WHERE u.userId IN $buyers CREATE (o)-[:CONTAINS§]->(p)", neo.Params{"buyers": fans[:70]})
	w.Config.Audiences = []string{rig.Fans + `, size: 60, excludeSeeds: true, exclude: {cypher: "MATCH (u:User§&!Seed§)-[:PLACED§]->()-[:CONTAINS§]->({name: 'X'}) RETURN u"}`}
	a := w.Sync()
	wantTrueLift(w, a, fans[70:], shoppers-70)
	if slices.ContainsFunc(a.Distinctions, func(d connector.Distinction) bool { return d.Title == "X" }) {
		t.Errorf("what only the excluded have sets it apart: %+v", a.Distinctions)
	}
	e := rig.JSON[connector.Report](w.Start("evaluate", "--json").Exits(0)).Audiences[0].Evaluation
	if own := e.Sizes[2]; a.Lift.Low < 15 || a.RuleLift > 4 || own.Lift != a.Lift.Value || own.RuleLift != a.RuleLift {
		t.Errorf("the sync has the lift %+v and the rule %v, and the evaluation %+v", a.Lift, a.RuleLift, own)
	}
}

func TestEachTierOfAGroupHasItsOwnLift(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	const tier = ", seeds: {label: Seed§}, excludeSeeds: true, group: tiers"
	w.Config.Audiences = []string{"name: best§, tag: Best§, size: 100" + tier, "name: rest§, tag: Rest§, size: 300" + tier}
	tiers := rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0)).Audiences
	for _, a := range tiers {
		wantTrueLift(w, a, fans[35:], shoppers-35)
	}
	if tiers[0].Lift.Low <= tiers[1].Lift.High {
		t.Errorf("the best tier has the lift %+v, and the next %+v", tiers[0].Lift, tiers[1].Lift)
	}
}
