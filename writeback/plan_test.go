package writeback

import (
	"cmp"
	"iter"
	"maps"
	"slices"
	"strings"
	"testing"

	gocmp "github.com/google/go-cmp/cmp"

	"github.com/kith/kith/writeback/internal/ledger"
)

func TestDifference(t *testing.T) {
	announced := map[string]ledger.Entry{"a": {Score: 0.5, Version: 7, Identifiers: "old"}}
	tagged, nodes := []ledger.Tagged{{Node: 1, Key: "a", Score: 0.5, Intact: true}}, map[string]int64{"a": 1}
	member := func(score float64, identifiers string) []Member {
		return []Member{{Key: "a", Score: score, Identifiers: identifiers}}
	}
	upper := func(identifiers string) (string, bool) { return strings.ToUpper(identifiers), true }
	for name, c := range map[string]struct {
		plan    Plan
		entries map[string]ledger.Entry
		tagged  []ledger.Tagged
		faults  map[string]fault
		want    []ledger.Change
	}{
		"a score that barely moves costs nothing": {plan: Plan{Members: member(0.51, "old")}, entries: announced, tagged: tagged},
		"a score that moves is written": {
			plan: Plan{Members: member(0.61234567, "old")}, entries: announced, tagged: tagged,
			want: []ledger.Change{{Key: "a", Member: true, Score: 0.6123, Identifiers: "old", Node: 1, Retag: true}},
		},
		"a new member is written even if tagged by hand": {
			plan: Plan{Members: member(0.5, "")}, tagged: tagged, want: []ledger.Change{{Key: "a", Member: true, Score: 0.5, Node: 1, Retag: true}},
		},
		"a tag that was taken off comes back": {
			plan: Plan{Members: member(0.5, "old")}, entries: announced, want: []ledger.Change{{Key: "a", Member: true, Score: 0.5, Identifiers: "old", Node: 1, Retag: true}},
		},
		"a holdout has no identifiers": {
			plan: Plan{Members: []Member{{Key: "a", Score: 0.5, Holdout: true, Identifiers: "old"}}, Resend: true}, entries: announced, tagged: tagged,
			want: []ledger.Change{{Key: "a", Member: true, Holdout: true, Score: 0.5, Node: 1, Retag: true}},
		},
		"a leaver's node is cleared once":        {entries: announced, tagged: tagged, want: []ledger.Change{{Key: "a", Untag: []int64{1}}}},
		"a stranger's tag goes without an event": {tagged: tagged, want: []ledger.Change{{Untag: []int64{1}}}},
		"a repair goes out in today's format": {
			plan: Plan{Members: member(0.5, "old"), Reformat: upper}, entries: announced, tagged: tagged, faults: map[string]fault{"a": {what: missingFromTopic}},
			want: []ledger.Change{{Key: "a", Member: true, Score: 0.5, Identifiers: "OLD", Rehashed: true, Node: 1, Resend: true}},
		},
		"who is only in the topic gets an exit there": {
			faults: map[string]fault{"b": {extraInTopic, []ledger.Orphan{{Partition: 3}}}}, want: []ledger.Change{{Key: "b", Orphans: []ledger.Orphan{{Partition: 3}}}},
		},
	} {
		c.plan.Nodes = nodes
		got := difference(c.plan, entries(c.entries), c.tagged, c.faults)
		slices.SortFunc(got, func(a, b ledger.Change) int { return cmp.Compare(a.Key, b.Key) })
		if diff := gocmp.Diff(c.want, got); diff != "" {
			t.Errorf("%s:\n%s", name, diff)
		}
	}
}

// entries is a ledger's members.
type entries map[string]ledger.Entry

func (e entries) Get(key string) (ledger.Entry, bool) {
	entry, ok := e[key]
	return entry, ok
}

func (e entries) All() iter.Seq2[string, ledger.Entry] { return maps.All(e) }

func TestAKeyThatIsListedTwiceChangesOnce(t *testing.T) {
	plan := Plan{Members: []Member{{Key: "a"}, {Key: "a", Holdout: true}}, Nodes: map[string]int64{"a": 1}}
	if diff := gocmp.Diff([]ledger.Change{{Key: "a", Member: true, Node: 1, Retag: true}}, difference(plan, entries{}, nil, nil)); diff != "" {
		t.Error(diff)
	}
}
