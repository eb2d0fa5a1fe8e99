package progress

import (
	"maps"
	"slices"
	"sync"
	"time"
)

// Times is a Watcher that accounts for every second of a run. Each goes to the phase
// that began last of those under way, or else to the current step.
type Times struct {
	mu       sync.Mutex
	step     string
	underWay []*Phase
	since    time.Time
	seconds  map[string]float64
}

// NewTimes starts the clock with the first step.
func NewTimes(step string) *Times {
	return &Times{step: step, since: time.Now(), seconds: map[string]float64{}}
}

// Step names the time outside any phase from now on.
func (t *Times) Step(name string) { t.change(func() { t.step = name }) }

// Began implements Watcher.
func (t *Times) Began(p *Phase) { t.change(func() { t.underWay = append(t.underWay, p) }) }

// Ended implements Watcher.
func (t *Times) Ended(p *Phase) {
	t.change(func() { t.underWay = slices.DeleteFunc(t.underWay, func(other *Phase) bool { return other == p }) })
}

// Seconds returns the seconds so far by name, and their sum as "total".
func (t *Times) Seconds() (seconds map[string]float64) {
	t.change(func() { seconds = maps.Clone(t.seconds) })
	return seconds
}

// change adds the time since the last change to the current phase or step, and then calls apply.
func (t *Times) change(apply func()) {
	t.mu.Lock()
	defer t.mu.Unlock()
	name, now := t.step, time.Now()
	if len(t.underWay) > 0 {
		name = t.underWay[len(t.underWay)-1].Name
	}
	t.seconds[name] += now.Sub(t.since).Seconds()
	t.seconds["total"] += now.Sub(t.since).Seconds()
	t.since = now
	apply()
}
