package writeback

import (
	"slices"
	"testing"

	"github.com/kith/kith/writeback/internal/ledger"
)

func TestAKeysRecordsAgainstTheLedger(t *testing.T) {
	member, entered := ledger.Entry{Version: 5}, sighting{home: true, entered: true, version: 5}
	for name, c := range map[string]struct {
		records trail
		entry   ledger.Entry
		want    string
		exitsOn []int // partitions
	}{
		"a member who entered":                           {trail{[]sighting{entered}, 5, true}, member, "", nil},
		"somebody who left":                              {trail{[]sighting{{home: true, version: 6}}, 6, false}, ledger.Entry{}, "", nil},
		"a member who left":                              {trail{[]sighting{{home: true, version: 4}}, 5, true}, member, missingFromTopic, nil},
		"a stranger who entered":                         {trail{[]sighting{entered}, 5, true}, ledger.Entry{}, extraInTopic, []int{0}},
		"an entry on two partitions":                     {trail{[]sighting{entered, {partition: 2, entered: true, version: 3}}, 5, true}, member, staleInTopic, []int{2}},
		"an exit with a later version, before the entry": {trail{[]sighting{entered}, 9, false}, member, staleInTopic, nil},
		"an entry with a later version, before the exit": {trail{[]sighting{{home: true, version: 4}}, 9, true}, ledger.Entry{}, staleInTopic, []int{ledger.Home}},
	} {
		got := c.records.against(c.entry)
		var partitions []int
		for _, record := range got.strays {
			partitions = append(partitions, record.Partition)
		}
		if got.what != c.want || !slices.Equal(partitions, c.exitsOn) {
			t.Errorf("%s: got %q and exits on %v, want %q and %v", name, got.what, partitions, c.want, c.exitsOn)
		}
	}
}
