package service

import (
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

func agendaOf(c *config.Config, past writeback.Past) *agenda {
	return &agenda{config: c, audiences: []Audience{{Name: "a"}}, past: map[string]writeback.Past{"a": past}, failures: map[string]failure{}}
}

var ownsAll = share{turn: 1, owns: func(string) bool { return true }}

func TestWhenAnAudienceFallsDue(t *testing.T) {
	read := time.Date(2027, time.March, 27, 10, 7, 0, 0, time.UTC)
	for want, c := range map[string]config.Config{
		"2027-03-27T11:00:00Z": {Schedule: "0 * * * *", TimeZone: "UTC"},
		"2027-03-27T10:15:00Z": {Schedule: "@every 15m", TimeZone: "UTC"},
		"2027-03-28T07:00:00Z": {Schedule: "0 9 * * *", TimeZone: "Europe/Berlin"}, // the first day of summer time
		"2027-03-27T12:07:00Z": {Schedule: "@daily", TimeZone: "UTC", ResendEvery: 2 * time.Hour},
	} {
		at, _ := time.Parse(time.RFC3339, want)
		a := agendaOf(&c, writeback.Past{ReadAt: read, ResentAt: read})
		if early, due := a.due(at.Add(-time.Second), ownsAll), a.due(at, ownsAll); len(early) > 0 || !due["a"].Equal(at) {
			t.Errorf("%q: due %v a second before %s, and %v then", c.Schedule, early, want, due)
		}
		if due := a.due(at, share{turn: 1, owns: func(string) bool { return false }}); len(due) > 0 {
			t.Errorf("%q: another replica's audience is due", c.Schedule)
		}
	}
}

func TestFailuresBackOff(t *testing.T) {
	// It has run before and has no schedule, so only the failure can make it due.
	a := agendaOf(&config.Config{TimeZone: "UTC"}, writeback.Past{ReadAt: time.Now().Add(-time.Hour)})
	for _, seconds := range []int{5, 10, 20, 40, 80, 160, 320, 640, 900, 900} {
		before, wait := time.Now(), time.Duration(seconds)*time.Second
		a.note("a", true, before)
		if len(a.due(before.Add(wait-1), ownsAll)) > 0 || len(a.due(time.Now().Add(wait), ownsAll)) == 0 {
			t.Fatalf("want a retry after %d s, got one after %s", seconds, a.failures["a"].retry.Sub(before))
		}
	}
	requested := ownsAll
	requested.requested = map[string]time.Time{"a": time.Now().Add(time.Millisecond)}
	if len(a.due(time.Now(), requested)) == 0 {
		t.Error("a new request must not wait for the back-off")
	}
}

func TestARunThatFailedElsewhereIsRetriedUntilOneSucceeds(t *testing.T) {
	now := time.Now()
	a := agendaOf(&config.Config{TimeZone: "UTC"}, writeback.Past{})
	h := writeback.History{Audience: "a", Past: writeback.Past{ReadAt: now.Add(-time.Hour)}, Runs: []writeback.Run{{Time: now.Add(-time.Minute), Status: writeback.Failed}}}
	a.learn([]writeback.History{h})
	if len(a.due(now, ownsAll)) == 0 {
		t.Error("it is not retried")
	}
	h.Past.ReadAt, h.Runs = now, append(h.Runs, writeback.Run{Time: now, Status: writeback.Synced})
	a.learn([]writeback.History{h})
	if len(a.due(now, ownsAll)) > 0 {
		t.Error("it is retried after another replica's success")
	}
}
