package connector

import (
	"log/slog"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/writeback"
)

// Report says what a run did, or in a dry run would have done.
type Report struct {
	DryRun    bool               `json:"dryRun"`
	Nodes     int                `json:"nodes"` // 0 if the whole graph was not read
	Edges     int                `json:"edges"`
	Items     int                `json:"items,omitempty"` // values of traits included
	Audiences []AudienceReport   `json:"audiences"`
	Warnings  []string           `json:"warnings,omitempty"`
	Seconds   map[string]float64 `json:"seconds"` // by phase

	jobs  []*job // one for each of Audiences
	label string // of the people
}

// AudienceReport is one audience's part of a Report.
type AudienceReport struct {
	Name    string           `json:"name"`
	Status  writeback.Status `json:"status"`
	Message string           `json:"message,omitempty"` // why it was held or failed
	Tag     string           `json:"tag"`
	Topic   string           `json:"topic"`
	Size    int              `json:"size"` // holdouts included
	Holdout int              `json:"holdout"`
	Entered int              `json:"entered"`
	Exited  int              `json:"exited"`
	Resent  int              `json:"resent"`  // events that repeat or repair, and change no membership
	Written int              `json:"written"` // nodes whose tag or score changed
	Waiting int              `json:"waiting"` // events that Kafka has not yet acknowledged

	Unreachable int `json:"unreachable"` // announced members who have none of the config's identifiers; 0 if it names none

	Forecast

	// Lift is that of the members that this run chose, or would have chosen if it is held.
	Lift         *compute.Lift `json:"lift,omitempty"`
	RuleLift     float64       `json:"ruleLift,omitempty"` // as in compute.Result
	Unproven     bool          `json:"unproven,omitempty"` // it was searched, and has too few seeds to measure a lift
	Distinctions []Distinction `json:"distinctions,omitempty"`
	Profile      []ProfileRow  `json:"profile,omitempty"`

	SkippedIdentifiers map[string]int `json:"skippedIdentifiers,omitempty"`
	Warnings           []string       `json:"warnings,omitempty"`
	Power              *compute.Power `json:"power,omitempty"`      // of its holdout; from Evaluate, and from Sync if asked
	Evaluation         *Evaluation    `json:"evaluation,omitempty"` // from Evaluate only
}

// LogWarnings logs the warnings of the run and of each audience.
func (r *Report) LogWarnings(log *slog.Logger) {
	for _, warning := range r.Warnings {
		log.Warn(warning)
	}
	for _, a := range r.Audiences {
		for _, warning := range a.Warnings {
			log.Warn(warning, "audience", a.Name)
		}
	}
}

// reportOf sums up jobs that have ended, and returns what went wrong with them.
func reportOf(jobs []*job, dryRun bool, seconds map[string]float64) (*Report, error) {
	r := &Report{DryRun: dryRun, Audiences: make([]AudienceReport, len(jobs)), Seconds: seconds, jobs: jobs}
	for i, j := range jobs {
		a, receipt := j.summary, j.receipt
		a.Name, a.Status, a.Message, a.Tag, a.Topic = j.Name, j.status(), j.message(), j.Tag, receipt.Topic
		a.Size, a.Holdout, a.Entered, a.Exited = receipt.Size, receipt.Holdout, len(receipt.Entered), len(receipt.Exited)
		a.Resent, a.Written, a.Waiting = receipt.Resent, receipt.Written, receipt.Waiting
		a.Unreachable, a.Lift = receipt.Unreachable, j.found.Lift
		a.Unproven, a.Warnings = a.Lift == nil && len(j.found.Cut) > 0, append(a.Warnings, receipt.Warnings...)
		r.Audiences[i] = a
	}
	return r, verdict(jobs)
}

func secondsSince(began time.Time) map[string]float64 {
	return map[string]float64{"total": time.Since(began).Seconds()}
}
