package enforce_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const byQuery = `, exclude: {cypher: "MATCH (u:User§) WHERE u.noMail RETURN u"}`

var entrant = rig.Key(201)

// stalledSync returns a sync that has written all but the entrant, whose node the transaction that commit ends has changed by clause.
func stalledSync(w *rig.World, clause string) (sync *rig.Process, commit func()) {
	w.Helper()
	w.Config.Top, w.Config.Audiences = optOuts+"\nenforceEvery: 1s\nlease: {duration: 20s, wait: 1m}", []string{rig.Fans + byQuery}
	w.Sync()
	w.Move("0", entrant)
	commit = w.Begin("MATCH (u:User§ {userId: '" + entrant + "'}) " + clause)
	sync = w.Start("sync", "--force")
	w.Eventually("the sync waits", func() bool { return strings.Contains(sync.Err.String(), "waiting for an open transaction") })
	return sync, commit
}

func wasAnnounced(w *rig.World, key string) bool {
	return slices.Contains(rig.Members(w.Records("fans§"), "entered"), key)
}

func TestAQueryIsReadAgainAfterALockHasEnded(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	sync, commit := stalledSync(w, "SET u.noMail = true")
	commit()
	sync.Exits(0)
	if slices.Contains(w.Agree("fans§", "Fan§"), entrant) || wasAnnounced(w, entrant) {
		t.Error("somebody entered after opting out")
	}
}

func TestALockedOptOutDoesNotStopTheSearch(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Config.Top += "\nlease: {duration: 5s}"
	w.OnUsers("SET u:Out§", members[50])
	w.Move("0", entrant)
	defer w.Lock("MATCH (u:User§ {userId: '" + members[50] + "'}) SET u.seen = true")()
	w.Start("sync", "--force").Exits(1, "an open transaction", members[50])
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestAnEntryThatWaitsForKafkaIsNotSentAfterAnOptOut(t *testing.T) {
	servertest.Slow(t, "kills a broker of its own")
	t.Parallel()
	kafka := servertest.PrivateKafka(t, servers.KafkaOptions{})
	stranded := func(t *testing.T) (*rig.World, *rig.Process) {
		t.Helper()
		w := rig.On(t, servertest.Neo4j(t), kafka).Small()
		w.Config.Kafka = "timeout: 3m"
		sync, commit := stalledSync(w, "SET u.seen = true")
		kafka.Kill()
		commit()
		w.Eventually("the entrant is tagged", func() bool { return slices.Contains(w.Tagged("Fan§"), entrant) })
		return w, sync
	}
	t.Run("while it is tried again", func(t *testing.T) {
		w, sync := stranded(t)
		w.OnUsers("SET u:Out§", entrant)
		w.Eventually("the tag is off", func() bool { return !slices.Contains(w.Tagged("Fan§"), entrant) })
		w.Must(kafka.Start(t.Context()))
		sync.Exits(0)
		if slices.Contains(w.Agree("fans§", "Fan§"), entrant) || wasAnnounced(w, entrant) {
			t.Error("somebody was announced after their tag had come off")
		}
	})
	t.Run("while the exclusion cannot be read", func(t *testing.T) {
		w, sync := stranded(t)
		sync.Signal(os.Kill)
		leaver := w.Group("0")[50]
		w.OnUsers("SET u.noMail = true", entrant)
		w.OnUsers("SET u.noMail = 'yes'", rig.Key(202))
		w.OnUsers("SET u:Out§", leaver)
		w.Must(kafka.Start(t.Context()))
		w.Start("sync").Exits(2, "exclude")
		w.Start("enforce").Exits(2, "exclude")
		if wasAnnounced(w, entrant) || !slices.Contains(rig.Members(w.Records("fans§"), "exited"), leaver) {
			t.Errorf("the entry must wait, and the exit behind it must not; got %+v", w.Records("fans§"))
		}
		w.OnUsers("REMOVE u.noMail", rig.Key(202))
		w.Start("enforce").Exits(0)
		if slices.Contains(w.Agree("fans§", "Fan§"), entrant) || wasAnnounced(w, entrant) {
			t.Error("somebody was announced after opting out")
		}
	})
}
