//go:build unix

package chaos_test

import (
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/testing/e2e/rig"
)

// hardlyAny keeps arms and holds out none of the users, so that the other checks can count on an event for each.
const hardlyAny = 1e-6

func (b *bout) holdOut(share config.Share) {
	b.holdout = config.Holdout{Share: share, Salt: "s"}
	b.Config.Audiences = []string{fmt.Sprintf("%s, maxRemoval: 100%%, holdout: {share: %f, salt: s}", rig.Fans, share)}
}

func withHoldouts(run func(*bout)) func(*bout) {
	return func(b *bout) {
		b.holdOut(0.3)
		run(b)
	}
}

// checkArms holds that each member has one record, which stays as it was, and that no opt-out has any.
func (b *bout) checkArms() {
	b.Helper()
	entries := map[string]int64{}
	for _, row := range b.Cypher("MATCH (c:KithArm {audience: 'fans§'}) UNWIND c.keys AS key RETURN key, c.heldOut, c.entered") {
		key, entered := row[0].(string), row[2].(int64)
		if earlier, known := b.firstEntries[key]; entries[key] != 0 || row[1] != b.holdout.Holds(key) || known && earlier != entered {
			b.Fatalf("the record %v is repeated, in the wrong arm, or was of the time %d", row, earlier)
		}
		entries[key] = entered
	}
	b.firstEntries = entries
	recorded, optedOut := b.Arms("fans§", "true"), b.Tagged("Out§")
	b.Same("members without a record", rig.Without(b.Tagged("Fan§"), recorded), nil)
	b.Same("opt-outs without a record", rig.Without(optedOut, recorded), optedOut)
}

// restartArms deletes the records, so that the next run marks the members as an upgrade does, and every entry is a first one.
// It returns a check of the arms against those members and the topic.
func (b *bout) restartArms() (check func()) {
	b.Helper()
	b.Cypher("MATCH (c:KithArm {audience: 'fans§'}) DELETE c")
	clear(b.firstEntries)
	members, version := b.Tagged("Fan§"), b.Cypher("MATCH (s:KithState {name: 'fans§'}) RETURN s.version")[0][0].(int64)
	return func() {
		b.Helper()
		since, optedOut := slices.DeleteFunc(b.Records("fans§"), func(r rig.Record) bool { return r.Version <= version }), b.Tagged("Out§")
		b.Same("the exposed", b.Arms("fans§", "c.exposed"), rig.Without(members, optedOut))
		want, got := rig.Without(slices.Compact(rig.Members(since, "entered")), slices.Concat(members, optedOut)), b.Arms("fans§", "NOT c.exposed AND NOT c.heldOut")
		b.Same("entrants without a record", rig.Without(want, got), nil)
		if !b.lostEntries {
			b.Same("records without an entry", rig.Without(got, want), nil)
		}
	}
}
