package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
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

// close ends every job, whatever became of it.
func (r *run) close(ctx context.Context) {
	r.report.Audiences, r.report.jobs = make([]AudienceReport, len(r.jobs)), r.jobs
	for i, j := range r.jobs {
		if ctx.Err() != nil && (errors.Is(j.err, context.Cause(ctx)) || errors.Is(j.err, ctx.Err())) {
			j.err = errInterrupted
		}
		receipt, err := r.closeJob(ctx, j)
		if j.err == nil {
			j.err = err
		}
		if j.node != nil && !r.DryRun && !r.resync && !j.skipped && ctx.Err() == nil {
			answer := writeback.Answer{Node: j.node.ID, Status: j.status(), Members: receipt.Size, Lift: receipt.Lift, Message: j.message(), Options: j.node.Options}
			if err := r.sink.Answer(ctx, answer); err != nil {
				j.warnf("its status was not written to its KithAudience node: %v", err)
			}
		}
		r.report.Audiences[i] = j.summary(receipt)
	}
}

var errInterrupted = errors.New("the run was interrupted; what it committed stands, and the next run does the rest")

func (r *run) closeJob(ctx context.Context, j *job) (writeback.Receipt, error) {
	switch {
	case j.retiring && !r.DryRun:
		return r.sink.Drop(ctx, j.Name)
	case j.retiring:
		claim, err := r.sink.Claim(ctx, writeback.Target{Name: j.Name, Tag: j.Tag, DryRun: true, Deadline: time.Now()})
		if err != nil {
			return writeback.Receipt{}, err
		}
		j.claim, j.err = claim, claim.Apply(ctx, writeback.Plan{})
	case j.claim == nil:
		return writeback.Receipt{}, nil
	}
	outcome := writeback.Outcome{Status: j.status(), Message: j.message()}
	if j.fresh {
		outcome.Basis, outcome.Lift = j.basis, j.storedLift()
	}
	return j.claim.Close(ctx, outcome)
}

func (j *job) status() writeback.Status {
	switch {
	case j.err != nil:
		return writeback.Failed
	case j.retiring:
		return writeback.Dropped
	case j.skipped:
		return writeback.Skipped
	case j.held != "":
		return writeback.Held
	}
	return writeback.Synced
}

func (j *job) message() string {
	if j.err != nil {
		return j.err.Error()
	}
	return j.held
}

func (j *job) summary(receipt writeback.Receipt) AudienceReport {
	return AudienceReport{
		Name: j.Name, Status: j.status(), Message: j.message(), Tag: j.Tag, Topic: receipt.Topic,
		Size: receipt.Size, Holdout: receipt.Holdout, Entered: len(receipt.Entered), Exited: len(receipt.Exited),
		Resent: receipt.Resent, Written: receipt.Written, Waiting: receipt.Waiting,
		Lift: j.lift(), Unproven: j.lift() == nil && len(j.chosen) > 0, Distinctions: distinctionsOf(j.contrasts), Profile: j.profile,
		SkippedIdentifiers: j.skippedIdentifiers, Warnings: append(j.warnings, receipt.Warnings...), receipt: receipt,
	}
}

// verdict says once what went wrong, however many audiences it struck. The first failure sets the kind.
func (r *run) verdict() error {
	var messages, held []string
	var kind problem.Kind
	struck := map[string][]string{}
	for _, j := range r.jobs {
		if j.err != nil {
			if kind = cmp.Or(kind, problem.KindOf(j.err)); !slices.Contains(messages, j.message()) {
				messages = append(messages, j.message())
			}
			struck[j.message()] = append(struck[j.message()], cmp.Or(j.Name, "a KithAudience without a name"))
		} else if j.held != "" {
			held = append(held, fmt.Sprintf("%s is held back: %s", j.Name, j.held))
		}
	}
	for i, message := range messages {
		messages[i] = strings.Join(struck[message], ", ") + ": " + message
	}
	if messages = append(messages, held...); len(messages) == 0 {
		return nil
	}
	return cmp.Or(kind, problem.Held).Errorf("%s", strings.Join(messages, "\n"))
}
