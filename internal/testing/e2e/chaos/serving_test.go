//go:build unix

package chaos_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

// serving throws a fault at one running service with several audiences of the same members, once or full times.
func serving(full, audiences int, fault func(b *bout, service *rig.Process)) func(*bout) {
	return func(b *bout) {
		b.Config.Top = longLease
		b.Config.Kafka += ", timeout: 10m" // so that whatever waits for Kafka outlasts the test's patience
		for i := 1; i < audiences; i++ {
			b.Config.Audiences = append(b.Config.Audiences, fmt.Sprintf("name: fans§%[1]d, tag: Fan§%[1]d, seeds: {label: Seed§}, maxRemoval: 100%%", i))
		}
		b.settle()
		service := b.serve()
		for range rig.Scaled(1, full) {
			if len(b.Tagged("Out§")) > 20 {
				b.optAllIn()
				b.start("sync").Exits(0)
			}
			b.faults++
			fault(b, service)
			b.awaitExits()
			b.checkOrder()
		}
		service.Signal(syscall.SIGTERM)
		service.Exits(0)
		b.start("verify").Exits(0)
		b.start("enforce").Exits(0)
		clear(b.firstEntries) // of those who were deleted and made again
		b.checkArms()
	}
}

func (b *bout) serve() *rig.Process {
	b.Helper()
	service := b.start("serve")
	b.Cleanup(func() {
		if b.Failed() {
			b.Log(&service.Err)
		}
	})
	b.awaitLog(service, "joined the replicas")
	return service
}

func (b *bout) awaitLog(p *rig.Process, phrase string) {
	b.Helper()
	b.Eventually("the log says "+phrase, func() bool { return strings.Contains(p.Err.String(), b.Expand(phrase)) })
}

func (b *bout) runsOf(service *rig.Process) int {
	return strings.Count(service.Err.String(), "run ended")
}

func (b *bout) ask(audience string) {
	b.Helper()
	m := kafka.Message{Key: []byte(b.Expand(audience)), Value: []byte(b.Expand(`{"deployment": "§"}`))}
	m.Partition = broker.Placer(24)(m.Key)
	b.Must(b.Cluster.Publish(b.Context(), "kith.requests", []kafka.Message{m}))
}

// whilePaused keeps the service from Neo4j during some work.
func (b *bout) whilePaused(work func()) {
	var gate sync.RWMutex
	gate.Lock()
	defer gate.Unlock()
	wait := rule(func(r request) fate {
		if !r.toKafka {
			gate.RLock()
			defer gate.RUnlock()
		}
		return pass
	})
	b.rule.Store(&wait)
	defer b.calm()
	work()
}

func (b *bout) announces(audience string, keys ...string) bool {
	b.Helper()
	announced, _ := rig.Replay(b.Records(audience))
	return len(rig.Without(keys, announced)) < len(keys)
}

// awaitExits waits until no audience has these users, and its tags, ledger and topic agree.
func (b *bout) awaitExits(keys ...string) {
	b.Helper()
	for i := range b.Config.Audiences {
		suffix := strings.TrimPrefix(fmt.Sprint(i), "0")
		b.Eventually(fmt.Sprint(keys, " have left the audience ", i), func() bool {
			return !b.announces("fans§"+suffix, keys...) && b.Disagreement("fans§"+suffix, "Fan§"+suffix) == ""
		})
	}
}

func (b *bout) awaitTagsOff() {
	b.Helper()
	b.Eventually("no opt-out has a tag", func() bool {
		return len(b.Cypher("MATCH (u:Out§) WHERE any(label IN labels(u) WHERE label STARTS WITH 'Fan') RETURN u.userId")) == 0
	})
}

// cutOffKafka lasts until calm. The test's own connections pass through the proxy too.
func (b *bout) cutOffKafka() {
	down := rule(func(r request) fate {
		if r.toKafka {
			return cut
		}
		return pass
	})
	b.rule.Store(&down)
}

func kafkaLostWhileServing(b *bout, _ *rig.Process) {
	leavers := b.some(2)
	b.cutOffKafka()
	// The second opts out while the exit of the first is waiting.
	for _, key := range leavers {
		b.optOut(key)
		b.awaitTagsOff()
	}
	b.calm()
	b.awaitExits(leavers...)
}

func kafkaDownAtTheStart(b *bout) {
	b.Config.Top += often
	for round := range rig.Scaled(3, 60) {
		b.optAllIn()
		b.settle()
		leavers := b.some(3)
		b.optOut(leavers...)
		b.cutOffKafka()
		b.faults++
		command := []string{"sync", "enforce", "serve"}[round%3]
		p := b.start(command)
		if command != "serve" {
			p.Exits(3, "cannot reach Kafka", "events that wait in Neo4j: 3;")
		}
		b.Eventually("the tags are off, or the service has ended", func() bool { return p.Ended() || len(b.Tagged("Fan§")) == 97 })
		b.Same("opt-outs with the tag", b.Keys("MATCH (u:Out§:Fan§) RETURN u.userId"), nil)
		b.calm()
		if command != "serve" {
			b.start("enforce").Exits(0)
		} else {
			b.awaitLog(p, "joined the replicas")
		}
		b.awaitExits(leavers...)
		p.Signal(syscall.SIGTERM)
		p.Code()
	}
}

