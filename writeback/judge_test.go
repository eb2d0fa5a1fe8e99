package writeback

import (
	"slices"
	"testing"

	"github.com/kith/kith/writeback/internal/ledger"
)

func TestAKeysRecordsAgainstTheLedger(t *testing.T) {
	member, entered := ledger.Entry{Version: 5}, lastRecord{home: true, entered: true, version: 5}
	for name, c := range map[string]struct {
		records keyHistory
		entry   ledger.Entry
		want    string
		exitsOn []int // partitions
	}{
		"a member who entered":                           {keyHistory{[]lastRecord{entered}, 5, true}, member, "", nil},
		"somebody who left":                              {keyHistory{[]lastRecord{{home: true, version: 6}}, 6, false}, ledger.Entry{}, "", nil},
		"a member who left":                              {keyHistory{[]lastRecord{{home: true, version: 4}}, 5, true}, member, missingFromTopic, nil},
		"a stranger who entered":                         {keyHistory{[]lastRecord{entered}, 5, true}, ledger.Entry{}, extraInTopic, []int{0}},
		"an entry on two partitions":                     {keyHistory{[]lastRecord{entered, {partition: 2, entered: true, version: 3}}, 5, true}, member, staleInTopic, []int{2}},
		"an exit with a later version, before the entry": {keyHistory{[]lastRecord{entered}, 9, false}, member, staleInTopic, nil},
		"an entry with a later version, before the exit": {keyHistory{[]lastRecord{{home: true, version: 4}}, 9, true}, ledger.Entry{}, staleInTopic, []int{ledger.Home}},
	} {
		got := c.records.against(c.entry)
		var partitions []int
		for _, record := range got.orphans {
			partitions = append(partitions, record.Partition)
		}
		if got.what != c.want || !slices.Equal(partitions, c.exitsOn) {
			t.Errorf("%s: got %q and exits on %v, want %q and %v", name, got.what, partitions, c.want, c.exitsOn)
		}
	}
}
