package schedule

import (
	"time"

	"github.com/robfig/cron/v3"
)

// wallClock strikes once for each reading of a zone's clocks that a schedule names: when they
// first show it or, if they jump over it, at the jump.
type wallClock struct {
	readings cron.Schedule // in UTC, which never jumps
	zone     *time.Location
}

// Next implements cron.Schedule.
func (w wallClock) Next(after time.Time) time.Time {
	_, offset := after.In(w.zone).Zone()
	for reading := after.UTC().Add(time.Duration(offset) * time.Second); ; {
		if reading = w.readings.Next(reading); reading.IsZero() {
			return reading
		}
		if moment := w.firstReaches(reading); moment.After(after) {
			return moment.In(after.Location())
		}
	}
}

// firstReaches returns the first moment at which the clocks show a reading, or a later one.
func (w wallClock) firstReaches(reading time.Time) time.Time {
	const furthestAhead = 24 * time.Hour
	for start := reading.Add(-furthestAhead).In(w.zone); ; {
		_, offset := start.Zone()
		_, end := start.ZoneBounds()
		switch moment := reading.Add(-time.Duration(offset) * time.Second); {
		case moment.Before(start):
			return start
		case !end.After(start) || moment.Before(end):
			return moment
		}
		start = end
	}
}
