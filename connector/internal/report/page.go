// Package report writes audiences as one self-contained HTML page, or as CSV.
package report

import (
	_ "embed"
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/render"
)

//go:embed page.html
var pageText string

var pageTemplate = render.Page(pageText)

// Page is the whole report.
type Page struct {
	DryRun    bool
	Anonymous bool   // it must list no member
	Label     string // of the people in Neo4j
	Audiences []Audience
}

// Audience is one section. Graph, Result and Members are nil if the search gave nothing.
type Audience struct {
	Name, Status, Message string
	Warnings              []string
	Size                  int
	Seeds                 []string

	Searched int // nodes, of which Graph may be an excerpt
	Graph    *compute.Graph
	Result   *compute.Result
	Members  []compute.Member // best first

	Lift         *compute.Lift
	RuleLift     float64
	Forecast     *Forecast // nil for a lookalike
	Distinctions []Distinction
	Profile      []ProfileRow

	Power      *compute.Power // nil without a holdout
	Changes    *Changes       // nil where there is no earlier run to compare with
	Evaluation *Evaluation
	Withheld   *Withheld // nil unless the page is anonymous
}

// Distinction is an item or a trait that sets the audience apart.
type Distinction struct {
	Kind, Title           string
	MemberRate, OtherRate float64
}

// ProfileRow is one value of a property, among the members and among everybody.
type ProfileRow struct {
	Property, Value           string
	MemberRate, EverybodyRate float64
}

// Changes is what a run did.
type Changes struct {
	Entered, Exited      []string
	Holdout, Unreachable int
	Unchecked            bool // no identifiers are set, so Unreachable says nothing
}

// Evaluation is how the audience does on hidden seeds and on known members.
type Evaluation struct {
	Hidden, Known int
	Sizes         []SizeEvaluated
}

// HasRule is false where the lifts come from repeated searches, which give no interval either.
func (e Evaluation) HasRule() bool {
	return slices.ContainsFunc(e.Sizes, func(s SizeEvaluated) bool { return s.LiftHigh > 0 })
}

// SizeEvaluated is one row of an Evaluation.
type SizeEvaluated struct {
	Size                              int
	Chosen                            bool
	Recovered                         int
	Lift, LiftLow, LiftHigh, RuleLift float64
	Precision, Recall                 float64
}

// Write renders the page.
func (p Page) Write(w io.Writer) error {
	p.Audiences = slices.Clone(p.Audiences)
	for i, a := range p.Audiences {
		if a.Forecast != nil { // the opening has this warning
			a.Warnings = slices.DeleteFunc(slices.Clone(a.Warnings), func(warning string) bool { return warning == a.Forecast.Stale })
		}
		if p.Anonymous {
			a = a.anonymous(p.Label)
		}
		p.Audiences[i] = a
	}
	return pageTemplate.Execute(w, p)
}

// Now returns the time of writing.
func (Page) Now() time.Time { return time.Now() }

// Keys is a list cut to a length that a reader can take in.
type Keys struct {
	Shown []string
	More  int
}

// People counts those who are not shown.
func (k Keys) People() string { return people(k.More) }

// Few returns the first few keys in order, or none for an anonymous page.
func (a Audience) Few(keys []string) Keys {
	const listed = 12
	if a.Withheld != nil {
		return Keys{More: len(keys)}
	}
	return Keys{slices.Sorted(slices.Values(keys))[:min(listed, len(keys))], max(0, len(keys)-listed)}
}

// ListsChanges reports whether there are entries or exits to name.
func (a Audience) ListsChanges() bool {
	return a.Withheld == nil && a.Changes != nil && len(a.Changes.Entered)+len(a.Changes.Exited) > 0
}

// HasDiagnostics reports whether the last part of the section has anything in it.
func (a Audience) HasDiagnostics() bool {
	return len(a.Warnings) > 0 || a.Withheld != nil && a.Withheld.Warnings > 0 || a.ListsChanges() || a.Result != nil && a.Forecast == nil
}

// HasPicture reports whether the graph has enough links to be drawn. An anonymous page has none, since a person can be known by their links.
func (a Audience) HasPicture() bool {
	return a.Withheld == nil && a.Graph.Edges() > 0 && (a.Graph.Items() == 0 || a.Graph.Edges() >= a.Graph.Len())
}

// Worth puts two rates into words.
func (Audience) Worth(memberRate, otherRate float64) string {
	switch ratio := memberRate / otherRate; {
	case memberRate == otherRate || ratio > 0.8 && ratio < 1.25:
		return "about the same"
	case ratio > 100:
		return "almost only there"
	case ratio < 0.01:
		return "almost never"
	case ratio < 1:
		return fmt.Sprintf("%.1f× rarer", 1/ratio)
	default:
		return fmt.Sprintf("%.1f× commoner", ratio)
	}
}
