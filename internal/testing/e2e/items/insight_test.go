package items_test

import (
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

func TestLiftIsTheSameEverywhere(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	w.Config.Top, w.Config.Audiences = "discover: true", []string{"name: few§, seeds: {keys: [" + strings.Join(fans[:5], ", ") + "]}"}
	w.Cypher("CREATE (a:KithAudience {name: 'list§', deployment: '§'}) WITH a MATCH (u:User§:Seed§) CREATE (u)-[:SEED_OF]->(a)")
	report := rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0))
	few, list := report.Audiences[0], report.Audiences[1]
	if !few.Unproven || few.Lift != nil || list.Unproven || list.Lift == nil {
		t.Fatalf("five seeds gave %+v, and 35 gave %+v", few, list)
	}
	// All hidden seeds among 65 of the 1,965 others would be a lift of 30.
	if l := list.Lift; l.Low < 15 || l.Low > l.Value || l.Value > l.High || l.High > 35 {
		t.Errorf("the lift is %+v", l)
	}
	node := w.Cypher("MATCH (a:KithAudience {name: 'list§'}) RETURN a.lift, a.liftLow, a.liftHigh, a.unproven")[0]
	if !slices.Equal(node, []any{list.Lift.Value, list.Lift.Low, list.Lift.High, false}) {
		t.Errorf("the node has %v, want %+v", node, list.Lift)
	}
	stored := rig.JSON[struct{ Audiences []writeback.History }](w.Start("status", "list§", "--json").Exits(0)).Audiences[0]
	if stored.Lift == nil || *stored.Lift != writeback.Lift(*list.Lift) {
		t.Errorf("the status has %+v, want %+v", stored.Lift, list.Lift)
	}
	e := rig.JSON[connector.Report](w.Start("evaluate", "list§", "--json").Exits(0)).Audiences[0].Evaluation
	if own := e.Sizes[2]; e.Hidden != 35 || !own.Chosen || own.Size != list.Size || own.Lift != list.Lift.Value || own.LiftLow != list.Lift.Low {
		t.Errorf("the evaluation has %+v, want %+v", e, list.Lift)
	}
	w.Start("sync").Exits(0).Prints("LIFT", "unproven", "x (")

	// A run that is held leaves the members, and so their lift.
	w.Cypher("MATCH (:KithAudience {name: 'list§'})<-[s:SEED_OF]-() DELETE s")
	w.Cypher("MATCH (a:KithAudience {name: 'list§'}), (u:User§) WHERE u.userId < $key CREATE (u)-[:SEED_OF]->(a)", neo.Params{"key": rig.Key(60)})
	w.Start("sync").Exits(4, "no better than chance")
	if kept := w.Cypher("MATCH (a:KithAudience {name: 'list§'}) RETURN a.lift")[0][0]; kept != list.Lift.Value {
		t.Errorf("after a held run the node has the lift %v", kept)
	}
}

func TestWhatSetsAnAudienceApart(t *testing.T) {
	t.Parallel()
	const markup = "<img src=x>\x1b[31m"
	w, fans := newShop(t)
	w.Cypher("MATCH (p:Product§) WHERE toInteger(substring(p.userId, 1)) < $own SET p.name = $markup + p.userId", neo.Params{"own": productsPerTaste, "markup": markup})
	w.Cypher("CREATE (p:Product§ {name: 'voucher'}) WITH p MATCH (:User§:Seed§)-[:PLACED§]->(o) CREATE (o)-[:CONTAINS§]->(p)")
	w.Cypher("MATCH (u:User§) SET u.plan = 'free', u.gender = 'm'")
	w.OnUsers("SET u.plan = 'gold'", fans[10:90]...)
	w.OnUsers("SET u.gender = 'f'", fans...)
	w.Config.Graph += ", traits: [plan]"
	w.Config.Audiences = []string{rig.Fans + ", profile: [gender]"}

	a := w.Sync("--report", "shop.html")
	wantFans(w, fans)
	kinds := map[string]bool{}
	for _, d := range a.Distinctions {
		kinds[d.Kind] = true
		if expected := strings.HasPrefix(d.Title, markup) || d.Title == "plan: gold"; d.MemberRate > d.OtherRate != expected {
			t.Errorf("%+v sets the audience apart", d)
		}
	}
	if !kinds["trait"] || !kinds[w.Expand("Product§")] {
		t.Errorf("the distinctions are %+v", a.Distinctions)
	}
	at := slices.IndexFunc(a.Profile, func(row connector.ProfileRow) bool { return row.Value == "f" })
	if at < 0 || a.Profile[at].MemberRate < 0.9 || a.Profile[at].EverybodyRate != 0.05 {
		t.Errorf("the profile is %+v", a.Profile)
	}
	evaluation, explanation := w.Start("evaluate").Exits(0), w.Start("explain", fans[50]).Exits(0)
	evaluation.Prints("SET APART BY", "plan: gold", "PROFILE OF")
	explanation.Prints(`It has the trait "plan: gold", which`, "It has the Product§")
	w.Start("explain", rig.Key(1)).Exits(0).Prints("It lacks the")
	if strings.Contains(evaluation.Out.String()+explanation.Out.String(), "\x1b") {
		t.Error("a title's escape sequence reached the terminal")
	}
	page := w.Browse("file://"+filepath.Join(w.Dir, "shop.html"), "shop")
	w.Says(page, "times as likely to be on your list", "Lift of the most active people", "What sets them apart", "&lt;img src=x", "<h3>Make-up</h3>")
	forMarketers, _, _ := strings.Cut(page, "Diagnostics")
	if jargon := regexp.MustCompile(`(?i)\b(seeds?|nodes?|cut|precision)\b`).FindString(forMarketers); jargon != "" {
		t.Errorf("the page says %q before its diagnostics", jargon)
	}
	if _, rest, _ := strings.Cut(page, "<h3>"); !strings.HasPrefix(rest, "Lift against reach") || strings.Contains(page, "<img") || strings.Contains(page, "NaN") {
		t.Errorf("the page does not lead with lift, or is unsound:\n%s", page)
	}
}

func TestAGroupSharesOutAShop(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	w.OnUsers("SET u:Rival§", fans[60:]...)
	w.Config.Audiences = []string{rig.Fans + ", group: g, notSeeds: {keys: [" + fans[40] + "]}", "name: rivals§, tag: Rivals§, seeds: {label: Rival§}, group: g"}
	w.Start("sync").Exits(0)
	first, second := w.Agree("fans§", "Fan§"), w.Agree("rivals§", "Rivals§")
	if len(rig.Without(first, second)) != len(first) || slices.Contains(first, fans[40]) || rig.F1(slices.Concat(first, second), fans) < 0.9 {
		t.Errorf("the group has %v and %v", first, second)
	}
	w.SyncIsSilent()
}
