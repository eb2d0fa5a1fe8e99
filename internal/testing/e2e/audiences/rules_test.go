package audiences_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func sorted(lists ...[]string) []string { return slices.Sorted(slices.Values(slices.Concat(lists...))) }

func TestExclusionsAlwaysWin(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	group := w.Group("0")
	w.Config.Top = "exclude: {label: Out§}"
	w.Config.Audiences = []string{
		rig.Fans + `, exclude: {keys: [` + group[1] + `, nobody], cypher: "MATCH (u:User§) WHERE u.minor RETURN u"}`,
		"name: other§, seeds: {label: Seed§}, exclude: {label: Unused§}",
	}
	w.OnUsers("SET u:Out§", group[0])
	w.OnUsers("SET u.minor = true", group[50])
	w.Sync()
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(group, []string{group[0], group[1], group[50]}))
	w.Same("ever announced", rig.Members(w.Records("fans§"), "entered"), w.Tagged("Fan§"))
	w.Same("the other audience", w.Agree("other§", "Community_other§"), group[1:])

	// Far more than the guard allows, and none of them counts towards it.
	w.OnUsers("SET u:Out§", group[20:80]...)
	w.Sync()
	w.Start("resync").Exits(0)
	w.Same("after opting out", w.Agree("other§", "Community_other§"), sorted(group[1:20], group[80:]))
	w.OnUsers("REMOVE u:Out§", group...)
	w.Sync()
	w.Same("after opting in", w.Agree("other§", "Community_other§"), group)
}

func TestThoseWhoMustLeaveDoSoWhateverBecomesOfTheSearch(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		spoil func(*rig.World)
		code  int
	}{
		"guard":        {func(w *rig.World) { w.Seed("1") }, 4},
		"no seeds":     {func(w *rig.World) { w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§") }, 4},
		"minSize":      {func(w *rig.World) { w.Config.Audiences[0] += ", minSize: 150" }, 4},
		"wrong signal": {func(w *rig.World) { w.Config.Audiences[0] += ", signals: [{property: unheardOf}]" }, 2},
	} {
		t.Run(name, func(t *testing.T) {
			w := rig.New(t).Small()
			w.Config.Top = "exclude: {label: Out§}"
			group := w.Group("0")
			w.Sync()
			c.spoil(w)
			w.Move("1", group[60])
			w.OnUsers("SET u:Out§", group[50])
			w.OnUsers("DETACH DELETE u", group[51])
			w.OnUsers("REMOVE u:User§", group[52])
			w.Start("sync").Exits(c.code)
			w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(group, group[50:53]))
			w.Same("exits", rig.Members(w.Records("fans§"), "exited"), group[50:53])
		})
	}
}

func TestAGuardHoldsOneAudienceUntilForced(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = append(w.Config.Audiences, "name: free§, seeds: {label: Seed§}, maxRemoval: 100%")
	w.Sync()
	w.Seed("1")
	w.Start("sync").Exits(4, "fans§ is held back: 100 of its 100 members (100%) would leave", "30%", "--force")
	w.Same("held", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Same("not held", w.Agree("free§", "Community_free§"), w.Group("1"))
	w.Sync("--force")
	w.Same("forced", w.Agree("fans§", "Fan§"), w.Group("1"))

	w.Config.Audiences[0] += ", minSize: 101"
	w.Start("sync").Exits(4, "it would have 100 members, and minSize is 101")
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.Start("sync").Exits(4, "let all 100 members leave with --force")
	w.Sync("--force")
	w.Same("forced without seeds", w.Agree("fans§", "Fan§"), nil)
}

func TestVanishedSeedsHoldAnAudienceThatAlsoHasASignal(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u.likes = 3", w.Group("0")[40:]...)
	w.Config.Audiences = []string{"name: fans§, tag: Fan§, seeds: {label: Nobody§}, signals: [{property: likes}]"}
	w.Start("sync").Exits(4, "search by the signals alone with --force")
	w.Sync("--force")
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestSizeAndReach(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	group := w.Group("0")
	w.Config.Top = "exclude: {keys: [" + group[0] + "]}"
	sizes := map[string]int{"size: 130": 130, "size: 10%": 40, "maxSize: 25": 25, "size: 300, minScore: 0.5": 99, "excludeSeeds: true": 90, "method: paper, size: 60": 60}
	w.Config.Audiences = nil
	var want []int
	for rule, size := range sizes {
		w.Config.Audiences = append(w.Config.Audiences, "name: a§"+string(rune('a'+len(want)))+", seeds: {label: Seed§}, "+rule)
		want = append(want, size)
	}
	for i, a := range rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0)).Audiences {
		members, rule := w.Agree(a.Name, a.Tag), w.Config.Audiences[i]
		if inside := len(members) - len(rig.Without(members, group)); len(members) != want[i] || inside < min(want[i], 99)*9/10 {
			t.Errorf("%s: %d members, %d of them in the group; want %d", rule, len(members), inside, want[i])
		}
		if strings.Contains(rule, "excludeSeeds") {
			w.Same("prospects", members, group[10:])
		}
	}
	w.SyncIsSilent()
}

