package connector

import (
	"errors"
	"testing"

	"github.com/kith/kith/writeback"
)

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
