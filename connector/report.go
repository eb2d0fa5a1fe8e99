package connector

import (
	"log/slog"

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

	jobs []*job // one for each of Audiences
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

	// Lift is that of the members that this run chose, or would have chosen if it is held.
	Lift         *compute.Lift `json:"lift,omitempty"`
	Unproven     bool          `json:"unproven,omitempty"` // it was searched, and has too few seeds to measure a lift
	Distinctions []Distinction `json:"distinctions,omitempty"`
	Profile      []ProfileRow  `json:"profile,omitempty"`

	SkippedIdentifiers map[string]int `json:"skippedIdentifiers,omitempty"`
	Warnings           []string       `json:"warnings,omitempty"`
	Evaluation         *Evaluation    `json:"evaluation,omitempty"` // from Evaluate only

	receipt writeback.Receipt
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

func (j *job) summary(receipt writeback.Receipt) AudienceReport {
	return AudienceReport{
		Name: j.Name, Status: j.status(), Message: j.message(), Tag: j.Tag, Topic: receipt.Topic,
		Size: receipt.Size, Holdout: receipt.Holdout, Entered: len(receipt.Entered), Exited: len(receipt.Exited),
		Resent: receipt.Resent, Written: receipt.Written, Waiting: receipt.Waiting,
		Lift: j.lift(), Unproven: j.lift() == nil && len(j.cut) > 0, Distinctions: distinctionsOf(j.contrasts), Profile: j.profile,
		SkippedIdentifiers: j.skippedIdentifiers, Warnings: append(j.warnings, receipt.Warnings...), receipt: receipt,
	}
}
