package schedule

import (
	"time"

	"github.com/robfig/cron/v3"
)

// wallClock is due once for each reading of a zone's clocks that a schedule names: when they
// first show it or, if they jump over it, at the jump.
type wallClock struct {
	readings cron.Schedule // in UTC, which never jumps
	zone     *time.Location
}

// Next implements cron.Schedule.
func (w wallClock) Next(after time.Time) time.Time {
	_, offset := after.In(w.zone).Zone()
	for reading := after.UTC().Add(time.Duration(offset) * time.Second); ; {
		reading = w.readings.Next(reading)
		if reading.IsZero() {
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

// everyHour is due whenever a zone's clocks show a reading that a schedule names, so twice in an hour that
// repeats. The library's own stepping can pass over a whole day that begins with a jump.
type everyHour wallClock

// Next implements cron.Schedule.
func (e everyHour) Next(after time.Time) time.Time {
	for from, period := after, after.In(e.zone); ; {
		_, seconds := period.Zone()
		_, end := period.ZoneBounds()
		offset := time.Duration(seconds) * time.Second
		reading := e.readings.Next(from.UTC().Add(offset))
		if reading.IsZero() {
			return reading
		}
		if moment := reading.Add(-offset); !end.After(period) || moment.Before(end) {
			return moment.In(after.Location())
		}
		from, period = end.Add(-time.Second), end
	}
}
