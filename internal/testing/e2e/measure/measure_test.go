package measure_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

const (
	byOrders = `, outcome: {cypher: "MATCH (u:User§)-[:PLACED§]->(o) RETURN u AS node, o.date AS time, o.total AS value"}`
	halved   = rig.Fans + ", holdout: {share: 50%, salt: s}, maxRemoval: 100%"
)

// order gives each user an order of two lines, at a time in Cypher.
func order(w *rig.World, when string, total float64, product string, keys ...string) {
	w.Helper()
	w.Cypher("MERGE (p:Product§ {name: $product}) MERGE (bag:Product§ {name: 'bag'}) WITH p, bag MATCH (u:User§) WHERE u.userId IN $keys "+
		"CREATE (u)-[:PLACED§]->(o:Order§ {date: "+when+", total: $total}), (o)-[:CONTAINS§]->(p), (o)-[:CONTAINS§]->(bag)",
		neo.Params{"keys": keys, "total": total, "product": product})
}

func arms(w *rig.World) (announced, heldOut []string) {
	w.Helper()
	heldOut = w.Tagged("Fan§_Holdout")
	return rig.Without(w.Tagged("Fan§"), heldOut), heldOut
}

func measure(w *rig.World, args ...string) connector.AudienceMeasurement {
	w.Helper()
	return rig.JSON[connector.Measurement](w.Start(append([]string{"measure", "fans§", "--json"}, args...)...).Exits(0)).Audiences[0]
}

func wantArms(w *rig.World, e compute.Effect, announced, heldOut compute.Arm) {
	w.Helper()
	e.Announced.Open, e.Holdout.Open = 0, 0
	if e.Announced != announced || e.Holdout != heldOut {
		w.Errorf("the arms are %+v and %+v, want %+v and %+v", e.Announced, e.Holdout, announced, heldOut)
	}
}

func TestBuyersWhoLeaveAreStillMeasured(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{halved + ", excludeSeeds: true" + byOrders}
	w.Start("measure").Exits(2, "give it a holdout")
	w.Sync()
	announced, heldOut := arms(w)
	order(w, "date() + duration('P3D')", 10, "tea", slices.Concat(announced[:30], heldOut[:5])...)
	w.OnUsers("SET u:Seed§", slices.Concat(announced[:30], heldOut[:5])...)
	if a := w.Sync(); a.Exited != 30 {
		t.Fatalf("%d buyers left", a.Exited)
	}
	w.Config.Broker = w.Nobody()
	m := measure(w)
	wantArms(w, m.Effect, compute.Arm{People: len(announced), Converted: 30, Value: 300}, compute.Arm{People: len(heldOut), Converted: 5, Value: 50})
	if e := m.Effect; e.Verdict != compute.Raised || !e.Provisional || e.Announced.Open != len(announced) || e.Value.Low <= 0 || len(m.Warnings) > 0 {
		t.Errorf("got %+v", m)
	}
	w.Start("measure", "--report", "effect.html").Exits(0).Prints("Provisional verdict: the campaign raised", "extra buyers", "extra revenue", "days are not over")
	page := w.Browse("file://"+filepath.Join(w.Dir, "effect.html"), "effect")
	w.Says(page, "Who had acted, day by day", "held out", "<polyline")
	if strings.Contains(page, "NaN") || strings.Contains(page, announced[0]) {
		t.Errorf("the page is unsound, or names somebody:\n%s", page)
	}
	w.Start("measure", "--within", "2d").Exits(0).Prints("No verdict, since there are too few outcomes")
	w.Start("measure", "--since", "tomorrow").Exits(2, "write a day")
	w.Config.Broker = w.Kafka.Address
	w.Start("drop", "fans§").Exits(0)
	w.Same("what is left", w.Keys("MATCH (c:KithArm {audience: 'fans§'}) RETURN c.id"), nil)
}

