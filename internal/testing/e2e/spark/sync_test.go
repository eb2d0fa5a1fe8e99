package spark_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

// TestEveryKindOfMappingReadsAsInMemory has links from a type and a query, a chain of items, items from a query, traits and a profile.
func TestEveryKindOfMappingReadsAsInMemory(t *testing.T) {
	w := newWorld(t)
	w.Plant(1200, 6, 3)
	fans := w.Group("0")
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.Cypher("MATCH (u:User§ {group: '0'}) WHERE toInteger(substring(u.userId, 1)) % 7 < 2 SET u:Seed§")
	w.OnUsers("SET u:Out§", fans[50:55]...)
	w.Cypher(`UNWIND range(0, 59) AS i CREATE (p:Product§ {name: 'product ' + i}) WITH collect(p) AS products
		MATCH (u:User§) WITH *, toInteger(substring(u.userId, 1)) AS i
		SET u.age = 18 + i * 7 % 61, u.joined = date('2020-01-01') + duration({days: i}), u.plan = ['free', "it's \\ paid"][i / 6 % 2], u.note = 'only ' + i, u.active = i < 1194
		CREATE (u)-[:PLACED§]->(o:Order§) WITH * UNWIND [i / 6 % 10, i / 60 % 10] AS k WITH o, k, products[k * 6 + i % 6] AS p CREATE (o)-[:CONTAINS§ {count: k + 1}]->(p)`)
	w.Cypher("CREATE (:User§ {userId: 'twin', active: true}), (:User§ {userId: 'twin', active: true}), (:User§ {active: true})")
	w.Config.Graph = `label: User§, key: userId, where: n.active, relationships: [FOLLOWS§], traits: [age, joined, plan, note],
		cypher: "MATCH (a:User§ {age: 18}), (b:User§ {age: 19}) WHERE a.group = b.group RETURN a AS source, b.userId AS target, 2 AS weight",
		items: [{via: [PLACED§, CONTAINS§], label: Product§, title: name, weightProperty: count},
			{cypher: "MATCH (u:User§) RETURN u AS node, 'decade ' + u.age / 10 AS item"}]`
	w.Config.Graph = strings.ReplaceAll(w.Config.Graph, "\t", " ")
	w.Config.Audiences = []string{rig.Fans + ", profile: [group]"}

	w.Config.Top = "exclude: {label: Out§}\n"
	local := rig.JSON[connector.Report](w.Start("sync", "--dry-run", "--json").Exits(0))
	w.Config.Top += "memoryLimit: 20MB\n"
	w.Start("sync").Exits(2, "memoryLimit", "spark:")
	w.Config.Top += w.section()
	w.Start("check").Exits(0).Prints("can write, read and remove a folder")
	report := rig.JSON[connector.Report](w.Start("sync", "--json", "--report", "report.html").Exits(0))
	w.leftNothing()

	if size := func(r connector.Report) [3]int { return [3]int{r.Nodes, r.Edges, r.Items} }; size(report) != size(local) {
		t.Errorf("nodes, edges and items are %v on Spark, and %v in memory", size(report), size(local))
	}
	if !slices.Equal(report.Warnings, local.Warnings) || len(local.Warnings) < 3 {
		t.Errorf("the warnings are %q on Spark, and %q in memory", report.Warnings, local.Warnings)
	}
	tagged, a := w.Agree("fans§", "Fan§"), report.Audiences[0]
	w.wantF1("fans", tagged, fans)
	w.Same("members who opted out", tagged, rig.Without(tagged, fans[50:55]))
	if a.Lift.Value < 4 || a.Distinctions[0].Kind != w.Expand("Product§") || a.Profile[0].EverybodyRate != local.Audiences[0].Profile[0].EverybodyRate {
		t.Errorf("got %+v", a)
	}
}

func TestAGroupWithASignalAndASizeStaysSteady(t *testing.T) {
	t.Setenv("KITH_READ_BY_NODE", "1")
	w := newWorld(t)
	w.Plant(1200, 6, 8)
	fans, likers := w.Group("0"), w.Group("1")
	w.OnUsers("SET u.likes = 4, u.liked = datetime('2020-01-08')", likers[:100]...)
	w.OnUsers("SET u.likes = 4, u.liked = datetime('2020-01-01')", likers[100])
	w.OnUsers("SET u.likes = 9, u.liked = datetime('2010-01-01')", w.Group("2")...)
	w.OnUsers("SET u:Out§", likers[:60]...)
	w.Config.Audiences = []string{
		rig.Fans + ", group: g",
		"name: likers§, tag: Liker§, group: g, size: 120, signals: [{property: likes, timeProperty: liked, halfLife: 7d}]",
	}
	w.Sync()
	w.wantF1("fans", w.Agree("fans§", "Fan§"), fans)
	if tagged := w.Agree("likers§", "Liker§"); len(tagged) != 120 || len(rig.Without(tagged, likers[60:])) > 2 {
		t.Errorf("%d likers, and %q should be none", len(tagged), rig.Without(tagged, likers[60:]))
	}

	explained := rig.JSON[struct{ Audiences []connector.Explanation }](w.Start("explain", "--json", likers[100]).Exits(0)).Audiences
	links := len(w.Cypher(fmt.Sprintf("MATCH (u:User§ {userId: '%s'})-[:FOLLOWS§]-(v:User§) WHERE u <> v RETURN DISTINCT v.userId", likers[100])))
	if e := explained[1]; e.Member != e.NextMember || e.Links != links || e.MemberLinks == 0 || explained[0].NextMember {
		t.Errorf("got %+v, with %d links", explained, links)
	}
	w.Says(strings.Join(explained[1].Reasons, " "), "likes counts as 2;")

	w.Config.Audiences = []string{rig.Fans}
	w.Start("drop", "likers§").Exits(0)
	w.Sync()
	w.SyncIsSilent()
	before := w.Tagged("Fan§")
	w.Move("3", fans[150:153]...)
	w.Sync()
	w.Same("who left", rig.Without(before, w.Agree("fans§", "Fan§")), fans[150:153])
	evaluation := rig.JSON[connector.Report](w.Start("evaluate", "--json").Exits(0)).Audiences[0].Evaluation
	if chosen := evaluation.Sizes[2]; !chosen.Chosen || evaluation.Hidden != 10 || chosen.Recovered < 9 {
		t.Errorf("got %+v", evaluation)
	}
	w.leftNothing()
}

