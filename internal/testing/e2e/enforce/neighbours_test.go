package enforce_test

import (
	"fmt"
	"regexp"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

func TestNodesCannotCrowdTheConfigsAudienceOutOfMemory(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	const roomFor = 25 // with fewer, the factorisation sets the estimate
	w.Config.Audiences = []string{rig.Fans}
	edges := w.Cypher("MATCH (:User§)<-[r:FOLLOWS§]-() RETURN count(r)")[0][0].(int64)
	w.Config.Top += fmt.Sprintf("\nmemoryLimit: %d", memory.Estimate(400, edges, roomFor))
	w.Cypher("UNWIND range(10, 39) AS i CREATE (:KithAudience {deployment: '§', name: 'a§' + i})")
	for i := range roomFor + 2 {
		create(w, fmt.Sprintf("name: 'b§%d'", i))
	}
	statuses := map[writeback.Status]int{}
	for _, a := range rig.JSON[connector.Report](w.Start("sync", "--json").Exits(2, "memoryLimit")).Audiences {
		statuses[a.Status]++
	}
	if statuses[writeback.Synced] != roomFor || statuses[writeback.Held] != 30 {
		t.Errorf("the statuses are %v", statuses)
	}
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestALockedNodeHoldsUpNoOtherAudience(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Config.Audiences, w.Config.Neo4j = []string{rig.Fans}, "timeout: 1h"
	create(w, "name: 'a§'")
	w.Sync()
	w.Cypher("MATCH (a:KithAudience {name: 'a§'}) SET a.runNow = true")
	defer w.Lock("MATCH (a:KithAudience {name: 'a§'}) SET a.size = 50")()
	w.OnUsers("SET u:Out§", rig.Key(200))
	w.Move("0", rig.Key(201))
	w.Start("sync").Exits(1, "a§: an open transaction holds its KithAudience")
	w.Same("the other audience", w.Agree("fans§", "Fan§"), rig.Without(w.Group("0"), []string{rig.Key(200)}))
	w.Same("its own exits", rig.Members(w.Records("a§"), "exited"), []string{rig.Key(200)})
}

func TestANodeForEachSeedGetsOneMessageWithTheCure(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Cypher("MATCH (u:User§ {group: '0'}) MERGE (u)-[:SEED_OF]->(:KithAudience {name: 'runners§', deployment: '§'})")
	w.Cypher("CREATE (:KithAudience {name: 'runners§', deployment: '§', maxSize: 150})")
	p := w.Start("sync", "--json").Exits(2, "101 KithAudience nodes", "MERGE (a:KithAudience {name: 'runners§', deployment: '§'}) WITH a MATCH (u:User§)")
	if rows := rig.JSON[connector.Report](p).Audiences; len(rows) != 1 || strings.Count(p.Err.String(), "\n") != 1 {
		t.Errorf("want one row and one message, got %d and:\n%s", len(rows), &p.Err)
	}
	w.Cypher(regexp.MustCompile("`(MATCH.*)`").FindStringSubmatch(p.Err.String())[1])
	w.Same("seeds", w.Keys("MATCH (u)-[:SEED_OF]->(:KithAudience {name: 'runners§'}) RETURN u.userId"), w.Group("0"))
	w.Same("its option", w.Keys("MATCH (a:KithAudience {name: 'runners§'}) RETURN a.maxSize"), []string{"150"})
	w.Sync()
}

func TestOddNodesGetClearErrors(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Config.Audiences = []string{rig.Fans}
	create(w, `name: 'red\u001b[31m§\nline'`)
	create(w, "name: 'huge§', size: 9223372036854775807")
	for _, command := range []string{"sync", "check"} {
		p := w.Start(command).Exits(2)
		said := p.Out.String() + p.Err.String()
		w.Says(said, `"red\x1b[31m§\nline"`, "huge§: size cannot be")
		if strings.Contains(said, "\x1b") {
			t.Errorf("%s sends an escape to the terminal", command)
		}
	}
}

func TestAudiencesOnOneTopicAreEachRepaired(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	names := []string{"a§", "ab§", "c§"}
	w.Config.Kafka, w.Config.Top, w.Config.Audiences = "topic: all§, partitions: 3", optOuts, nil
	for _, name := range names {
		w.Config.Audiences = append(w.Config.Audiences, "name: "+name+", seeds: {label: Seed§}")
	}
	w.Sync()
	w.Sync("--audience", "c§")
	w.SyncIsSilent()
	w.DeleteTopic("all§")
	w.Start("verify").Exits(1, names...)
	w.OnUsers("SET u:Out§", rig.Key(200))
	w.Sync()
	for _, name := range names {
		members, _ := rig.Replay(w.RecordsOn("all§", name))
		w.Same(name, members, rig.Without(w.Group("0"), []string{rig.Key(200)}))
	}
	w.SyncIsSilent()
	w.Start("verify").Exits(0)
}
