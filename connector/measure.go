package connector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/campaign"
	"github.com/kith/kith/connector/internal/render"
	"github.com/kith/kith/connector/internal/report"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// MeasureOptions adjust Measure. The zero value measures every audience that has had a holdout.
type MeasureOptions struct {
	Audiences   []string
	Since       string        // a day such as 2026-10-01, in the config's time zone; those who first entered before it are left out
	Within      time.Duration // how long each person counts from their first entry; 0 means 30 days
	WithExposed bool          // also count those who were members before their experiment began
}

// Measurement says what campaigns did.
type Measurement struct {
	Audiences []AudienceMeasurement `json:"audiences"`
}

// AudienceMeasurement is an audience's last experiment.
type AudienceMeasurement struct {
	Name string `json:"name"`
	Days int    `json:"days"` // for which each person counts
	Experiment
	Earlier  []Experiment `json:"earlier,omitempty"` // under another share or salt, the oldest first
	Notes    []string     `json:"notes,omitempty"`
	Warnings []string     `json:"warnings,omitempty"`
}

// Experiment is the time in which an audience had one holdout.
type Experiment struct {
	Share   float64        `json:"share"`
	Began   time.Time      `json:"began"`
	Ended   time.Time      `json:"ended,omitzero"`
	Exposed int            `json:"exposed"` // people who are left out, since they were members before it began
	Effect  compute.Effect `json:"effect"`
	Summary []string       `json:"summary"` // the effect in plain words

	announced, heldOut []float64 // the share that had had an outcome, by days since entry
}

// Measure compares those who were announced with those who were held out. It only reads, and needs only Neo4j.
// If some audiences cannot be measured, the others come with the error.
func Measure(ctx context.Context, c *config.Config, options MeasureOptions) (*Measurement, error) {
	terms, err := options.terms(c)
	if err != nil {
		return nil, err
	}
	s, err := connect(ctx, c, writeback.OpenLedger)
	if err != nil {
		return nil, err
	}
	defer s.Close()
	stored, err := historiesOf(ctx, c, s.sink, nil)
	if err != nil {
		return nil, err
	}
	wanted, err := only(slices.Clone(stored), options.Audiences)
	if err != nil {
		return nil, err
	}
	if len(options.Audiences) == 0 {
		if wanted = slices.DeleteFunc(wanted, func(h writeback.History) bool { return !h.HasArms }); len(wanted) == 0 {
			return nil, problem.BadInput.Errorf("no audience has %s", noArms)
		}
	}
	jobs, err := listJobs(ctx, c, s.source, stored)
	if err != nil {
		return nil, err
	}
	m := &Measurement{Audiences: []AudienceMeasurement{}}
	for _, h := range wanted {
		a, failure := s.measure(ctx, h, jobs, terms)
		if failure != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", h.Audience, failure))
			continue
		}
		a.Warnings = append(a.Warnings, s.announcedHoldouts(ctx, h, stored)...)
		m.Audiences = append(m.Audiences, a)
	}
	return m, err
}

const noArms = "any record of who was announced and who was held out; give it a holdout, such as holdout: 10%, and sync it before the campaign begins"

func (o MeasureOptions) terms(c *config.Config) (t campaign.Terms, err error) {
	t = campaign.Terms{Within: cmp.Or(o.Within, audience.DefaultWithin), WithExposed: o.WithExposed, Now: time.Now()}
	if !audience.IsWithin(t.Within) {
		return t, problem.BadInput.Errorf("--within cannot be %v; write %s", o.Within, audience.WithinRule)
	}
	if t.Zone, err = time.LoadLocation(c.TimeZone); err != nil || o.Since == "" {
		return t, err
	}
	if t.Since, err = time.ParseInLocation(time.DateOnly, o.Since, t.Zone); err != nil {
		return t, problem.BadInput.Errorf("--since cannot be %.40q; write a day such as 2026-10-01", o.Since)
	}
	return t, nil
}