// kafkaLostDuringASearch holds the read of the edges of a sync. One exit fails, and neither it nor the next may wait for the search.
func kafkaLostDuringASearch(b *bout) *rig.Process {
	b.optAllIn()
	b.Config.Top, b.Config.Kafka = longLease, "partitions: 6, timeout: 2s"
	leavers := b.Tagged("Fan§")[20:22]
	p := b.inject(0, func(r request) bool { return r.has("FOLLOWS") && r.has("collect") }, func(p *rig.Process) fate {
		b.cutOffKafka()
		b.optOut(leavers[0])
		b.awaitLog(p, "cannot reach Kafka")
		b.optOut(leavers[1])
		b.awaitTagsOff()
		b.calm()
		b.awaitExits(leavers...)
		return pass
	})
	return p.Exits(0)
}

// keyGivenToAnOptOut changes no label. Two deletions, one after the other, show that the service has had a whole tick.
func keyGivenToAnOptOut(b *bout, _ *rig.Process) {
	// The same three are deleted each time, or the community would wear away.
	deleted := b.Group("0")[50:53]
	people := slices.Concat(rig.Without(b.some(4), deleted)[:1], deleted)
	b.Same("the members among those to be deleted", rig.Without(deleted, rig.Without(deleted, b.Tagged("Fan§"))), deleted)
	b.Cypher("CREATE (:User§:Out§ {userId: 'duplicate'})")
	b.optOut(people[0])
	b.awaitExits(people[0])
	b.OnUsers("WITH u, u.userId AS key DETACH DELETE u WITH key MATCH (twin:User§ {userId: 'duplicate'}) SET twin.userId = key", people[1])
	for _, key := range people[2:] {
		b.OnUsers("DETACH DELETE u", key)
		b.Eventually("the deleted member has an exit", func() bool { return !b.announces("fans§", key) })
	}
	// The ledger tells, since two exits of one batch reach their partitions in any order.
	if slices.Contains(b.Keys("MATCH (p:KithLedger {audience: 'fans§'}) UNWIND p.keys AS key RETURN key"), people[1]) {
		b.Fatalf("%s is still a member", people[1])
	}
	b.awaitExits(people[1])
	b.OnUsers("DETACH DELETE u", people[1])
	for _, key := range people[1:] {
		b.Cypher("CREATE (:User§ {userId: '" + key + "'})")
	}
	b.Move("0", people[1:]...)
	b.start("sync").Exits(0)
}

func topicDeleted(b *bout, service *rig.Process) {
	const warning = "its topic was deleted"
	warnings, leaver := strings.Count(service.Err.String(), warning), b.some(1)
	b.DeleteTopic("communities.fans§")
	if b.random.IntN(2) == 0 {
		b.optOut(leaver...) // whose exit makes the topic again
	}
	b.Eventually("the service has warned", func() bool { return strings.Count(service.Err.String(), warning) > warnings })
}

func topicDeletedDuringARun(b *bout) *rig.Process {
	b.Config.Kafka, b.lostEntries = "partitions: 6, timeout: 10m", true
	return b.inject(b.random.IntN(batches), publishes, func(*rig.Process) fate {
		b.DeleteTopic("communities.fans§")
		return pass
	}).Exits(3, "if the topic was deleted")
}

// stoppedWhileKafkaIsLost ends a service that waits for Kafka, so that another process can take its leases at once.
func stoppedWhileKafkaIsLost(b *bout) {
	b.Config.Top, b.Config.Kafka = longLease, "partitions: 6, timeout: 10m"
	b.settle()
	service, leaver := b.serve(), b.some(1)
	b.cutOffKafka()
	b.faults++
	b.optOut(leaver...)
	b.awaitTagsOff()
	service.Signal(syscall.SIGTERM)
	service.Exits(0)
	b.calm()
	b.start("enforce").Exits(0)
	b.awaitExits(leaver...)
}

func (b *bout) withNeo4jStopped(work func(data string)) {
	b.Helper()
	b.neo4j.Stop()
	work(filepath.Join(b.neo4j.Dir, "data"))
	b.Must(b.neo4j.Start(b.Context()))
}

// restored goes back to a copy from before an entry and before an analyst's audience.
func restored(b *bout) {
	b.Config.Top += often + "\ndiscover: true"
	newcomer, backup := b.some(1), filepath.Join(b.Dir, "backup")
	b.optOut(newcomer...)
	b.settle()
	b.withNeo4jStopped(func(data string) { b.Must(os.CopyFS(backup, os.DirFS(data))) })
	for range rig.Scaled(1, 3) {
		b.optAllIn()
		b.Cypher("CREATE (a:KithAudience {name: 'late§', deployment: '§'}) WITH a MATCH (u:Seed§) CREATE (u)-[:SEED_OF]->(a)")
		b.settle()
		service := b.serve()
		b.faults += 2
		b.withNeo4jStopped(func(data string) {
			b.Must(os.RemoveAll(data))
			b.Must(os.CopyFS(data, os.DirFS(backup)))
		})
		b.Must(b.DB.CatchUp(b.Context()))
		leaver := b.some(1)
		b.optOut(leaver...) // whose exit must not hide the restore
		b.awaitLog(service, "Kafka has a later run than Neo4j")
		b.Eventually("both have exits", func() bool { return !b.announces("fans§", slices.Concat(newcomer, leaver)...) })
		b.awaitLog(service, "run `kith drop late§`")
		service.Signal(syscall.SIGTERM)
		service.Exits(0)
		b.start("verify").Exits(1, "run `kith drop late§`")
		b.start("sync").Exits(0, "run `kith drop late§`")
		b.start("drop", "late§").Exits(0)
		b.Same("the analyst's members", b.Agree("late§", "Community_late§"), nil)
		b.start("verify").Exits(0)
	}
}
