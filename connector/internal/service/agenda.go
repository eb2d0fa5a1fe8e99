package service

import (
	"cmp"
	"log/slog"
	"time"

	"github.com/robfig/cron/v3"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/schedule"
	"github.com/kith/kith/writeback"
)

const (
	firstRetry = 5 * time.Second
	lastRetry  = 15 * time.Minute
	// unknownGrace lets a request arrive just before its KithAudience is seen.
	unknownGrace = 15 * time.Second
)

// agenda decides which audiences are due. It keeps no queue: an audience is due when its
// schedule has come due since Neo4j says it was last read. So runs cannot pile up, a missed
// one is made up once, and a replica that takes over needs nothing from the one before.
type agenda struct {
	config    *config.Config
	audiences []Audience
	past      map[string]writeback.Past
	failures  map[string]failure
}

type failure struct {
	count int
	began time.Time // of the run
	retry time.Time
}

// due returns the audiences to run, each with the moment after which any run will do.
func (a *agenda) due(now time.Time, s share) map[string]time.Time {
	due := map[string]time.Time{}
	for _, audience := range a.audiences {
		requested, isRequested := s.requested[audience.Name]
		if !isRequested && !s.owns(cmp.Or(audience.Group, audience.Name)) {
			continue
		}
		since, wanted := a.wanted(audience, now)
		since = later(since, requested)
		failed, failing := a.failures[audience.Name]
		asksAnew := requested.After(failed.began) || audience.AsksForRun && now.Sub(failed.began) > discoverInterval
		if failing && now.Before(failed.retry) && !asksAnew {
			continue
		}
		if wanted || isRequested {
			due[audience.Name] = since
		}
	}
	return due
}

func (a *agenda) wanted(audience Audience, now time.Time) (since time.Time, wanted bool) {
	past := a.past[audience.Name]
	failed, failing := a.failures[audience.Name]
	switch {
	case audience.AsksForRun || audience.Undefined && !audience.Discovered:
		return now, true
	case audience.Undefined && !audience.Stored:
		return since, false // a bad KithAudience waits for its analyst
	case failing && !audience.Undefined && past.ReadAt.Before(failed.began):
		return failed.began, true // retry, since the request for the failed run, such as runNow, may be gone
	case past.ReadAt.IsZero():
		return time.Unix(0, 0), true
	}
	since = a.next(audience, past.ReadAt)
	if resend := past.ResentAt.Add(a.config.ResendEvery); a.config.ResendEvery > 0 && resend.After(past.ReadAt) && (since.IsZero() || resend.Before(since)) {
		since = resend
	}
	if since.IsZero() || since.After(now) {
		return time.Time{}, false
	}
	return since, true
}

// next returns when the audience's schedule is next due, or the zero time if it has none.
func (a *agenda) next(audience Audience, after time.Time) time.Time {
	return nextScheduled(cmp.Or(audience.Schedule, a.config.Schedule), a.config.TimeZone, after)
}

func nextScheduled(line, timeZone string, after time.Time) time.Time {
	times, err := schedule.ParseCron(line, timeZone)
	if err != nil {
		return time.Time{}
	}
	// Counting from a fixed origin, not from each audience's last run, keeps them due together.
	if every, ok := times.(cron.ConstantDelaySchedule); ok {
		return after.Truncate(every.Delay).Add(every.Delay)
	}
	return times.Next(after)
}

// served reports whether a request needs no further run.
func (a *agenda) served(name string, received time.Time) bool {
	for _, audience := range a.audiences {
		if audience.Name == name {
			return !a.past[name].ReadAt.Before(received) || audience.Undefined && a.failures[name].began.After(received)
		}
	}
	if time.Since(received) < unknownGrace {
		return false
	}
	slog.Warn("a request was ignored, since there is no such audience", "audience", name)
	return true
}

// learn takes in what is stored. A run that failed on another replica, or before a restart, is retried too.
func (a *agenda) learn(histories []writeback.History) {
	a.past = map[string]writeback.Past{}
	for _, h := range histories {
		a.past[h.Audience] = h.Past
		if _, known := a.failures[h.Audience]; !known && len(h.Runs) > 0 {
			if last := h.Runs[len(h.Runs)-1]; last.Status == writeback.Failed {
				a.failures[h.Audience] = failure{1, last.Time, last.Time.Add(firstRetry)}
			}
		}
	}
}

// note remembers how a run went. Back-off never delays an audience past its schedule.
func (a *agenda) note(name string, failed bool, began time.Time) {
	if !failed {
		delete(a.failures, name)
		return
	}
	now, count := time.Now(), a.failures[name].count
	retry := now.Add(min(firstRetry<<min(count, 10), lastRetry))
	for _, audience := range a.audiences {
		if audience.Name != name {
			continue
		}
		if next := a.next(audience, now.Add(firstRetry)); !next.IsZero() && next.Before(retry) {
			retry = next
		}
	}
	a.failures[name] = failure{count + 1, began, retry}
}
