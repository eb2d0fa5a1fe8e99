//go:build unix

package chaos_test

import (
	"slices"
	"strings"
	"time"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// longLease makes whatever waits for a lock outlast the test's patience.
const longLease = "lease: {duration: 30s, wait: 1m}\nexclude: {label: Out§}" + often

// begin runs a clause on some users, in a transaction that stays open until it is committed.
func (b *bout) begin(clause string, keys ...string) (commit func()) {
	b.Helper()
	return b.Begin("MATCH (u:User§) WHERE u.userId IN ['" + strings.Join(keys, "', '") + "'] " + clause)
}

// awaitBlocked waits until kith has met a lock.
func (b *bout) awaitBlocked(p *rig.Process) {
	b.Helper()
	b.Eventually("kith meets the lock", func() bool {
		return p.Ended() || len(b.Cypher("SHOW TRANSACTIONS YIELD status WHERE status STARTS WITH 'Blocked' RETURN status")) > 0
	})
}

func optedOutInAnOpenTransaction(b *bout) *rig.Process {
	b.optAllIn()
	return b.optOutWhileBlocked("sync")
}

func optedOutDuringAResend(b *bout) *rig.Process {
	b.optAllIn()
	b.settle()
	return b.optOutWhileBlocked("resync")
}

// optOutWhileBlocked commits a few opt-outs only once the command waits for their locks.
func (b *bout) optOutWhileBlocked(command string) *rig.Process {
	b.Config.Top = longLease
	people := b.some(1 + b.random.IntN(3))
	commit := b.begin("SET u:Out§", people...)
	b.noEntryFromNow(people...)
	b.faults++
	p := b.start(command)
	b.awaitBlocked(p)
	commit()
	return p.Exits(0)
}

func lockedLeavers(b *bout, service *rig.Process) {
	leavers := b.some(7)
	locked, free := leavers[:6], leavers[6:]
	// The service would otherwise have the tags off before the locks are taken.
	var commit func()
	b.whilePaused(func() {
		b.optOut(locked...)
		commit = b.begin("SET u.seen = true", locked...)
	})
	b.awaitBlocked(service)
	b.optOut(free...)
	b.awaitExits(free...)
	commit()
	b.awaitExits(locked...)
}

func lockedEntrant(b *bout, service *rig.Process) {
	people := b.some(2)
	entrant, leaver, runs := people[:1], people[1:], b.runsOf(service)
	b.optOut(entrant...)
	b.awaitExits(entrant...)
	b.optAllIn()
	commit := b.begin("SET u.seen = true", entrant...)
	b.ask("fans§")
	b.awaitBlocked(service)
	b.optOut(leaver...)
	b.Eventually("the leaver has an exit", func() bool { return !b.announces("fans§", leaver...) })
	if b.runsOf(service) > runs {
		b.Fatalf("the exit waited for the end of the run:\n%s", &service.Err)
	}
	commit()
	b.Eventually("the run has ended", func() bool { return b.runsOf(service) > runs })
	if !slices.Contains(b.Tagged("Fan§"), entrant[0]) {
		b.Fatalf("%s has not entered:\n%s", entrant, &service.Err)
	}
}

// commitUnansweredThenLocked keeps the run from finding out, for a while, whether a batch went through.
func commitUnansweredThenLocked(b *bout) *rig.Process {
	const outlastsATransaction = 8 * time.Second
	b.Config.Top = "lease: {duration: 5s, wait: 1m}"
	locked := make(chan func())
	p := b.inject(0, commitOfBatch(b.random.IntN(batches)), func(*rig.Process) fate {
		go func() { locked <- b.Lock("MATCH (s:KithState {name: 'fans§'}) SET s.seen = true") }()
		b.Eventually("the lock is asked for", func() bool {
			return len(b.Cypher("SHOW TRANSACTIONS YIELD status, currentQuery WHERE status STARTS WITH 'Blocked' AND currentQuery CONTAINS 's.seen' RETURN status")) > 0
		})
		return loseAnswer
	})
	rollBack := <-locked
	time.Sleep(outlastsATransaction)
	rollBack()
	if p.Code() != 0 && !strings.Contains(p.Err.String(), "cannot find out whether a commit went through") {
		b.Fatalf("the run ended with %d:\n%s", p.Code(), &p.Err)
	}
	return p
}
