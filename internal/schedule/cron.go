// Package schedule reads the config's cron lines and durations.
package schedule

import (
	"errors"
	"fmt"
	"strings"
	"time"
	_ "time/tzdata" // a container or Windows may have no zone files

	"github.com/robfig/cron/v3"
)

// ParseCron reads five cron fields, a name such as @daily, or @every and a duration.
// The times are in timeZone, unless the line starts with its own, as in CRON_TZ=Asia/Tokyo.
func ParseCron(line, timeZone string) (cron.Schedule, error) {
	fields := strings.Fields(line)
	if len(fields) > 0 && (strings.HasPrefix(fields[0], "CRON_TZ=") || strings.HasPrefix(fields[0], "TZ=")) {
		_, timeZone, _ = strings.Cut(fields[0], "=")
		fields = fields[1:]
	}
	zone, err := time.LoadLocation(timeZone)
	if err != nil {
		return nil, fmt.Errorf("unknown time zone %q", timeZone)
	}
	if len(fields) > 0 && fields[0] == "@every" {
		return every(strings.Join(fields[1:], " "))
	}
	// The prefix is always ours, since the library panics on one with nothing after it.
	schedule, err := cron.ParseStandard("CRON_TZ=" + zone.String() + " " + strings.Join(fields, " "))
	if err != nil {
		return nil, err
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, errors.New("that time never comes")
	}
	return schedule, nil
}

func every(text string) (cron.Schedule, error) {
	period, err := ParseDuration(text)
	if err != nil || period < time.Second {
		return nil, errors.New("@every needs a duration of 1s or more")
	}
	return cron.Every(period), nil
}