func TestEachPersonCountsFromTheirOwnEntry(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{halved + byOrders}
	w.Sync()
	early, earlyHeld := arms(w)
	entry := time.Now().UTC().Truncate(24*time.Hour).AddDate(0, 0, -50).Add(12 * time.Hour)
	w.Cypher("MATCH (c:KithArm {audience: 'fans§'}) SET c.entered = $entry, c.began = $entry", neo.Params{"entry": entry.UnixMilli()})
	w.Seed("1")
	w.Sync()
	late, lateHeld := arms(w)
	w.Seed("0")
	w.Sync() // which must not count the first again
	at := func(kind string, after time.Duration) string {
		return kind + "(datetime('" + entry.Add(after).Format(time.RFC3339) + "'))"
	}
	const day = 24 * time.Hour
	order(w, at("datetime", time.Hour), 1, "tea", early[0])
	order(w, at("date", day), 2, "tea", early[1])
	order(w, at("date", 30*day), 4, "tea", early[2])
	order(w, "toString("+at("date", 5*day)+")", 8, "tea", early[2])
	order(w, at("date", 6*day), -3, "tea", early[3]) // a return
	for _, outside := range []string{at("datetime", -time.Hour), at("date", 0), at("date", 31*day), at("datetime", 30*day+time.Hour)} {
		order(w, outside, 100, "tea", early[4], late[0])
	}
	order(w, "date() + duration('P1D')", 16, "tea", early[5], lateHeld[0])
	wantAnnounced, wantHeld := compute.Arm{People: len(early) + len(late), Converted: 3, Value: 12}, compute.Arm{People: len(earlyHeld) + len(lateHeld), Converted: 1, Value: 16}
	e := measure(w).Effect
	wantArms(w, e, wantAnnounced, wantHeld)
	if e.Announced.Open != len(late) || e.Verdict != "" {
		t.Errorf("got %+v", e)
	}
	wantArms(w, measure(w, "--since", entry.Add(day).Format(time.DateOnly)).Effect, compute.Arm{People: len(late)}, compute.Arm{People: len(lateHeld), Converted: 1, Value: 16})

	// Without an outcome any dated item counts, and an order's total counts once.
	w.Config.Audiences = []string{halved}
	w.Start("measure").Exits(2, "give the audience outcome")
	for _, items := range []string{
		"{via: [PLACED§, CONTAINS§], label: Product§, title: name, timeProperty: date, weightProperty: total}",
		`{cypher: "MATCH (u:User§)-[:PLACED§]->(o) RETURN u AS node, o.date AS time, o.total AS weight"}`,
	} {
		w.Config.Graph = "label: User§, key: userId, where: 'false', items: [" + items + "]"
		wantArms(w, measure(w).Effect, wantAnnounced, wantHeld)
	}
	w.Config.Graph = "label: User§, key: userId, items: [{via: PLACED§, label: Order§, timeProperty: date, weightProperty: total}, " +
		"{via: [PLACED§, CONTAINS§], label: Product§, timeProperty: date, weightProperty: total}]"
	if m := measure(w); m.Effect.Announced.Converted != 3 || m.Effect.Announced.Value != 0 || !strings.Contains(m.Warnings[0], "spend is left out") {
		t.Errorf("two chains over the same orders gave %+v", m)
	}
	order(w, at("date", 2*day), 32, "coffee", earlyHeld[0])
	w.Config.Graph = "label: User§, key: userId, items: [{via: [PLACED§, CONTAINS§], label: Product§, title: name, timeProperty: date}]"
	w.Config.Audiences = []string{`name: fans§, tag: Fan§, holdout: {share: 50%, salt: s}, predict: buy, goal: {cypher: "RETURN 'coffee'"}`}
	wantArms(w, measure(w).Effect, compute.Arm{People: wantAnnounced.People}, compute.Arm{People: wantHeld.People, Converted: 1})
}

