package ledger

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"strconv"
	"testing"
)

// A consumer that follows the events of random changes must hold what the ledger has announced.
func TestEventsFollowTheLedger(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	stored, consumer, version := &Ledger{entries: map[string]pagedEntry{}}, map[string]string{}, int64(0)
	const population = 4 * pageSize
	for range 60 {
		var changes []Change
		for _, i := range random.Perm(population)[:random.IntN(population/2)] {
			changes = append(changes, Change{
				Key: strconv.Itoa(i), Member: random.IntN(3) > 0, Holdout: random.IntN(10) == 0, Identifiers: strconv.Itoa(random.IntN(2)), Resend: random.IntN(10) == 0,
			})
		}
		before := maps.Collect(stored.All())
		d := stored.draftOf(changes, map[string]bool{"7": true}, version)
		if !maps.Equal(before, maps.Collect(stored.All())) {
			t.Fatal("a draft changed the ledger before its commit")
		}
		d.apply()
		version = d.version
		for _, e := range d.events {
			held, isMember := consumer[e.Key]
			if isMember && held != e.Identifiers || !isMember && !e.Entered {
				t.Fatalf("%+v does not follow from the identifiers %q", e, held)
			}
			consumer[e.Key] = e.Identifiers
			if !e.Entered {
				delete(consumer, e.Key)
			}
		}
		announced := map[string]string{}
		for key, entry := range stored.All() {
			if entry.Announced() {
				announced[key] = entry.Identifiers
			}
		}
		if _, ghost := stored.Get("7"); ghost || !maps.Equal(announced, consumer) || d.size != stored.Len() || len(stored.pages) > population/pageSize {
			t.Fatalf("the ledger has %d announced on %d pages, and the consumer %d", len(announced), len(stored.pages), len(consumer))
		}
	}
}

func TestHistoryIsBounded(t *testing.T) {
	var notes Notes
	for size := range 3 * maxRuns {
		notes.Record(fmt.Append(nil, size))
	}
	if len(notes.Runs) != maxRuns || string(notes.Runs[0]) != fmt.Sprint(2*maxRuns) {
		t.Errorf("%d runs are kept, from number %s on", len(notes.Runs), notes.Runs[0])
	}
}
