package enforce_test

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func users(w *rig.World) [][]any {
	return w.Cypher("MATCH (n:User§|Post§) RETURN labels(n), properties(n) ORDER BY id(n)")
}

func discovering(t *testing.T) *rig.World {
	t.Helper()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = optOuts+"\ndiscover: true", nil
	return w
}

func create(w *rig.World, properties string) {
	w.Cypher("CREATE (a:KithAudience:Mine§ {deployment: '§', " + properties + "}) WITH a MATCH (u:Seed§) MERGE (u)-[:SEED_OF]->(a)")
}

func TestForceTakesALabelOverOnlyAfterASearch(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		audience string
		code     int
	}{
		"a misspelt signal": {"name: fans§, tag: Customer§, seeds: {label: Seed§}, signals: liks", 2},
		"no seeds":          {"name: fans§, tag: Customer§, seeds: {label: Nobody§}", 4},
	} {
		t.Run(name, func(t *testing.T) {
			w := rig.New(t).Small()
			w.OnUsers("SET u:Customer§", w.Group("1")...)
			before := users(w)
			w.Config.Audiences = []string{c.audience}
			w.Start("sync").Exits(2, "already carry")
			w.Start("sync", "--force").Exits(c.code)
			w.Start("resync").Exits(2, "already carry")
			w.Start("drop", "fans§").Exits(0)
			if !reflect.DeepEqual(before, users(w)) {
				t.Fatal("a node changed")
			}

			// The same holds for an audience that has members under another tag.
			w.Config.Audiences = []string{rig.Fans}
			w.Sync()
			w.Config.Audiences = []string{c.audience}
			w.Start("sync", "--force").Code()
			w.Same("customers", w.Tagged("Customer§"), w.Group("1"))
			w.Agree("fans§", "Fan§")
		})
	}
}

func TestASeedlessNodeTakesNoLabel(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Cypher("CREATE (:KithAudience {deployment: '§', name: 'vip§'})")
	w.Start("sync").Exits(4)
	w.OnUsers("SET u:Community_vip§", w.Group("1")...)
	w.Start("sync", "--force").Exits(4, "seeds match no")
	w.Cypher("MATCH (a:KithAudience {name: 'vip§'}) DELETE a")
	w.Start("sync").Exits(0).Prints("dropped")
	w.Same("the user's label", w.Tagged("Community_vip§"), w.Group("1"))
}

func TestAPropertyInUseIsNotTakenForAScore(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Cypher("MATCH (n:Post§) SET n.kith_ref§ = 'mine'")
	before := users(w)
	create(w, "name: 'ref§'")
	w.Start("check").Exits(2).Prints("already have the property kith_ref§")
	w.Start("sync").Exits(2, "already have the property kith_ref§")
	w.Cypher("MATCH (a:KithAudience {name: 'ref§'}) DETACH DELETE a")
	w.Start("sync").Exits(0)
	create(w, "name: 'ref§'")
	w.Start("sync", "--force").Exits(0)
	w.Start("drop", "ref§").Exits(0)
	if !reflect.DeepEqual(before, users(w)) {
		t.Error("a node changed")
	}
}

func TestALargerHoldoutIsHeldBack(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Config.Audiences[0] += ", holdout: 90%"
	w.Start("sync").Exits(4, "would leave")
	w.Start("resync").Exits(0)
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), nil)
	if a := w.Sync("--force"); a.Exited < 75 || a.Size != len(members) {
		t.Errorf("forced, it reports %+v", a)
	}
}

func TestAMistypedNodeKeepsItsMembers(t *testing.T) {
	t.Parallel()
	const node = "MATCH (a:KithAudience:Mine§) "
	for name, slip := range map[string]string{
		"name":           "SET a.name = 'runers§'",
		"no name":        "REMOVE a.name",
		"deployment":     "SET a.deployment = 'x§'",
		"name, unmarked": "SET a.name = 'runers§' REMOVE a.kithSyncedAs",
	} {
		t.Run(name, func(t *testing.T) {
			w := discovering(t)
			create(w, "name: 'runners§'")
			w.Sync()
			members := w.Group("0")
			w.Cypher(node + slip)
			w.OnUsers("SET u:Out§", members[99])
			for range 2 {
				w.Start("sync").Exits(4, "runners§ is held back", "has changed")
			}
			w.Same("members", w.Agree("runners§", "Community_runners§"), members[:99])
			w.Same("under the new name", w.Tagged("Community_runers§"), nil)
			w.Says(strings.Join(w.Keys(node+"RETURN a.status + a.error"), ""), "held", "set that back")
			w.Cypher(node + "SET a.name = 'runners§', a.deployment = '§'")
			w.SyncIsSilent()

			w.Cypher(node + "SET a.name = 'joggers§'")
			w.Start("sync").Exits(4)
			w.Cypher(node + "REMOVE a.kithSyncedAs")
			w.Sync()
			w.Same("the old name", w.Agree("runners§", "Community_runners§"), nil)
			w.Same("the new one", w.Agree("joggers§", "Community_joggers§"), members[:99])
		})
	}
}

func TestVanishedSeedsHoldANodeThatHasASignal(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.OnUsers("SET u.likes = 3", w.Group("0")[40:]...)
	create(w, "name: 'fans§', signals: ['likes']")
	w.Sync()
	w.Cypher("MATCH (:KithAudience {name: 'fans§'})<-[r:SEED_OF]-() DELETE r")
	w.Start("sync").Exits(4, "seeds match no")
	w.Sync("--force")
	w.SyncIsSilent()
}

func TestForceNeverOverwritesTheKey(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Cypher("MATCH (u:User§) SET u.kith_id§ = u.userId")
	w.Config.Graph = strings.Replace(mapping, "userId", "kith_id§", 1)
	before := users(w)
	create(w, "name: 'id§'")
	w.Start("sync", "--force").Exits(2, "is graph.key")
	if !reflect.DeepEqual(before, users(w)) {
		t.Error("a node changed")
	}
}

// An older kith stores an audience's tag before its first search.
func TestAStoredTagWithoutASearchIsNotOwned(t *testing.T) {
	t.Parallel()
	for _, command := range [][]string{{"sync"}, {"sync", "--force"}, {"drop", "vip§"}} {
		w := discovering(t)
		w.Cypher("CREATE (:KithAudience {deployment: '§', name: 'vip§'})")
		w.Start("sync").Exits(4)
		w.Cypher(`MATCH (s:KithState {name: 'vip§'}) SET s.tag = 'Community_vip§', s.notes = '{"tag":"Community_vip§",' + substring(s.notes, 1)`)
		w.OnUsers("SET u:Community_vip§", w.Group("1")...)
		w.Start(command...).Code()
		w.Same("the user's label after "+strings.Join(command, " "), w.Tagged("Community_vip§"), w.Group("1"))
	}
}
