//go:build unix

// Package chaos_test breaks syncs on purpose, and checks that one clean run then mends everything.
package chaos_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"strconv"
	"sync/atomic"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// arena is a pair of servers that may be harmed, each behind a proxy.
type arena struct {
	neo4j               *servers.Neo4j
	kafka               *servers.Kafka
	neo4jVia, kafkaVia  *proxy
	rule                atomic.Pointer[rule]
	faults, failedSyncs int
}

func TestDelivery(t *testing.T) {
	a := &arena{}
	a.neo4jVia, a.kafkaVia = listen(t, &a.rule, false), listen(t, &a.rule, true)
	a.neo4j = servertest.PrivateNeo4j(t, servers.Neo4jOptions{Options: servers.Options{Settings: map[string]string{"db.memory.transaction.max": "8m"}}})
	a.kafka = servertest.PrivateKafka(t, servers.KafkaOptions{Advertised: a.kafkaVia.address()})
	a.neo4jVia.forwardTo(t, a.neo4j.Address)
	a.kafkaVia.forwardTo(t, a.kafka.Address)
	for _, c := range cases {
		t.Run(c.name, func(t *testing.T) {
			if !slices.Contains(onEveryChange, c.name) {
				servertest.Slow(t, "is one of the rarer faults")
			}
			c.run(a.newBout(t))
		})
	}
	t.Logf("%d faults, which made %d runs fail", a.faults, a.failedSyncs)
}

// bout is one audience that faults are thrown at.
type bout struct {
	*rig.World
	*arena
	random  *rand.Rand
	group   int    // which the seeds point to
	program string // the kith under test
	command string // that gets the fault

	optedOutAt map[string]int64 // the audience's version when each had opted out

	holdout      config.Holdout
	firstEntries map[string]int64 // as the arms had them at the last check
	lostEntries  bool             // the topic has been deleted
}

const (
	shortLease = "lease: {duration: 2s, wait: 1m}\nexclude: {label: Out§}"
	// often is left out where a fault is meant for a run's own requests, which those of the ticks would outnumber.
	often = "\nenforceEvery: 200ms"
)

const (
	groups  = 4
	batches = 10 // in a run that moves the audience to another group
)

func (a *arena) newBout(t *testing.T) *bout {
	t.Helper()
	seed, _ := strconv.ParseUint(os.Getenv("KITH_CHAOS"), 10, 64)
	b := &bout{World: rig.On(t, a.neo4j, a.kafka), arena: a, random: rand.New(rand.NewPCG(seed, uint64(len(t.Name())))), program: servertest.Binary(t), command: "sync", optedOutAt: map[string]int64{}}
	t.Cleanup(b.calm)
	b.Small()
	b.Config.URI = "bolt://" + a.neo4jVia.address()
	if a.kafkaVia != nil {
		b.Config.Broker = a.kafkaVia.address()
	}
	b.Config.Neo4j, b.Config.Kafka = "batchSize: 20", "partitions: 6"
	b.Config.Top = shortLease
	b.holdOut(hardlyAny)
	return b
}

func (b *bout) calm() { b.rule.Store(nil) }

func (b *bout) start(args ...string) *rig.Process {
	b.Helper()
	b.WriteConfig()
	return b.StartProgram(b.program, args...)
}

// shift changes the wanted result to another group.
func (b *bout) shift() {
	b.Helper()
	b.group = (b.group + 1 + b.random.IntN(groups-1)) % groups
	b.Seed(strconv.Itoa(b.group))
}

// inject starts the command, and holds its n-th matching request while act runs. It
// returns when act has, and fails if the command made no such request.
func (b *bout) inject(n int, matches func(request) bool, act func(*rig.Process) fate) *rig.Process {
	b.Helper()
	decided := make(chan fate, 1)
	defer close(decided)
	decide, disturbed := atNth(n, matches, func() fate { return <-decided })
	b.rule.Store(&decide)
	p := b.start(b.command)
	select {
	case <-disturbed:
		b.faults++
		decided <- act(p)
	case <-p.Done:
		b.Fatalf("%s ended with %d before its request %d:\n%s", b.command, p.Code(), n, &p.Err)
	}
	return p
}

// mend waits for the disturbed run, perhaps changes the wanted result, and makes the one clean run.
func (b *bout) mend(disturbed *rig.Process) {
	b.Helper()
	if disturbed.Code() != 0 {
		b.failedSyncs++
	}
	if b.random.IntN(2) == 0 {
		b.shift()
	}
	b.settle()
}

func (b *bout) settle() {
	b.Helper()
	b.calm()
	b.start("sync").Exits(0)
	b.Same("members", b.Agree("fans§", "Fan§"), rig.Without(b.Group(strconv.Itoa(b.group)), b.Tagged("Out§")))
	b.checkOrder()
	b.checkArms()
}

// repeat throws a fault at a run that moves the whole audience, quick or full times.
func repeat(quick, full int, fault func(*bout) *rig.Process) func(*bout) {
	return func(b *bout) {
		b.settle()
		for range rig.Scaled(quick, full) {
			check := b.restartArms()
			b.shift()
			b.mend(fault(b))
			check()
		}
	}
}