func (s *session) measure(ctx context.Context, h writeback.History, jobs []*job, terms campaign.Terms) (a AudienceMeasurement, err error) {
	experiments, err := s.sink.Experiments(ctx, h.Audience)
	at := slices.IndexFunc(jobs, func(j *job) bool { return j.Name == h.Audience && !j.undefined })
	switch {
	case err != nil:
		return a, err
	case len(experiments) == 0 || !h.HasArms:
		return a, problem.BadInput.Errorf("it has not %s", noArms)
	case at < 0:
		return a, problem.BadInput.Errorf("its definition is gone or wrong, so nothing says what its outcome is; put that right, and measure again")
	case h.Key != s.config.Graph.Key:
		return a, problem.BadInput.Errorf("its arms were recorded by the key %q; set graph.key to that", h.Key)
	}
	a = AudienceMeasurement{Name: h.Audience, Days: int(terms.Within / audience.Day)}
	if terms.Erased, err = s.awaitingErasure(ctx, h, experiments); err != nil {
		return a, err
	}
	var measured []Experiment
	for _, e := range experiments {
		t := campaign.New(e, terms)
		valued, warnings, err := s.source.Outcomes(ctx, jobs[at].Audience, jobs[at].node, t.Keys, t.Add)
		if err != nil {
			return a, err
		}
		x := Experiment{Share: float64(e.Holdout.Share), Began: e.Began, Ended: e.Ended, Exposed: t.Exposed, Effect: t.Effect(valued)}
		x.announced, x.heldOut = t.Curves(a.Days)
		x.Summary, a.Warnings = report.Summary(x.Effect, a.Days, x.Exposed), slices.Concat(warnings, t.Gap())
		measured = append(measured, x)
	}
	last := len(measured) - 1
	a.Experiment, a.Earlier, a.Warnings = measured[last], measured[:last], append(a.Warnings, measured[last].Effect.Warnings...)
	a.Notes = append(a.notes(experiments[last].Holdout == s.config.Holdout), outcomeNote(jobs[at]))
	return a, nil
}

// awaitingErasure names those whom the next sync will erase, so that they count in no figure meanwhile.
func (s *session) awaitingErasure(ctx context.Context, h writeback.History, experiments []writeback.Experiment) (func(key string) bool, error) {
	var keys []string
	for _, e := range experiments {
		for _, c := range e.Cohorts {
			keys = append(keys, c.Keys...)
		}
	}
	erased, err := s.sink.Deleted(ctx, h, keys)
	if err != nil {
		return nil, err
	}
	optOuts, err := s.source.Select(ctx, s.config.Exclude)
	if err != nil {
		return nil, fmt.Errorf("exclude: %w", err)
	}
	isErased := map[string]bool{}
	for _, key := range slices.Concat(erased, optOuts.Keys) {
		isErased[key] = true
	}
	return func(key string) bool { return isErased[key] }, nil
}

func (a AudienceMeasurement) notes(sharesHoldout bool) (notes []string) {
	if len(a.Earlier) > 0 {
		notes = append(notes, fmt.Sprintf("A new share or salt began this experiment on %s. What came before is measured apart, up to that time.", a.Began.Format(time.DateOnly)))
	}
	if !a.Ended.IsZero() {
		notes = append(notes, fmt.Sprintf("Its holdout of %s ended on %s, and nothing after that counts.", render.Percent(a.Share), a.Ended.Format(time.DateOnly)))
	}
	if sharesHoldout {
		notes = append(notes, "It has the top-level holdout, so the campaigns that share it and reach the same people are measured together.")
	}
	return notes
}

func outcomeNote(j *job) string {
	switch {
	case j.Outcome.Cypher != "":
		return "To act is to have a row of its outcome query."
	case !j.Goal.IsZero():
		return "To act is to get an item of its goal."
	case j.node != nil && j.Predict != "":
		return "To act is to get an item that is linked to it with GOAL_OF, or any dated item if none is."
	}
	return "To act is to get any dated item, since it has no outcome of its own."
}

// WriteHTML writes the measurement as one self-contained page, which names nobody.
func (m *Measurement) WriteHTML(w io.Writer) error {
	var page report.EffectPage
	for _, a := range m.Audiences {
		section := report.Measured{Name: a.Name, Notes: a.Notes, Warnings: a.Warnings}
		for _, e := range slices.Backward(append(slices.Clone(a.Earlier), a.Experiment)) {
			section.Experiments = append(section.Experiments, report.Experiment{
				Share: e.Share, Began: e.Began, Effect: e.Effect, Summary: e.Summary, AnnouncedByDay: e.announced, HeldOutByDay: e.heldOut,
			})
		}
		page.Audiences = append(page.Audiences, section)
	}
	return page.Write(w)
}