func TestAGroupNeverOverlaps(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u:Rival§", w.Group("1")[:10]...)
	w.Config.Audiences = []string{rig.Fans + ", group: g, size: 180", "name: rival§, tag: Other§, seeds: {label: Rival§}, group: g, size: 180"}
	apart := func() {
		t.Helper()
		fans, others := w.Agree("fans§", "Fan§"), w.Agree("rival§", "Other§")
		w.Same("fans who are not rivals", rig.Without(fans, others), fans)
		if len(fans) != 180 || len(others) != 180 {
			t.Fatalf("the sizes are %d and %d", len(fans), len(others))
		}
	}
	w.Sync("--audience", "fans§")
	apart()
	w.Same("the first group outside fans", rig.Without(w.Group("0"), w.Tagged("Fan§")), nil)
	w.SyncIsSilent()
	w.Move("1", rig.Key(200))
	w.Sync()
	apart()
	w.Same("the mover", rig.Without([]string{rig.Key(200)}, w.Tagged("Other§")), nil)

	// A held audience keeps its members, so its rival cannot have them.
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.Move("1", rig.Key(204))
	w.Start("sync").Exits(4)
	apart()
}

func TestHoldout(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", holdout: {share: 20%, salt: spring}"}
	a, first := w.Sync(), w.Tagged("Fan§_Holdout")
	if a.Holdout != len(first) || len(first) < 10 || len(first) > 30 {
		t.Fatalf("%d nodes are marked, and the report is %+v", len(first), a)
	}
	w.Start("resync").Exits(0)
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Same("ever announced", slices.Compact(rig.Members(w.Records("fans§"), "entered")), rig.Without(w.Group("0"), first))

	w.Config.Audiences = []string{rig.Fans + ", holdout: {share: 40%, salt: spring}"}
	w.Sync()
	w.Agree("fans§", "Fan§")
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), rig.Without(w.Tagged("Fan§_Holdout"), first))
	w.SyncIsSilent()

	leaver := rig.Without(first, w.Tagged("Seed§"))[0]
	w.Move("1", leaver)
	if a := w.Sync(); a.Exited != 0 || slices.Contains(w.Tagged("Fan§_Holdout"), leaver) {
		t.Errorf("a holdout must leave in silence, and lose its mark: %+v", a)
	}
	w.Config.Audiences = []string{rig.Fans}
	w.Sync()
	w.Same("marked", w.Tagged("Fan§_Holdout"), nil)
	w.Agree("fans§", "Fan§")
}

func TestANeighbourhoodWarnsAtItsBudget(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", scope: neighbourhood, budget: 300"}
	if a := w.Sync(); len(a.Warnings) > 0 {
		t.Errorf("the community fits, and yet: %q", a.Warnings)
	}
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Config.Audiences = []string{rig.Fans + ", scope: neighbourhood, budget: 60"}
	p := w.Start("sync", "--dry-run", "--force")
	p.Code()
	w.Says(p.Err.String(), "budget of 60 nodes")
}

func TestARewiredRealGraphMovesFewMembers(t *testing.T) {
	servertest.Slow(t, "loads a real graph")
	t.Parallel()
	w := rig.New(t)
	w.LoadData("lastfm-asia")
	w.Seed(w.Keys("MATCH (u:User§) WITH u.group AS group, count(*) AS size ORDER BY size DESC LIMIT 1 RETURN group")[0])
	size := w.Sync().Size
	w.Cypher(`MATCH (u:User§) WITH collect(u) AS users
		MATCH (a:User§)-[r:FOLLOWS§]->(b:User§) WITH users, a, r, toInteger(a.userId) * 7919 + toInteger(b.userId) * 104729 AS draw WHERE draw % 100 = 7
		WITH a, r, users[draw / 100 % size(users)] AS other DELETE r CREATE (a)-[:FOLLOWS§]->(other)`)
	if a := w.Sync(); a.Entered+a.Exited == 0 || a.Entered+a.Exited > size/20 {
		t.Errorf("of %d members, %d entered and %d left; want some, and at most 5%%", size, a.Entered, a.Exited)
	}
	w.SyncIsSilent()
	if a := w.Sync("--force"); a.Entered+a.Exited == 0 {
		t.Error("--force made no fresh cut")
	}
}

func TestEveryoneWhoReallyMovesIsFollowedAtOnce(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	leavers, joiners := w.Group("0")[96:], w.Group("2")[95:]
	w.Move("1", leavers...)
	w.Move("0", joiners...)
	w.Sync()
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}
