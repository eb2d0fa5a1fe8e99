//go:build unix

package serve_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func discovering(t *testing.T) *rig.World {
	t.Helper()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "discover: true\nexclude: {label: Out§}", nil
	return w
}

func create(w *rig.World, properties string) {
	w.Cypher("CREATE (a:KithAudience {deployment: '§', " + properties + "}) WITH a MATCH (u:Seed§) MERGE (u)-[:SEED_OF]->(a)")
}

func answer(w *rig.World, name string) string {
	return strings.Join(w.Keys(`MATCH (a:KithAudience {deployment: '§'}) WHERE toString(a.name) = '`+name+`' AND a.lastRun IS NOT NULL AND a.runNow IS NULL
		RETURN a.status + ' ' + a.members + ' ' + coalesce(a.error, 'ok')`), "\n")
}

func TestAnAnalystNeverLeavesCypher(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	s := serve(w)
	await := func(want string) {
		t.Helper()
		w.Eventually("the node says "+want, func() bool { return strings.HasPrefix(answer(w, "runners§"), want) })
	}
	const node = "MATCH (a:KithAudience {name: 'runners§'}) "
	w.Cypher("CREATE (:KithAudience {deployment: '§', name: 'runners§'})")
	await("held 0 its seeds match no")
	w.Cypher(node + "MATCH (u:Seed§) MERGE (u)-[:SEED_OF]->(a)")
	await("synced 100 ok")
	w.Same("members", w.Agree("runners§", "Community_runners§"), w.Group("0"))
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	w.Cypher(node + "SET a.runNow = true")
	await("synced 99 ok")
	w.Cypher(node + "SET a.size = 80")
	await("synced 80 ok")
	w.Cypher(node + "SET a.size = 'large'")
	await("failed 80 size cannot be")
	w.Cypher(node + "DETACH DELETE a")
	s.awaitLog(ran("runners§", "dropped"), 1)
	s.stop()
	w.Same("after the deletion", w.Agree("runners§", "Community_runners§"), nil)
	w.Same("state", w.Keys("MATCH (s:KithState {deployment: '§'}) RETURN s.name"), nil)
}

func TestABareTailShowsAudiencesMadeInCypher(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Config.Kafka = "topic: '§.{audience}'"
	w.Start("tail", "--no-follow").Exits(2, "kith sync")
	w.Config.Audiences = []string{rig.Fans}
	create(w, "name: 'early§'")
	w.Start("sync").Exits(0)
	uri := w.Config.URI
	w.Config.URI = "bolt://" + w.Nobody()
	follower := w.Start("tail", "--from-beginning")
	shows := func(name string) bool { return strings.Count(follower.Out.String(), w.Expand(name)) == 100 }
	w.Eventually("tail shows both audiences", func() bool { return shows("fans§") && shows("early§") })
	w.Config.URI, w.Config.Deployment = uri, "other§"
	w.Config.Audiences = []string{"name: foreign§, seeds: {label: Seed§}"}
	w.Start("sync").Exits(0)
	w.Config.Deployment, w.Config.Audiences = "§", []string{rig.Fans}
	create(w, "name: 'late§'")
	w.Start("sync").Exits(0)
	w.Eventually("tail shows an audience that was made later", func() bool { return shows("late§") })
	follower.Signal(os.Interrupt)
	if out := follower.Exits(0).Out.String(); strings.Count(out, "\n") != 300 {
		t.Errorf("tail printed more than this deployment's events:\n%s", out)
	}
}

func TestABadNodeFailsAlone(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Config.Audiences = []string{rig.Fans}
	w.OnUsers("SET u.likes = 2", w.Group("2")[30:]...)
	create(w, "name: 'good§', maxSize: 50, description: 'free text'")
	w.Cypher("CREATE (:KithAudience {deployment: '§', name: 'liked§', signals: ['likes']}), (:KithAudience {deployment: 'other§', name: 'foreign§'})")
	create(w, "name: 'twin§'")
	bad := map[string][2]string{
		"query§": {", cypher: 'MATCH (n) DETACH DELETE n'", "only be set in the config"},
		"tag§":   {", tag: 'User§'", "only be set in the config"},
		"topic§": {", topic: 'payments'", "only be set in the config"},
		"typo§":  {", sise: 5", `did you mean "size"`},
		"twin§":  {"", "2 KithAudience nodes"},
		"fans§":  {"", "the config has an audience of this name"},
		"a b/§":  {"", "cannot be used"},
	}
	for name, c := range bad {
		create(w, "name: '"+name+"'"+c[0])
	}
	create(w, "name: 42")
	w.Start("sync").Exits(2, "without a name")
	for name, c := range bad {
		w.Says(answer(w, name), "failed 0", c[1])
	}
	w.Says(answer(w, "good§"), "synced 50 ok")
	w.Same("by a signal", w.Agree("liked§", "Community_liked§"), w.Group("2"))
	w.Same("the config's", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Same("another deployment's", w.Keys("MATCH (a:KithAudience {name: 'foreign§'}) WHERE a.status IS NOT NULL RETURN a.name"), nil)

	// A node gone bad keeps its members, who can still opt out.
	w.Cypher("MATCH (a:KithAudience {name: 'liked§'}) SET a.minScore = 7")
	w.Cypher("MATCH (a:KithAudience {name: 'good§'}) DETACH DELETE a")
	w.OnUsers("SET u:Out§", rig.Key(2))
	w.Start("sync", "--dry-run").Exits(2).Prints("dropped")
	w.Start("sync").Exits(2)
	w.Same("after an opt-out", w.Agree("liked§", "Community_liked§"), w.Group("2")[1:])
	w.Same("after the deletion", w.Agree("good§", "Community_good§"), nil)
	w.Start("drop", "liked§").Exits(0)
	w.Same("after a drop", w.Keys("MATCH (a:KithAudience|KithState {name: 'liked§'}) RETURN a.name"), nil)
}

func TestTheNumberOfAudiencesMadeInCypherIsLimited(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	create(w, "name: 'z§'")
	w.Sync()
	w.Cypher("UNWIND range(100, 199) AS i CREATE (:KithAudience {deployment: '§', name: 'a§' + i})")
	for name, code := range map[string]int{"z§": 0, "a§198": 4, "a§199": 2} {
		w.Start("sync", "--audience", name).Exits(code)
	}
	w.Says(answer(w, "a§199"), fmt.Sprintf("may have %d audiences", 100))
}
