package monitor

import (
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/writeback"
)

// The alert on failing runs rests on this count, so it must not fall while the back-off grows.
func TestFailedRunsCountUntilOneDoesNotFail(t *testing.T) {
	for history, want := range map[string]float64{"": 0, "failed synced": 0, "failed held failed": 1, "synced failed failed failed": 3} {
		var a Audience
		for i, status := range strings.Fields(history) {
			a.Runs = append(a.Runs, writeback.Run{Time: time.Unix(0, 0).Add(time.Duration(i) * time.Hour), Status: writeback.Status(status)})
		}
		if got := failedRuns(a); got != want {
			t.Errorf("%q: got %v, want %v", history, got, want)
		}
	}
}
