package connector

import (
	"cmp"
	"io"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/report"
)

// WriteHTML writes the report as one self-contained page. The page names members, so it is personal data.
func (r *Report) WriteHTML(w io.Writer) error { return r.page(false).Write(w) }

// WriteAnonymousHTML is WriteHTML without keys, e-mail addresses, phone numbers, messages, warnings, the picture of the graph,
// and rows about fewer than ten people. Other titles and values stay, even if they are names.
func (r *Report) WriteAnonymousHTML(w io.Writer) error { return r.page(true).Write(w) }

func (r *Report) page(anonymous bool) report.Page {
	page := report.Page{DryRun: r.DryRun, Anonymous: anonymous, Label: r.label, Audiences: make([]report.Audience, len(r.Audiences))}
	for i, a := range r.Audiences {
		j := r.jobs[i]
		shown := report.Audience{
			Name: a.Name, Status: string(a.Status), Message: a.Message, Warnings: a.Warnings, Size: a.Size, Seeds: j.seeds,
			Lift: a.Lift, RuleLift: a.RuleLift, Power: a.Power, Distinctions: shownDistinctions(a.Distinctions),
			Changes: &report.Changes{Entered: j.receipt.Entered, Exited: j.receipt.Exited, Holdout: a.Holdout, Unreachable: a.Unreachable, Unchecked: len(j.Identifiers) == 0},
		}
		if f := j.found; f.Result != nil && f.Result.Held == "" {
			shown.Searched, shown.Graph, shown.Result, shown.Members = f.Ranked, f.Snapshot.Graph, cmp.Or(f.Measured, f.Result), f.Cut
		}
		shown.Forecast = shownForecast(j.found.Result, a.Forecast)
		for _, row := range a.Profile {
			shown.Profile = append(shown.Profile, report.ProfileRow(row))
		}
		if e := a.Evaluation; e != nil {
			shown.Evaluation = &report.Evaluation{Hidden: e.Hidden, Known: e.Known}
			for _, size := range e.Sizes {
				shown.Evaluation.Sizes = append(shown.Evaluation.Sizes, report.SizeEvaluated(size))
			}
		}
		page.Audiences[i] = shown
	}
	return page
}

// WriteHTML writes the findings as one self-contained page.
func (f *FileFindings) WriteHTML(w io.Writer) error { return f.page(false).Write(w) }

// WriteAnonymousHTML is WriteHTML for a page that lists no member, as for a Report.
func (f *FileFindings) WriteAnonymousHTML(w io.Writer) error { return f.page(true).Write(w) }

func (f *FileFindings) page(anonymous bool) report.Page {
	page := report.Page{Anonymous: anonymous, Audiences: make([]report.Audience, len(f.Results))}
	for i := range f.Results {
		result := &f.Results[i]
		page.Audiences[i] = report.Audience{Name: result.Name, Status: "held", Message: result.Held, Size: len(result.Members), Seeds: f.Queries[i].Seeds, Lift: result.Lift, RuleLift: result.RuleLift}
		page.Audiences[i].Forecast = shownForecast(result, f.Forecast(i))
		if a := &page.Audiences[i]; result.Held == "" {
			a.Status, a.Searched, a.Graph, a.Result, a.Members = "", cmp.Or(f.Nodes, f.Graph.Len()), f.Graph, result, result.Members
			a.Distinctions = shownDistinctions(f.Distinctions(i))
		}
	}
	return page
}

// WriteCSV writes the columns audience, node and score, best first. forSpreadsheet
// puts an apostrophe before an id that a spreadsheet would run as a formula.
func (f *FileFindings) WriteCSV(w io.Writer, forSpreadsheet bool) error {
	return report.WriteCSV(w, f.Graph, f.Results, forSpreadsheet)
}

func shownForecast(result *compute.Result, f Forecast) *report.Forecast {
	if f.Backtest == nil {
		return nil
	}
	shown := &report.Forecast{Outlook: result.Outlook, Reach: f.Reach}
	if doubts := choose.Doubts(result.Outlook, time.Now()); len(doubts) > len(result.Outlook.Warnings) {
		shown.Stale = doubts[len(doubts)-1]
	}
	return shown
}

func shownDistinctions(distinctions []Distinction) []report.Distinction {
	shown := make([]report.Distinction, len(distinctions))
	for i, d := range distinctions {
		shown[i] = report.Distinction(d)
	}
	return shown
}
