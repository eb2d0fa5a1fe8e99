package connector

import (
	"errors"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

func TestOnlyWhatIsSearchedByChangesTheStoredDigest(t *testing.T) {
	digestOf := func(graph, audience string) string {
		c, err := config.Parse([]byte(`{neo4j: {uri: "bolt://db", password: p}, kafka: {brokers: [k]}, graph: {label: User, key: id, relationships: [FOLLOWS]` +
			graph + `}, audiences: [{name: fans, seeds: {label: Seed}` + audience + `}]}`))
		if err != nil {
			t.Fatal(err)
		}
		return (&job{Audience: c.Audiences[0]}).settingsDigest(c)
	}
	const released = "89e2a78709eb8df8"
	if plain, profiled := digestOf("", ""), digestOf("", ", profile: [age]"); plain != released || profiled != released {
		t.Errorf("the digests are %s and %s, and format 1 stored %s", plain, profiled, released)
	}
	items := digestOf(", items: {via: BOUGHT}", "")
	if items == released || digestOf(", traits: [age]", "") == released || digestOf(", items: {via: BOUGHT, title: name}", "") != items {
		t.Error("items and traits must force a fresh cut, and a title must not")
	}
}

func TestWhatEachChoiceMayWrite(t *testing.T) {
	broken := errors.New("broken")
	for name, c := range map[string]struct {
		reach          func(*job)
		status         writeback.Status
		exits, entries bool
	}{
		"chosen":                  {func(j *job) { j.settle(chosen{searched: true}) }, writeback.Synced, true, true},
		"kept, and then searched": {func(j *job) { j.settle(kept{"why"}); j.settle(chosen{}) }, writeback.Held, true, true},
		"kept without a config":   {func(j *job) { j.bound = false; j.settle(kept{"why"}) }, writeback.Held, true, false},
		"chosen, and then failed": {func(j *job) { j.settle(chosen{}); j.fail(broken) }, writeback.Failed, true, false},
		"failed to write":         {func(j *job) { j.settle(chosen{}); j.failToWrite(broken) }, writeback.Failed, false, false},
		"skipped":                 {func(j *job) { j.settle(skipped{}); j.fail(nil) }, writeback.Skipped, false, false},
	} {
		j := &job{claim: &writeback.Claim{}, bound: true}
		c.reach(j)
		if j.status() != c.status || j.isWritable() != c.exits || j.mayPublishEntries() != c.entries {
			t.Errorf("%s: %s, exits %t, entries %t", name, j.status(), j.isWritable(), j.mayPublishEntries())
		}
	}
}
