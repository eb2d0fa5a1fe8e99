// Package schedule says when things happen: it reads the config's cron lines and durations, and paces retries.
package schedule

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"strconv"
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
	if len(fields) == 5 {
		fields[4] = sundayAsZero(fields[4])
	}
	// The prefix is always ours, since the library panics on one with nothing after it.
	schedule, err := cron.ParseStandard("CRON_TZ=" + zone.String() + " " + strings.Join(fields, " "))
	if err != nil {
		return nil, err
	}
	if schedule.Next(time.Now()).IsZero() {
		return nil, errors.New("that time never comes")
	}
	spec, ok := schedule.(*cron.SpecSchedule)
	if !ok {
		return schedule, nil
	}
	spec.Location = time.UTC
	if spec.Hour&allHours == allHours {
		return everyHour{spec, zone}, nil
	}
	return wallClock{spec, zone}, nil
}

// allHours is a schedule's bits for the hours 0 to 23.
const allHours = 1<<24 - 1

// toSeven matches a day of the week, or a range with an optional step, that ends in 7.
var toSeven = regexp.MustCompile(`^(?:([0-7]|(?i:sun|mon|tue|wed|thu|fri|sat))-)?7(?:/([1-9]\d?))?$`)

// toSunday matches a range from a later day to Sunday by its name.
var toSunday = regexp.MustCompile(`(?i)([1-7]|mon|tue|wed|thu|fri|sat)-sun\b`)

// sundayAsZero lets 7 stand for Sunday, which the library knows only as 0.
func sundayAsZero(field string) string {
	const names, sunday = "sunmontuewedthufrisat", 7
	var days []string
	for part := range strings.SplitSeq(toSunday.ReplaceAllString(field, "$1-7"), ",") {
		match := toSeven.FindStringSubmatch(part)
		if match == nil {
			days = append(days, part)
			continue
		}
		first, err := strconv.Atoi(cmp.Or(match[1], "7"))
		if err != nil {
			first = strings.Index(names, strings.ToLower(match[1])) / 3
		}
		step, _ := strconv.Atoi(cmp.Or(match[2], "1"))
		for day := first; day <= sunday; day += step {
			days = append(days, strconv.Itoa(day%sunday))
		}
	}
	return strings.Join(days, ",")
}

func every(text string) (cron.Schedule, error) {
	period, err := ParseDuration(text)
	if err != nil || period < time.Second {
		return nil, errors.New("@every needs a duration of 1s or more")
	}
	return cron.Every(period), nil
}
