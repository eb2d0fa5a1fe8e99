//go:build unix

package serve_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

const (
	watching     = "exclude: {label: Out§}\nenforceEvery: 200ms"
	lastEnforced = `kith_last_enforcement_timestamp_seconds{audience="fans§"}`
)

func awaitExits(w *rig.World, want ...string) {
	w.Helper()
	w.Eventually("the exits are in Kafka", func() bool { return len(rig.Members(w.Records("fans§"), "exited")) >= len(want) })
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), slices.Sorted(slices.Values(want)))
}

// awaitTicks waits until the service has enforced twice more.
func (s *service) awaitTicks() {
	s.w.Helper()
	last := s.metric(lastEnforced)
	s.w.Eventually("it has enforced again", func() bool { return last > 0 && s.metric(lastEnforced) > last+1 })
}

func TestWatchingForOptOutsBetweenSyncs(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = watching
	members := w.Group("0")
	s := serve(w)
	s.awaitLog(ran("fans§", "synced"), 1)
	w.OnUsers("SET u:Out§", members[20])
	awaitExits(w, members[20])
	w.OnUsers("DETACH DELETE u", members[21])
	w.OnUsers("REMOVE u:User§", members[22])
	awaitExits(w, members[20:23]...)

	const epoch = "MATCH (s:KithState {name: 'fans§'}) WHERE s.holder IS NULL RETURN s.epoch"
	s.awaitTicks()
	idle := w.Keys(epoch)
	s.awaitTicks()
	w.Same("leases taken while idle", w.Keys(epoch), idle)

	w.OnUsers("DETACH DELETE u", members[50:]...)
	s.awaitLog("wait for the next sync", 1)
	w.OnUsers("SET u:Out§", members[23])
	awaitExits(w, members[20:24]...)

	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.holder = 'another', s.expires = timestamp() + 600000")
	w.OnUsers("SET u:Out§", members[24])
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.expires = timestamp() + 1000")
	awaitExits(w, members[20:25]...)
	s.awaitTicks()
	if exits, runs := s.metric(`kith_exits_total{audience="fans§"}`), s.count("run ended"); exits != 5 || runs != 1 {
		t.Errorf("%v exits were counted, and %d runs made", exits, runs)
	}
	s.stop()
}

// withTwoNewcomers syncs, and then moves the users 201 and 205 into the audience's community.
func withTwoNewcomers(t *testing.T) (w *rig.World, members []string) {
	t.Helper()
	w = rig.New(t).Small()
	w.Config.Top = watching
	w.Sync()
	members = w.Group("0")
	w.Move("0", rig.Key(201), rig.Key(205))
	return w, members
}

// The signal's query stands in for a long read: it runs until the test ends it.
func TestWatchingForOptOutsDuringASync(t *testing.T) {
	w, members := withTwoNewcomers(t)
	w.Cypher("CREATE (:Gate§)")
	w.Config.Audiences = []string{rig.Fans + `, signals: {cypher: "` + gated("Gate§", "Seed§") + `"}`}
	s := serve(w)
	request(w, "fans§", `{"deployment": "§"}`)
	awaitGate(w, "Gate§")
	w.OnUsers("SET u:Out§", members[50], rig.Key(201))
	w.OnUsers("DETACH DELETE u", members[51])
	awaitExits(w, members[50:52]...)
	if s.count("run ended") > 0 {
		t.Fatalf("the run is over already:\n%s", &s.Err)
	}
	w.Cypher("MATCH (g:Gate§) DELETE g")
	s.awaitLog(ran("fans§", "synced"), 1)
	s.stop()
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(w.Group("0"), w.Tagged("Out§")))
	w.Same("ever announced", rig.Without(rig.Members(w.Records("fans§"), "entered"), members), []string{rig.Key(205)})
}

func TestEnforcingCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = "exclude: {label: Out§}\nenforceEvery: never"
	w.Sync()
	w.OnUsers("SET u:Out§", rig.Key(200))
	s := serve(w)
	if _, metrics := s.get("/metrics"); s.count("enforced") > 0 || strings.Contains(metrics, "kith_last_enforcement") {
		t.Errorf("it enforces:\n%s", &s.Err)
	}
	s.stop()
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestARequestedRunThatFailedIsRetried(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.OnUsers("SET u.likes = 2", w.Group("0")...)
	create(w, "name: 'runners§', signals: ['likes']")
	w.Sync()
	s := serve(w)
	w.Cypher("MATCH (u:User§) REMOVE u.likes")
	w.Cypher("MATCH (a:KithAudience {name: 'runners§'}) SET a.runNow = true")
	s.awaitLog(ran("runners§", "failed"), 1)
	w.OnUsers("SET u.likes = 2", w.Group("0")...)
	s.awaitLog(ran("runners§", "synced"), 1)
	s.stop()
}

func TestAMemberLeavesWhileASlowExclusionIsRead(t *testing.T) {
	w, members := withTwoNewcomers(t)
	w.Cypher("CREATE (:Search§)")
	w.Config.Audiences = []string{rig.Fans + `, signals: {cypher: "` + gated("Search§", "Seed§") + `"}, exclude: {cypher: "` + gated("Gate§", "Nobody§") + `"}`}
	s := serve(w)
	request(w, "fans§", `{"deployment": "§"}`)
	awaitGate(w, "Search§")
	w.Cypher("MATCH (g:Search§) REMOVE g:Search§ SET g:Gate§")
	awaitGate(w, "Gate§")
	w.OnUsers("SET u:Out§", members[50], rig.Key(201))
	awaitExits(w, members[50])
	w.Cypher("MATCH (g:Gate§) DELETE g")
	s.awaitLog(ran("fans§", "synced"), 1)
	s.stop()
	w.Same("entries", rig.Members(w.Records("fans§"), "entered"), slices.Sorted(slices.Values(append(members, rig.Key(205)))))
}

// The service polls no exclusion of an audience without members, so the query at the gate is the run's last reading.
func TestNoOptOutEntersWhileASlowExclusionIsReadAgain(t *testing.T) {
	w := rig.New(t).Small()
	w.Config.Top = watching
	w.Sync()
	members := w.Group("0")
	w.Cypher("CREATE (:Search§)")
	w.Config.Audiences = append(w.Config.Audiences,
		`name: new§, seeds: {label: Seed§}, signals: {cypher: "`+gated("Search§", "Seed§")+`"}, exclude: {cypher: "`+gated("Gate§", "Nobody§")+`"}`)
	s := serve(w)
	awaitGate(w, "Search§")
	w.Cypher("MATCH (g:Search§) REMOVE g:Search§ SET g:Gate§")
	awaitGate(w, "Gate§")
	s.awaitTicks() // the label is read once at a time, so the run has its reading by now
	w.OnUsers("SET u:Out§", members[50])
	awaitExits(w, members[50])
	w.Cypher("MATCH (g:Gate§) DELETE g")
	s.awaitLog(ran("new§", "synced"), 1)
	s.stop()
	w.Same("entries", rig.Members(w.Records("new§"), "entered"), rig.Without(members, members[50:51]))
}

// gated returns a query for the nodes with a label that runs for as long as a node has the gate's.
// It keeps a core busy, so its tests are not parallel.
func gated(gate, label string) string {
	return "UNWIND range(1, 2000000000) AS i CALL (i) { OPTIONAL MATCH (g:" + gate + ") RETURN g } WITH g WHERE g IS NULL WITH g LIMIT 1 MATCH (u:" + label + ") RETURN u"
}

func awaitGate(w *rig.World, gate string) {
	w.Helper()
	w.Eventually("a query waits for "+gate, func() bool {
		return len(w.Cypher("SHOW TRANSACTIONS YIELD currentQuery WHERE currentQuery STARTS WITH 'CYPHER 5 UNWIND' AND currentQuery CONTAINS '"+gate+"' RETURN currentQuery")) > 0
	})
}
