package schedule_test

import (
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/internal/schedule"
)

func TestScheduledTimes(t *testing.T) {
	const layout = "01-02T15:04"
	// In 2027, Berlin's clocks go forward on 28 March and back on 31 October, at 01:00 UTC.
	for _, c := range []struct{ line, zone, timesInUTC string }{
		{"30 2 * * *", "Europe/Berlin", "03-26T12:00 03-27T01:30 03-28T01:00 03-29T00:30"},
		{"30 2 * * *", "Europe/Berlin", "10-29T12:00 10-30T00:30 10-31T00:30 11-01T01:30"},
		{"30 2 * * *", "Europe/Berlin", "10-31T01:10 11-01T01:30"},
		{"0,30 2,3 * * *", "Europe/Berlin", "03-28T00:00 03-28T01:00 03-28T01:30 03-29T00:00"},
		{"30 * * * *", "Europe/Berlin", "10-31T00:00 10-31T00:30 10-31T01:30 10-31T02:30"},
		{"30 * * * *", "Europe/Berlin", "03-28T00:00 03-28T00:30 03-28T01:30"},
		{"0 * * * 0", "Asia/Beirut", "03-26T12:00 03-27T22:00 03-27T23:00"},
		{"0 * * * *", "Australia/Lord_Howe", "04-03T13:30 04-03T14:00 04-03T15:30"},
		{"0 3 * * SAT-SUN", "UTC", "01-01T00:00 01-02T03:00 01-03T03:00 01-09T03:00"},
		{"0 3 * * sun-sun", "UTC", "01-01T00:00 01-03T03:00 01-10T03:00"},
		{"30 1 * * *", "America/New_York", "11-07T00:00 11-07T05:30 11-08T06:30"},
		{"@daily", "America/Santiago", "09-04T12:00 09-05T04:00 09-06T03:00"},
		{"CRON_TZ=Asia/Tokyo 0 9 * * *", "UTC", "01-01T01:00 01-02T00:00"},
		{"0 3 * * 7", "UTC", "01-01T00:00 01-03T03:00 01-10T03:00"},
		{"0 3 * * 6-7", "UTC", "01-01T00:00 01-02T03:00 01-03T03:00 01-09T03:00"},
		{"0 3 * * 1,Fri-7/2", "UTC", "01-01T00:00 01-01T03:00 01-03T03:00 01-04T03:00 01-08T03:00"},
	} {
		times, err := schedule.ParseCron(c.line, c.zone)
		if err != nil {
			t.Fatalf("%s: %v", c.line, err)
		}
		want := strings.Fields(c.timesInUTC)
		now, _ := time.Parse("2006-"+layout, "2027-"+want[0])
		for _, due := range want[1:] {
			now = times.Next(now)
			if now.UTC().Format(layout) != due {
				t.Errorf("%s in %s was due at %s, want %s", c.line, c.zone, now.UTC().Format(layout), due)
			}
		}
	}
	if _, err := schedule.ParseCron("0 3 * * 8", "UTC"); err == nil {
		t.Error("an eighth day was accepted")
	}
}
