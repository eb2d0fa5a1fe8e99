//go:build unix

package chaos_test

import (
	"slices"
	"strconv"
	"time"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

// optOut commits the label, and notes the last version that may be an entry of these users.
func (b *bout) optOut(keys ...string) {
	b.Helper()
	b.OnUsers("SET u:Out§", keys...)
	b.noEntryFromNow(keys...)
}

func (b *bout) noEntryFromNow(keys ...string) {
	b.Helper()
	version, _ := b.Cypher("MATCH (s:KithState {name: 'fans§'}) RETURN max(s.version)")[0][0].(int64)
	for _, key := range keys {
		b.optedOutAt[key] = version
	}
}

func (b *bout) optAllIn() {
	b.Helper()
	b.checkOrder()
	clear(b.optedOutAt)
	clear(b.firstEntries)
	b.Cypher("MATCH (u:Out§) REMOVE u:Out§")
}

// checkOrder holds that no entry was committed after an opt-out, and that a version names one event, however often it was sent.
func (b *bout) checkOrder() {
	b.Helper()
	events := map[int64]string{}
	for _, r := range b.Records("fans§") {
		if last, out := b.optedOutAt[r.Member]; out && r.Type == "entered" && r.Version > last {
			b.Fatalf("%s entered after opting out", r.Member)
		}
		if r.Type == "tombstone" {
			r.Type = "exited"
		}
		event := r.ID + " " + r.Type + " " + r.Member
		if earlier, seen := events[r.Version]; seen && earlier != event {
			b.Fatalf("version %d is both %q and %q", r.Version, earlier, event)
		}
		events[r.Version] = event
	}
}

// some picks users of the wanted group who are no seeds, and have not opted out.
func (b *bout) some(count int) []string {
	b.Helper()
	keys := rig.Without(b.Group(strconv.Itoa(b.group))[10:], b.Tagged("Out§"))
	b.random.Shuffle(len(keys), func(i, j int) { keys[i], keys[j] = keys[j], keys[i] })
	return slices.Clip(keys[:count])
}

// optedOutBetweenBatches commits the labels after the run has read the exclusions for the last time.
func optedOutBetweenBatches(b *bout) *rig.Process {
	b.optAllIn()
	leavers := b.some(30)
	return b.inject(b.random.IntN(batches-3), beginsBatch(), func(*rig.Process) fate {
		b.optOut(leavers...)
		return pass
	}).Exits(0)
}

// beginsBatch matches the first statement of each batch that locks anybody's node.
func beginsBatch() func(request) bool {
	open := false
	return func(r request) bool {
		first := writesTags(r) && !open
		open = (open || first) && !r.has("SET s.step")
		return first
	}
}

// namedByAQueryBetweenBatches holds a batch for longer than a reading of the query may be used.
func namedByAQueryBetweenBatches(b *bout) *rig.Process {
	const readingLasts = 2 * time.Second
	b.optAllIn()
	b.Config.Top = "exclude: {cypher: 'MATCH (u:Out§) RETURN u'}\nenforceEvery: never"
	leavers := b.some(30)
	return b.inject(b.random.IntN(batches/2), beginsBatch(), func(*rig.Process) fate {
		b.optOut(leavers...) // while the old members leave
		time.Sleep(readingLasts)
		return pass
	})
}