func TestOptOutsAndTheDeletedAreErased(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "exclude: {label: Out§}", []string{halved + ", exclude: {label: Bought§}" + byOrders}
	w.Sync()
	former, _ := arms(w)
	w.Seed("1")
	w.Sync()
	announced, heldOut := arms(w)
	everybody := w.Arms("fans§", "true")
	w.OnUsers("SET u:Out§", former[20], announced[20], heldOut[20])
	w.OnUsers("DETACH DELETE u", former[21], announced[21])
	w.OnUsers("SET u:Bought§", former[22], announced[22])
	order(w, "date() + duration('P1D')", 10, "tea", former[20], announced[20], announced[22])
	wantErased := func() {
		t.Helper()
		if e := measure(w).Effect; e.Announced.Erased != 4 || e.Holdout.Erased != 1 || e.Announced.Converted != 1 || e.Announced.People+e.Holdout.People != 195 {
			t.Errorf("got %+v", e)
		}
	}
	wantErased()
	w.Start("enforce").Exits(0)
	everybody = rig.Without(everybody, []string{announced[20], heldOut[20], announced[21]})
	w.Same("the arms once the members have left", w.Arms("fans§", "true"), everybody)
	w.Sync()
	w.Same("the arms after a sync", w.Arms("fans§", "true"), rig.Without(everybody, former[20:22]))
	wantErased()

	w.OnUsers("SET u:Out§", announced[23:]...)
	w.OnUsers("SET u:Out§", former[23:]...)
	w.Start("measure").Exits(0).Prints("No verdict", "no longer alike")
}

func TestANewSaltStartsAnotherExperimentAndRecordsExpire(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{halved + byOrders}
	w.Sync()
	announced, heldOut := arms(w)
	w.Config.Audiences = []string{rig.Fans + ", holdout: {share: 50%, salt: t}, maxRemoval: 100%" + byOrders}
	w.Move("0", w.Group("1")[50:60]...)
	w.Start("sync", "--dry-run").Exits(0, "ends the experiment")
	w.Sync()
	m := measure(w)
	if m.Exposed != 100 || m.Effect.Announced.People+m.Effect.Holdout.People != 10 || len(m.Earlier) != 1 || !strings.Contains(m.Notes[0], "A new share or salt") {
		t.Fatalf("got %+v", m)
	}
	wantArms(w, m.Earlier[0].Effect, compute.Arm{People: len(announced)}, compute.Arm{People: len(heldOut)})
	announced, heldOut = arms(w)
	wantArms(w, measure(w, "--with-exposed").Effect, compute.Arm{People: len(announced)}, compute.Arm{People: len(heldOut)})

	w.Config.Audiences = []string{rig.Fans + byOrders}
	w.Sync()
	w.Start("measure").Exits(0).Prints("Its holdout of 50% ended")
	w.Cypher("MATCH (c:KithArm {audience: 'fans§'}) SET c.entered = c.entered - 401 * 86400000")
	w.Start("measure", "fans§").Exits(2, "give it a holdout")
	w.Sync()
	w.Same("expired records", w.Keys("MATCH (c:KithArm {audience: 'fans§'}) RETURN c.id"), nil)
}

func TestOneHoldoutForAllAudiences(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	const twin, overlap = "name: twin§, tag: Twin§, seeds: {label: Seed§}, maxRemoval: 100%", "holdouts are announced by twin§"
	w.Config.Audiences = []string{rig.Fans + ", holdout: 20%, maxRemoval: 100%" + byOrders, twin}
	w.Start("sync").Exits(0, overlap)
	own := w.Tagged("Fan§_Holdout")

	w.Config.Top = "holdout: 20%\ndiscover: true"
	w.Cypher("UNWIND [{name: 'made§'}, {name: 'none§', holdout: 0}] AS given CREATE (a:KithAudience {deployment: '§'}) SET a += given " +
		"WITH a MATCH (u:Seed§) CREATE (u)-[:SEED_OF]->(a)")
	w.Start("sync").Exits(0, overlap)
	w.Same("its own holdout", w.Tagged("Fan§_Holdout"), own)
	w.Same("an analyst's holdout", w.Tagged("Community_made§_Holdout"), w.Tagged("Twin§_Holdout"))
	w.Same("a holdout of 0", w.Tagged("Community_none§_Holdout"), nil)

	w.Config.Audiences[0] = rig.Fans + ", maxRemoval: 100%" + byOrders
	if log := w.Start("sync").Exits(0, "announced by none§").Err.String(); strings.Contains(log, w.Expand(overlap)) {
		t.Errorf("a shared holdout gave a warning:\n%s", log)
	}
	if shared := w.Tagged("Twin§_Holdout"); len(shared) < 5 || !slices.Equal(shared, w.Tagged("Fan§_Holdout")) {
		t.Errorf("the holdouts are %v and %v", shared, w.Tagged("Fan§_Holdout"))
	}
	w.Start("measure", "fans§").Exits(0).Prints("measured together")
}

