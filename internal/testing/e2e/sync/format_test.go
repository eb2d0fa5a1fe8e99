package sync_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// format1 is a state as format 1 stores it, left by a job that died with two events waiting.
// Every later release must open it, so it is never edited.
const format1 = `
	CREATE (:KithState {name: 'fans§', deployment: '§', format: 1, tag: 'Fan§', epoch: 3, holder: 'dead', expires: 1, step: 2,
		version: 13, members: 3, waiting: 2,
		notes: '{"tag":"Fan§","label":"User§","key":"userId","topic":"communities.fans§","recipe":"0","seeds":"0","choice":"0",' +
			'"checked":{"time":"2026-01-01T00:00:00Z","version":11,"partitions":[{"start":0,"end":2,"reached":2,"witnessOffset":1,"witnessVersion":11}]},' +
			'"resentAt":"2026-01-01T00:00:00Z","readAt":"2026-01-01T00:00:00Z","lastSuccess":"2026-01-01T00:00:01Z",' +
			'"runs":[{"time":"2026-01-01T00:00:00Z","seconds":1,"status":"synced","size":3,"entered":2,"exited":0}]}'}),
	(:KithLedger {id: 'fans§/0', audience: 'fans§', page: 0, keys: ['deleted', 'u000004', 'u000008'],
		scores: [0.9, 0.8, 0.7], versions: [10, 0, 13], identifiers: ['{"crm":"1"}', '', '']}),
	(:KithOutbox {id: 'fans§/12', audience: 'fans§', firstVersion: 12, time: 1767229200000, keys: ['left', 'u000008'],
		entered: [false, true], scores: [0.0, 0.7], identifiers: ['{"crm":"2"}', ''], partitions: [-1, -1]})`

func TestFormat1Opens(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Cypher(format1)
	status := w.Start("status").Exits(0)
	status.Prints("3 members, last success 2026-01-01T00:00:01Z, 2 events waiting")
	if strings.Contains(status.Out.String(), "announced") {
		t.Errorf("status shows counts that were never stored:\n%s", status.Out.String())
	}
	if a := w.Sync(); a.Entered != 99 || a.Exited != 1 {
		t.Errorf("want entries for all but the announced member, and one exit: %+v", a)
	}
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	var exits []string
	for _, r := range w.Records("fans§") {
		if r.Type == "exited" {
			exits = append(exits, r.Member+" "+r.Identifiers["crm"])
		}
	}
	if want := []string{"left 2", "deleted 1"}; !slices.Equal(exits, want) {
		t.Errorf("the exits are %q, want %q", exits, want)
	}
}
