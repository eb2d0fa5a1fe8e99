//go:build unix

package chaos_test

import (
	"strconv"
	"syscall"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// enforcementBatches is how many commits the opt-outs of enforcing take.
const enforcementBatches = 4

// enforcing throws a fault at a command that must take most members out. One clean
// `kith enforce` must then finish the work, under a config that could not sync.
func enforcing(quick, full int, fault func(*bout) *rig.Process) func(*bout) {
	return func(b *bout) {
		for range rig.Scaled(quick, full) {
			b.Config.Graph, b.Config.Top, b.command = "", shortLease, "sync"
			b.optAllIn()
			b.settle()
			members := b.Group(strconv.Itoa(b.group))
			b.random.Shuffle(len(members), func(i, j int) { members[i], members[j] = members[j], members[i] })
			b.optOut(members[:20*enforcementBatches]...)
			b.command = []string{"enforce", "sync", "serve"}[b.random.IntN(3)]
			if b.command == "serve" {
				b.Config.Top += often
			}
			b.Config.Graph = "label: User§, key: userId, relationships: [FOLLOWS§], where: 'no Cypher'"
			b.finishEnforcing(fault(b))
		}
	}
}

func (b *bout) finishEnforcing(disturbed *rig.Process) {
	b.Helper()
	b.calm()
	left := func() bool {
		return len(b.Keys("MATCH (u:Out§:Fan§) RETURN u.userId")) == 0 && b.Disagreement("fans§", "Fan§") == ""
	}
	if b.command == "serve" {
		// A service that outlives its fault must finish by itself.
		b.Eventually("the service has enforced or died", func() bool { return disturbed.Ended() || left() })
		disturbed.Signal(syscall.SIGTERM)
	}
	if disturbed.Code() != 0 {
		b.failedSyncs++
	}
	b.Eventually("the lease has lapsed", func() bool {
		return len(b.Cypher("MATCH (s:KithState {name: 'fans§'}) WHERE s.expires > timestamp() RETURN s.name")) == 0
	})
	b.start("enforce").Exits(0)
	b.Same("members", b.Agree("fans§", "Fan§"), rig.Without(b.Group(strconv.Itoa(b.group)), b.Tagged("Out§")))
	b.checkOrder()
	b.checkArms()
}

// whileEnforcing picks one of the requests from the first that takes a tag off to the last publish.
func (b *bout) whileEnforcing() (int, func(request) bool) {
	const requestsPerBatch = 8
	begun := false
	return b.random.IntN(requestsPerBatch * enforcementBatches), func(r request) bool {
		begun = begun || r.has("REMOVE n:")
		return begun
	}
}

func killedEnforcing(b *bout) *rig.Process {
	n, matches := b.whileEnforcing()
	return b.inject(n, matches, b.kill)
}

func spoiltEnforcing(with fate) func(*bout) *rig.Process {
	return func(b *bout) *rig.Process {
		n, matches := b.whileEnforcing()
		return b.spoil(n, matches, with)
	}
}

func pausedEnforcing(b *bout) *rig.Process {
	n, matches := b.whileEnforcing()
	return b.inject(n, matches, func(p *rig.Process) fate {
		p.Signal(syscall.SIGSTOP)
		b.start("resync").Exits(2, "graph.where")
		p.Signal(syscall.SIGCONT)
		return pass
	})
}

// optedOutDuringTheSearch holds the read of the edges, so that only a second read of the exclusions can see them.
func optedOutDuringTheSearch(b *bout) {
	optedOut := b.Group("0")[50:60]
	b.inject(0, func(r request) bool { return r.has("FOLLOWS") && r.has("collect") }, func(*rig.Process) fate {
		b.optOut(optedOut...)
		return pass
	}).Exits(0)
	b.Same("ever announced", rig.Members(b.Records("fans§"), "entered"), rig.Without(b.Group("0"), optedOut))
}
