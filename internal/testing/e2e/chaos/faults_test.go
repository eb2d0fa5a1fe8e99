//go:build unix

package chaos_test

import (
	"slices"
	"syscall"
	"time"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

var cases = []struct {
	name string
	run  func(*bout)
}{
	{"id reused", idReused}, // first, while few ids are free
	{"killed", repeat(3, 70, killed)},
	{"killed, with holdouts", withHoldouts(repeat(2, 30, killed))},
	{"commit unanswered, with holdouts", withHoldouts(repeat(1, 15, func(b *bout) *rig.Process { return b.spoil(b.random.IntN(3*batches), request.commits, loseAnswer) }))},
	{"connection cut", repeat(2, 40, func(b *bout) *rig.Process { return b.spoil(b.anyMoment(), anything, cut) })},
	{"commit cut", repeat(1, 15, func(b *bout) *rig.Process { return b.spoil(b.random.IntN(3*batches), request.commits, cut) })},
	{"commit unanswered", repeat(2, 25, commitUnanswered)},
	{"release unanswered", repeat(1, 5, releaseUnanswered)},
	{"publish unanswered", repeat(1, 10, func(b *bout) *rig.Process { return b.spoil(b.random.IntN(batches), publishes, loseAnswer) })},
	{"connection stalled", repeat(1, 10, func(b *bout) *rig.Process { return b.stalled(b.anyMoment(), anything) })},
	{"commit stalled", repeat(1, 5, func(b *bout) *rig.Process { return b.stalled(b.random.IntN(3*batches), request.commits) })},
	{"kafka down", repeat(1, 3, kafkaDown)},
	{"kafka restarted", repeat(1, 4, kafkaRestarted)},
	{"neo4j restarted", repeat(1, 4, neo4jRestarted)},
	{"three jobs", repeat(1, 10, threeJobs)},
	{"paused", repeat(1, 10, pausedAnywhere)},
	{"paused while publishing", repeat(1, 5, pausedWhilePublishing)},
	{"terminated", repeat(1, 10, terminated)},
	{"rival writer", repeat(1, 5, rivalWriter)},
	{"killed while enforcing", enforcing(2, 100, killedEnforcing)},
	{"cut while enforcing", enforcing(2, 90, spoiltEnforcing(cut))},
	{"unanswered while enforcing", enforcing(2, 70, spoiltEnforcing(loseAnswer))},
	{"paused while enforcing", enforcing(1, 10, pausedEnforcing)},
	{"opted out during the search", optedOutDuringTheSearch},
	{"opted out between batches", repeat(1, 100, optedOutBetweenBatches)},
	{"named by a query between batches", repeat(1, 20, namedByAQueryBetweenBatches)},
	{"opted out in an open transaction", repeat(1, 70, optedOutInAnOpenTransaction)},
	{"opted out during a resend", repeat(1, 10, optedOutDuringAResend)},
	{"locked leavers", serving(100, 5, lockedLeavers)},
	{"locked entrant", serving(50, 1, lockedEntrant)},
	{"commit unanswered, then locked", repeat(1, 5, commitUnansweredThenLocked)},
	{"kafka lost while serving", serving(20, 20, kafkaLostWhileServing)},
	{"kafka lost during a search", repeat(1, 10, kafkaLostDuringASearch)},
	{"kafka down at the start", kafkaDownAtTheStart},
	{"key given to an opt-out", serving(30, 1, keyGivenToAnOptOut)},
	{"topic deleted", serving(10, 1, topicDeleted)},
	{"topic deleted during a run", repeat(1, 3, topicDeletedDuringARun)},
	{"stopped while kafka is lost", stoppedWhileKafkaIsLost},
	{"restored", restored},
	{"lease held", leaseHeld},
	{"excluded while waiting", excludedWhileWaiting},
	{"flapping", flapping},
	{"compacted", compacted},
	{"small memory", smallMemory},
	{"broken outbox", brokenOutbox},
}

// onEveryChange names the cases that `make test` runs.
var onEveryChange = []string{
	"killed", "killed, with holdouts", "commit unanswered", "paused while publishing", "killed while enforcing", "opted out during the search", "excluded while waiting",
	"opted out in an open transaction", "locked leavers", "kafka down at the start",
}

// anyMoment picks one of the requests that a run surely makes.
func (b *bout) anyMoment() int { return b.random.IntN(18 * batches) }

func (b *bout) spoil(n int, matches func(request) bool, with fate) *rig.Process {
	return b.inject(n, matches, func(*rig.Process) fate { return with })
}

func killed(b *bout) *rig.Process { return b.inject(b.anyMoment(), anything, b.kill) }

// kill lets the last request through half of the time, so that the job dies on either side of it.
func (b *bout) kill(p *rig.Process) fate {
	p.Signal(syscall.SIGKILL)
	p.Exits(-1)
	return []fate{pass, cut}[b.random.IntN(2)]
}

// commitUnanswered loses the answer to a batch's commit. The run must find out that it went through.
func commitUnanswered(b *bout) *rig.Process {
	before := len(b.Records("fans§"))
	p := b.spoil(0, commitOfBatch(b.random.IntN(batches)), loseAnswer).Exits(0)
	if sent := len(b.Records("fans§")) - before; sent != 300 {
		b.Errorf("%d records were published for 100 entries, and 100 exits with their tombstones", sent)
	}
	return p
}

// releaseUnanswered loses the answer to the commit that gives the lease up, which fails no run.
func releaseUnanswered(b *bout) *rig.Process {
	releasing := false
	return b.spoil(0, func(r request) bool {
		releasing = releasing || r.has("REMOVE s.holder")
		return releasing && r.commits()
	}, loseAnswer).Exits(0)
}

// stalled ends only because every wait has a limit.
func (b *bout) stalled(n int, matches func(request) bool) *rig.Process {
	usual := b.Config
	defer func() { b.Config = usual }()
	b.Config.Neo4j += ", timeout: 4s"
	b.Config.Kafka += ", timeout: 4s"
	return b.spoil(n, matches, stall)
}

func kafkaDown(b *bout) *rig.Process {
	before := b.Tagged("Fan§")
	b.kafka.Stop()
	b.faults++
	p := b.start("sync").Exits(3, "cannot reach Kafka")
	b.Same("tags", b.Tagged("Fan§"), before)
	b.Must(b.kafka.Start(b.Context()))
	return p
}

func kafkaRestarted(b *bout) *rig.Process {
	p := b.inject(b.random.IntN(batches), publishes, func(*rig.Process) fate { b.kafka.Kill(); return pass })
	b.Must(b.kafka.Start(b.Context()))
	return p
}

func neo4jRestarted(b *bout) *rig.Process {
	p := b.inject(batches+b.random.IntN(2*batches), request.commits, func(*rig.Process) fate { b.neo4j.Kill(); return pass })
	b.Must(b.neo4j.Start(b.Context()))
	return p
}

func threeJobs(b *bout) *rig.Process {
	before := len(b.Records("fans§"))
	jobs := []*rig.Process{b.start("sync"), b.start("sync"), b.start("sync")}
	b.faults++
	for _, p := range jobs {
		p.Exits(0)
	}
	if sent := len(b.Records("fans§")) - before; sent != 300 {
		b.Errorf("three jobs published %d records, want those of one", sent)
	}
	return jobs[0]
}

// overtake pauses a job, lets another take its lease and deliver a different result, and resumes the first.
func (b *bout) overtake(p *rig.Process) fate {
	p.Signal(syscall.SIGSTOP)
	b.shift()
	b.start("sync").Exits(0)
	p.Signal(syscall.SIGCONT)
	return pass
}

func pausedAnywhere(b *bout) *rig.Process { return b.inject(b.anyMoment(), anything, b.overtake) }

func pausedWhilePublishing(b *bout) *rig.Process {
	entries := func(r request) bool { return publishes(r) && r.has(`"entered"`) }
	p := b.inject(b.random.IntN(batches/2), entries, b.overtake).Exits(1, "took over the lease")
	b.Eventually("the late entries have left the topic wrong", func() bool { return b.Disagreement("fans§", "Fan§") != "" })
	return p
}

func terminated(b *bout) *rig.Process {
	signal := []syscall.Signal{syscall.SIGINT, syscall.SIGTERM}[b.random.IntN(2)]
	p := b.inject(b.random.IntN(batches/2), writesTags, func(p *rig.Process) fate {
		p.Signal(signal)
		time.Sleep(200 * time.Millisecond)
		return pass
	}).Exits(1, "interrupted")
	b.Agree("fans§", "Fan§")
	b.Same("leases", b.Keys("MATCH (s:KithState {name: 'fans§'}) WHERE s.holder IS NOT NULL RETURN s.name"), nil)
	return p
}

func leaseHeld(b *bout) {
	b.Config.Top = "lease: {duration: 30s, wait: 1s}"
	first := b.inject(0, publishes, func(*rig.Process) fate {
		b.start("sync").Exits(1, "waiting for another job's lease", "raise lease.wait")
		b.start("status").Exits(0).Prints("40 events waiting", "running now")
		return pass
	})
	first.Exits(0)
	b.settle()
}

func excludedWhileWaiting(b *bout) {
	b.Config.Kafka += ", timeout: 3s"
	lost := rule(func(r request) fate {
		if publishes(r) {
			return cut
		}
		return pass
	})
	b.rule.Store(&lost)
	b.faults++
	b.start("sync").Exits(3, "events that wait in Neo4j: 40;") // two batches
	b.calm()
	b.Config.Kafka = "partitions: 6"
	optedOut := b.Tagged("Fan§")[:15]
	b.optOut(optedOut...)
	b.Config.Graph = "label: User§, key: userId, relationships: [FOLLOWS§], where: 'no Cypher'"
	b.start("sync").Exits(2, "graph.where")
	b.Config.Graph = ""
	records := b.Records("fans§")
	b.Same("exits", rig.Members(records, "exited"), optedOut)
	b.Same("entries", slices.Compact(rig.Members(records, "entered")), b.Tagged("Fan§"))
	b.settle()
}
