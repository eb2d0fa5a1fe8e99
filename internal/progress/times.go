package progress

import (
	"maps"
	"sync"
	"time"
)

// Times is a Watcher that adds up the time spent in each phase.
type Times struct {
	mu      sync.Mutex
	seconds map[string]float64
}

// Began implements Watcher.
func (*Times) Began(*Phase) {}

// Ended implements Watcher.
func (t *Times) Ended(p *Phase) {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.seconds == nil {
		t.seconds = map[string]float64{}
	}
	t.seconds[p.Name] += time.Since(p.Started).Seconds()
}

// Seconds returns the totals by phase name.
func (t *Times) Seconds() map[string]float64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.seconds)
}