func TestWhatSparkCannotDoIsRefusedByNameAndOptOutsStillLeave(t *testing.T) {
	w := newWorld(t)
	members := w.syncSmallInMemory()
	for i, setting := range []string{"method: paper", "communities"} {
		w.Config.Audiences = []string{rig.Fans + ", " + strings.Replace(setting, "communities", "communities: 4", 1)}
		w.OnUsers("SET u:Out§", members[i])
		w.Start("sync").Exits(2, setting+" needs the whole graph in memory")
		w.Same("the members", w.Agree("fans§", "Fan§"), members[i+1:])
	}
	w.Start("check").Exits(2).Prints("communities needs the whole graph")
}

func TestAFixedSizeIsFilledThoughTheBallIsFullOfOptOuts(t *testing.T) {
	w := newWorld(t)
	w.Plant(6000, 60, 5)
	w.Cypher("MATCH (u:User§) WHERE toInteger(substring(u.userId, 1)) / 60 % 4 > 0 SET u:Out§")
	w.Config.Audiences = []string{rig.Fans + ", size: 900"}
	onSpark := w.Config.Top
	for _, w.Config.Top = range []string{"exclude: {label: Out§}\n", onSpark} {
		if a := w.Sync("--dry-run"); a.Size != 900 {
			t.Errorf("%d members with %s%q", a.Size, w.Config.Top, a.Warnings)
		}
	}
}

// withSeedsApart plants four groups of 150, and makes that of the seeds a component of its own.
func withSeedsApart(t *testing.T) world {
	t.Helper()
	w := newWorld(t)
	w.Plant(600, 4, 8)
	w.Cypher("MATCH (:User§ {group: '0'})-[r:FOLLOWS§]-(other:User§) WHERE other.group <> '0' DELETE r")
	return w
}

func TestTheLearnerFillsASizeThatTheSeedsComponentCannot(t *testing.T) {
	w := withSeedsApart(t)
	w.Config.Audiences = []string{rig.Fans + ", size: 200"}
	w.Sync()
	if tagged := w.Agree("fans§", "Fan§"); len(tagged) != 200 || len(rig.Without(w.Group("0"), tagged)) > 0 {
		t.Errorf("%d members, without %q", len(tagged), rig.Without(w.Group("0"), tagged))
	}
}

func TestAComponentThatIsOneCommunityIsNotHeldBack(t *testing.T) {
	w := withSeedsApart(t)
	w.Config.Audiences = []string{rig.Fans + ", size: 120"}
	w.Sync()
	if tagged := w.Agree("fans§", "Fan§"); len(tagged) != 120 || len(rig.Without(tagged, w.Group("0"))) > 0 {
		t.Errorf("%d members, of whom %q are strangers", len(tagged), rig.Without(tagged, w.Group("0")))
	}
}

func TestARandomGraphWithAnIsolatedNodeIsHeldBack(t *testing.T) {
	w := newWorld(t)
	w.Plant(600, 1, 8)
	w.Cypher("CREATE (:User§ {userId: 'alone'})")
	w.Start("sync").Exits(4, "looks random")
}

func TestTheLearnerFillsAGroupThatItsSeedsComponentCannot(t *testing.T) {
	w := newWorld(t)
	w.Plant(900, 6, 8)
	w.Cypher("MATCH (a:User§)-[r:FOLLOWS§]-(b:User§) WHERE a.group < '3' AND b.group >= '3' DELETE r") // two halves
	w.Config.Audiences = []string{rig.Fans + ", size: 300, group: g", "name: others§, seeds: {label: Seed§}, size: 300, group: g"}
	onSpark := w.Config.Top
	for _, w.Config.Top = range []string{"exclude: {label: Out§}\n", onSpark} {
		for _, a := range rig.JSON[connector.Report](w.Start("sync", "--dry-run", "--json").Exits(0)).Audiences {
			if a.Size != 300 {
				t.Errorf("%s has %d members with %s%q", a.Name, a.Size, w.Config.Top, a.Warnings)
			}
		}
	}
}

func TestABallHasRoomForTheSizesOfItsGroup(t *testing.T) {
	w := newWorld(t)
	w.Plant(6000, 60, 5)
	w.Config.Audiences = []string{rig.Fans + ", size: 900, group: g", "name: others§, seeds: {label: Seed§}, size: 900, group: g"}
	for _, a := range rig.JSON[connector.Report](w.Start("sync", "--dry-run", "--json").Exits(0)).Audiences {
		if a.Size != 900 {
			t.Errorf("%s has %d members: %q", a.Name, a.Size, a.Warnings)
		}
	}
	// A rival without a size cannot be foreseen. The ball has 1,184 nodes, and the rival takes a hundred.
	w.Config.Audiences = []string{rig.Fans + ", group: g", "name: others§, seeds: {label: Seed§}, size: 1170, group: g"}
	w.Start("sync", "--dry-run").Exits(0, "belong to its group's other audiences")
}
