//go:build unix

package chaos_test

import (
	"context"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// rivalWriter locks the users from the highest id down, while kith goes up.
func rivalWriter(b *bout) *rig.Process {
	ctx, stop := context.WithCancel(b.Context())
	stopped := make(chan struct{})
	go func() {
		defer close(stopped)
		for ctx.Err() == nil {
			// The rival may be a deadlock's victim too.
			_ = b.DB.Write(ctx, func(tx neo.Tx) error {
				_, err := tx.Run(b.Expand("MATCH (u:User§) WITH u ORDER BY id(u) DESC SET u.visits = coalesce(u.visits, 0) + 1"), nil)
				return err
			})
		}
	}()
	defer func() { stop(); <-stopped }()
	b.faults++
	return b.start("sync").Exits(0)
}

func idReused(b *bout) {
	victim := rig.Key(200)
	id := neo.Params{"id": b.Cypher("MATCH (u:User§ {userId: $key}) RETURN id(u)", neo.Params{"key": victim})[0][0]}
	// The read-back lies between the read and the write, and holds no transaction that would keep the id from reuse.
	b.Config.Kafka += ", timeout: 3m"
	b.inject(0, request.listsOffsets, func(*rig.Process) fate {
		b.OnUsers("DETACH DELETE u", victim)
		b.Eventually("Neo4j reuses the id", func() bool {
			b.Cypher("UNWIND range(1, 20) AS i CREATE (:User§ {userId: randomUUID()})")
			return len(b.Cypher("MATCH (u:User§) WHERE id(u) = $id RETURN u.userId", id)) > 0
		})
		return pass
	}).Exits(0)
	b.Same("members", b.Agree("fans§", "Fan§"), b.Group("0"))
	b.Same("ever announced", rig.Members(b.Records("fans§"), "entered"), b.Group("0"))
	b.settle()
}

func flapping(b *bout) {
	member, times := rig.Key(200), rig.Scaled(3, 100)
	b.faults++
	var want []string
	for range times {
		b.OnUsers("REMOVE u:Out§", member)
		b.start("sync").Exits(0)
		b.OnUsers("SET u:Out§", member)
		b.start("sync").Exits(0)
		want = append(want, "entered", "exited", "tombstone")
	}
	records := slices.DeleteFunc(b.Records("fans§"), func(r rig.Record) bool { return r.Member != member })
	if len(records) != len(want) {
		b.Fatalf("%d records, want %d", len(records), len(want))
	}
	for i, r := range records {
		if r.Type != want[i] || r.Partition != records[0].Partition || i > 0 && r.Type != "tombstone" && r.Version <= records[i-1].Version {
			b.Fatalf("record %d is out of order: %+v", i, r)
		}
	}
	b.settle()
}

func compacted(b *bout) {
	topic := broker.Compacted(b.Expand("communities.fans§"), 6)
	topic.Settings = map[string]string{"cleanup.policy": "compact", "segment.ms": "50", "delete.retention.ms": "50", "min.cleanable.dirty.ratio": "0.001"}
	_, err := b.Cluster.Ensure(b.Context(), topic)
	b.Must(err)
	b.faults++
	for range rig.Scaled(3, 12) {
		b.shift()
		b.settle()
	}
	b.Eventually("the broker has compacted the topic, tombstones too", func() bool {
		b.shift()
		b.settle()
		members := map[string]bool{}
		for _, r := range b.Records("fans§") {
			members[r.Member] = true
		}
		return len(members) < 300
	})
	b.start("verify").Exits(0)
	b.start("tail", "--from-beginning", "--no-follow").Exits(0).Prints("entered")
	b.SyncIsSilent()
}

// smallMemory asks for batches that the arena's limit of 8 MB for a transaction cannot hold.
func smallMemory(b *bout) {
	members := rig.Scaled(16_000, 200_000)
	b.Cypher("MATCH (u:User§) DETACH DELETE u")
	b.Plant(members*5/4, groups, 4)
	b.Config.Neo4j, b.Config.Top = "batchSize: 100000", ""
	b.Config.Audiences = []string{rig.Fans + ", size: 80%"}
	attempts := 0
	count, _ := atNth(1<<30, func(r request) bool {
		if r.has("toStringOrNull") {
			attempts++
		}
		return false
	}, nil)
	b.rule.Store(&count)
	b.faults++
	if a := b.Sync(); a.Entered != members {
		b.Fatalf("want %d entries: %+v", members, a)
	}
	b.calm()
	if attempts <= 2 || attempts > 10+members/1000 {
		b.Errorf("%d attempts wrote the members; want the limit met, and an oversized batch halved at once", attempts)
	}
	b.Agree("fans§", "Fan§")
	b.SyncIsSilent()
	b.start("drop", "fans§").Exits(0)
	b.Same("after a drop", b.Agree("fans§", "Fan§"), nil)
}

// brokenOutbox shows that these tests can fail: it builds a kith that never stores its outbox, and loses exits with it.
func brokenOutbox(b *bout) {
	if rig.Scaled(0, 1) == 0 {
		b.Skip("builds a second kith; `make chaos` runs it")
	}
	path := filepath.Join(servertest.Root(), "writeback", "internal", "ledger", "commit.go")
	source, err := os.ReadFile(path)
	b.Must(err)
	const stores = "storeOutbox(tx, l.Name, chunks)"
	b.Says(string(source), stores)
	b.Write("commit.go", strings.Replace(string(source), stores, "storeOutbox(tx, l.Name, nil)", 1))
	overlay, err := json.Marshal(map[string]map[string]string{"Replace": {path: filepath.Join(b.Dir, "commit.go")}})
	b.Must(err)
	b.Write("overlay.json", string(overlay))
	b.program = filepath.Join(b.Dir, "broken")
	b.StartProgram("go", "build", "-C", servertest.Root(), "-overlay", filepath.Join(b.Dir, "overlay.json"), "-o", b.program, "./cmd/kith").Exits(0)

	b.settle()
	b.settle()
	b.shift()
	b.inject(0, publishes, func(p *rig.Process) fate { p.Signal(syscall.SIGKILL); return cut }).Exits(-1)
	b.faults--
	b.calm()
	b.start("sync").Exits(0)
	b.Says(b.Disagreement("fans§", "Fan§"), "the topic replayed by offset differs")
}
