package config

import (
	"time"

	"github.com/kith/kith/internal/schedule"
)

func checkSchedule(f *faults, at path, line string) {
	if line == "" {
		return
	}
	if _, err := schedule.ParseCron(line, time.UTC.String()); err != nil {
		f.add(at, "%q is not a schedule: %s; write five cron fields such as \"0 * * * *\", or \"@daily\", or \"@every 30m\"", clip(line), clip(err.Error()))
	}
}