func TestEvaluateAndTheReportSayWhatAHoldoutCanShow(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{halved + byOrders}
	w.Start("evaluate").Exits(0).Prints("which is a guess", "MEMBERS NEEDED")
	order(w, "date() - duration('P100D')", 10, "tea", w.Group("0")[:20]...)
	order(w, "date() - duration('P140D')", 10, "tea", w.Group("0")[20:]...)
	power := rig.JSON[connector.Report](w.Start("evaluate", "--json").Exits(0)).Audiences[0].Power
	if power.Rate != 0.2 || power.Assumed || power.Detectable < 0.24 || power.Detectable > 0.28 || power.Needs[3].People < 150 || power.Needs[3].People > 175 {
		t.Errorf("the power is %+v", power)
	}
	w.Sync("--report", "fans.html")
	w.Says(w.Browse("file://"+filepath.Join(w.Dir, "fans.html"), "power"), "What the holdout can show", "20.0% of such people")
	w.Config.Audiences = []string{halved + `, outcome: {cypher: "MATCH (u:User§) RETURN u"}`}
	w.Start("check").Exits(2).Prints("outcome", "AS time")
}

func TestAReloadOfTheGraphKeepsTheArms(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{halved + byOrders}
	w.Sync()
	members := w.Tagged("Fan§")
	w.Cypher("MATCH (u:User§) REMOVE u:User§ SET u:Away§")
	w.Start("enforce").Exits(0)
	w.Start("sync").Exits(2, "may be reloading")
	w.Same("members", w.Tagged("Fan§"), nil)
	w.Cypher("MATCH (u:Away§) REMOVE u:Away§ SET u:User§")
	w.Same("the arms", w.Arms("fans§", "true"), members)
	w.Sync()
	w.Same("the arms after the reload", w.Arms("fans§", "true"), members)

	w.OnUsers("DETACH DELETE u", members[60:]...)
	w.Sync()
	w.Same("the arms after many were deleted", rig.Without(members, w.Arms("fans§", "true")), members[60:])
}

func TestAMemberWhoLeavesAsTheExperimentBeginsIsExposed(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	const rival = "name: rivals§, tag: Rival§, seeds: {keys: [u000003, u000007, u000011, u000015]}, group: g"
	w.Config.Audiences = []string{rig.Fans + ", group: g", rival}
	w.Sync()
	w.Config.Audiences = []string{halved + ", group: g", rival}
	w.Seed("1")
	w.Sync()
	w.Same("the exposed", w.Arms("fans§", "c.exposed"), w.Group("0"))
}

func TestATimeWithoutAZoneIsTheConfigs(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "timeZone: Asia/Tokyo", []string{halved + byOrders}
	w.Sync()
	w.Start("measure").Exits(0, "has ever had an outcome")
	announced, _ := arms(w)
	for i, shift := range []string{"-", "+"} {
		clock := "localdatetime(datetime({timezone: 'Asia/Tokyo'}) " + shift + " duration('PT2H'))"
		order(w, clock, float64(1+i), "tea", announced[2*i])
		order(w, "toString("+clock+")", float64(1+i), "tea", announced[2*i+1])
	}
	if a := measure(w).Effect.Announced; a.Converted != 2 || a.Value != 4 {
		t.Errorf("got %+v", a)
	}
}
