// Package render gives kith's pages one style, and draws their charts as SVG, so that they need no script.
package render

import (
	"bytes"
	_ "embed"
	"fmt"
	"html/template"
	"io"
	"strings"
	"time"
	"unicode"

	"github.com/dustin/go-humanize"
)

// Policy lets a page use its own styles, and nothing else.
const Policy = "default-src 'none'; style-src 'unsafe-inline'"

//go:embed shared.html
var shared string

// Template is a page, ready to be filled in.
type Template struct{ parsed *template.Template }

// Page parses a page, which may use the templates "head", "lift" and "chart".
func Page(text string) Template {
	return Template{template.Must(template.New("page").Funcs(template.FuncMap{
		"count":   Count,
		"percent": Percent,
		"times":   func(lift float64) string { return fmt.Sprintf("%.1f×", lift) },
		"clock":   func(t time.Time) string { return t.UTC().Format("2006-01-02 15:04:05 UTC") },
		"policy":  func() string { return Policy },
	}).Parse(shared + text))}
}

// Execute writes the page without control characters, or those that would turn text around. It strips
// the finished page, so that no field can be forgotten.
func (t Template) Execute(w io.Writer, data any) error {
	var page bytes.Buffer
	if err := t.parsed.Execute(&page, data); err != nil {
		return err
	}
	_, err := w.Write(bytes.Map(harmless, page.Bytes()))
	return err
}

func harmless(r rune) rune {
	switch {
	case r == '\n':
		return r
	case r == '\t', unicode.In(r, unicode.Zl, unicode.Zp):
		return ' '
	case unicode.In(r, unicode.Cc, unicode.Bidi_Control):
		return -1
	}
	return r
}

// Count writes a number with a comma between thousands.
func Count(n int) string { return humanize.Comma(int64(n)) }

// Percent writes a share of 1.
func Percent(share float64) string {
	if share > 0 && share < 0.0005 {
		return "<0.1%"
	} else if share > 0 && share < 0.095 {
		return fmt.Sprintf("%.1f%%", 100*share)
	}
	return fmt.Sprintf("%.0f%%", 100*share)
}

// The plotting area of a chart, within its view box of 480 by 200.
const left, right, top, bottom = 56.0, 468.0, 22.0, 160.0

// Axis is a range of values, and how to write one.
type Axis struct {
	Low, High float64
	Title     string
	Format    func(float64) string
}

func (a Axis) place(value, from, to float64) float64 {
	if a.High <= a.Low {
		return to
	}
	return from + (to-from)*(value-a.Low)/(a.High-a.Low)
}

// Chart is a line chart, ready for the "chart" template.
type Chart struct {
	X, Y  Axis
	Lines []Line
	Rules []Label // upright lines
	Band  string  // the outline of an interval around the first series
}

// Line is one series.
type Line struct {
	Name, Points string
	EndX, EndY   float64
}

// Label is text at a place along one axis.
type Label struct {
	At     float64
	Text   string
	Anchor string
}

// Plot adds a series.
func (c *Chart) Plot(name string, xs, ys []float64) {
	line, points := Line{Name: name}, strings.Builder{}
	for i := range xs {
		line.EndX, line.EndY = c.X.place(xs[i], left, right), c.Y.place(ys[i], bottom, top)
		fmt.Fprintf(&points, "%.1f,%.1f ", line.EndX, line.EndY)
	}
	line.Points = points.String()
	c.Lines = append(c.Lines, line)
}

// Shade fills the area between lows and highs.
func (c *Chart) Shade(xs, lows, highs []float64) {
	for i, x := range xs {
		at := c.X.place(x, left, right)
		c.Band = fmt.Sprintf("%.1f,%.1f %s %.1f,%.1f", at, c.Y.place(lows[i], bottom, top), c.Band, at, c.Y.place(highs[i], bottom, top))
	}
}

// Rule marks a value of X.
func (c *Chart) Rule(x float64, text string) {
	c.Rules = append(c.Rules, Label{At: c.X.place(x, left, right), Text: text})
}

// XTicks returns the labels under the chart.
func (c *Chart) XTicks() []Label { return c.X.ticks(left, right) }

// YTicks returns the labels beside the chart.
func (c *Chart) YTicks() []Label { return c.Y.ticks(bottom, top) }

func (a Axis) ticks(from, to float64) (ticks []Label) {
	for i, anchor := range []string{"start", "middle", "end"} {
		value := a.Low + (a.High-a.Low)*float64(i)/2
		if a.High > a.Low || anchor == "end" {
			ticks = append(ticks, Label{a.place(value, from, to), a.Format(value), anchor})
		}
	}
	return ticks
}
