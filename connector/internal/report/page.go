// Package report draws audiences as one self-contained HTML page.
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
	Audiences []Audience
}

// Audience is one section. Graph, Result and Members are nil if the search gave nothing.
type Audience struct {
	Name, Status, Message string
	Warnings              []string
	Size                  int
	Seeds                 []string

	Graph   *compute.Graph
	Result  *compute.Result
	Members []compute.Member // best first

	Changes    *Changes // nil where there is no earlier run to compare with
	Evaluation *Evaluation
}

// Changes is what a run did.
type Changes struct {
	Entered, Exited []string
	Holdout         int
}

// Evaluation is how the audience does on hidden seeds and on known members.
type Evaluation struct {
	Hidden, Known int
	Sizes         []SizeEvaluated
}

// SizeEvaluated is one row of an Evaluation.
type SizeEvaluated struct {
	Size                    int
	Chosen                  bool
	Recovered               int
	Lift, Precision, Recall float64
}

// Write renders the page.
func (p Page) Write(w io.Writer) error { return pageTemplate.Execute(w, p) }

// Now returns the time of writing.
func (Page) Now() time.Time { return time.Now() }

// Keys is a list cut to a length that a reader can take in.
type Keys struct {
	Shown []string
	More  int
}

// Few returns the first few keys in order.
func (Audience) Few(keys []string) Keys {
	const listed = 12
	return Keys{slices.Sorted(slices.Values(keys))[:min(listed, len(keys))], max(0, len(keys)-listed)}
}

// ExpectedPrecision returns the members' mean score.
func (a Audience) ExpectedPrecision() float64 {
	sum := 0.0
	for _, m := range a.Members {
		sum += m.Score
	}
	return sum / float64(max(1, len(a.Members)))
}

// Curves are two charts along the ranking.
type Curves struct{ Scores, Reach *render.Chart }

// Curves follows the ranking to three times the audience's size.
func (a Audience) Curves() Curves {
	const points = 200
	best, expected := a.Result.Top(min(a.Graph.Len(), max(30, 3*len(a.Members)))), 0.0
	for node := range int32(a.Graph.Len()) {
		expected += a.Result.Score(node)
	}
	var sizes, scores, precisions, recalls []float64
	hits := 0.0
	for i, m := range best {
		if hits += m.Score; i%(len(best)/points+1) == 0 || i == len(best)-1 {
			sizes, scores = append(sizes, float64(i+1)), append(scores, m.Score)
			precisions, recalls = append(precisions, hits/float64(i+1)), append(recalls, hits/max(expected, 1))
		}
	}
	chart := func(xTitle, yTitle string, format func(float64) string) *render.Chart {
		c := &render.Chart{
			X: render.Axis{High: float64(len(best)), Title: xTitle, Format: func(n float64) string { return render.Count(int(n)) }},
			Y: render.Axis{High: 1, Title: yTitle, Format: format},
		}
		c.Rule(float64(len(a.Members)), "cut at "+render.Count(len(a.Members)))
		return c
	}
	curves := Curves{chart("rank", "score", func(s float64) string { return fmt.Sprint(s) }), chart("reach, in nodes", "share", render.Percent)}
	curves.Scores.Plot("score", sizes, scores)
	curves.Reach.Plot("expected precision", sizes, precisions)
	curves.Reach.Plot("expected share of the community reached", sizes, recalls)
	return curves
}

// Worth puts a signal's two rates into words.
func (Audience) Worth(s compute.SignalWorth) string {
	switch ratio := s.MemberRate / s.OtherRate; {
	case s.MemberRate == s.OtherRate || ratio > 0.8 && ratio < 1.25:
		return "tells little"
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
