package report

import (
	_ "embed"
	"fmt"
	"io"
	"math"
	"slices"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/render"
)

//go:embed effect.html
var effectText string

var effectTemplate = render.Page(effectText)

// EffectPage says what campaigns did.
type EffectPage struct{ Audiences []Measured }

// Measured is one audience's section.
type Measured struct {
	Name            string
	Experiments     []Experiment // the latest first
	Notes, Warnings []string
}

// Experiment is the time in which an audience had one holdout.
type Experiment struct {
	Share float64
	Began time.Time
	compute.Effect
	Summary                      []string
	AnnouncedByDay, HeldOutByDay []float64
}

// Write renders the page.
func (p EffectPage) Write(w io.Writer) error { return effectTemplate.Execute(w, p) }

// Now returns the time of writing.
func (EffectPage) Now() time.Time { return time.Now() }

// Chart draws both arms over time. It is nil if nobody has had an outcome.
func (e Experiment) Chart() *render.Chart {
	highest := max(slices.Max(e.AnnouncedByDay), slices.Max(e.HeldOutByDay))
	if highest == 0 {
		return nil
	}
	days := make([]float64, len(e.AnnouncedByDay))
	for day := range days {
		days[day] = float64(day)
	}
	chart := &render.Chart{X: countAxis(len(days)-1, "days since each person entered"), Y: render.Axis{High: math.Ceil(highest*50) / 50, Title: "share who had acted", Format: render.Percent}}
	chart.Plot("announced", days, e.AnnouncedByDay)
	chart.Plot("held out", days, e.HeldOutByDay)
	return chart
}

// RateOf returns the share of an arm that acted.
func (Experiment) RateOf(arm compute.Arm) string { return rateOf(arm) }

// Each returns an arm's mean value.
func (Experiment) Each(arm compute.Arm) string {
	return amount(arm.Value / float64(max(arm.People, 1)))
}

func rateOf(arm compute.Arm) string {
	return exactPercent(float64(arm.Converted) / float64(max(arm.People, 1)))
}

func exactPercent(share float64) string { return points(share) + "%" }

// points writes a share in percentage points, with two digits that matter.
func points(share float64) string {
	if math.Abs(share) < 0.01 {
		return fmt.Sprintf("%.2f", 100*share)
	}
	return fmt.Sprintf("%.1f", 100*share)
}

func amount(value float64) string { return humanize.FormatFloat("#,###.##", value) }

func whole(value float64) string { return render.Count(int(math.Round(value))) }

func withRange(d *compute.Difference, format func(float64) string, unit string) string {
	return fmt.Sprintf("%s%s (%s to %s)", format(d.Difference), unit, format(d.Low), format(d.High))
}

// Summary puts an effect into plain words, the verdict first.
func Summary(e compute.Effect, days, exposed int) []string {
	sentences := []string{verdictOf(e), fmt.Sprintf("Within %d days of entering, %s of the %s who were announced acted (%s), and %s of the %s who were held out (%s).",
		days, render.Count(e.Announced.Converted), render.Count(e.Announced.People), rateOf(e.Announced), render.Count(e.Holdout.Converted), render.Count(e.Holdout.People), rateOf(e.Holdout))}
	sayf := func(format string, args ...any) { sentences = append(sentences, fmt.Sprintf(format, args...)) }
	if e.Rate != nil {
		sayf("The difference is %s, which makes %s. The ranges are of 95%%.", withRange(e.Rate, points, " points"), withRange(e.ExtraBuyers, whole, " extra buyers"))
	}
	if e.Value != nil {
		sayf("Spend differs by %s, allowing for what people spent before, which makes %s.", withRange(e.Value, amount, " for each person"), withRange(e.ExtraValue, whole, " of extra revenue"))
	}
	if open := e.Announced.Open + e.Holdout.Open; open > 0 {
		sayf("For %s the %d days are not over, so they count with what they have done so far.", people(open), days)
	}
	if erased := e.Announced.Erased + e.Holdout.Erased; erased > 0 {
		sayf("Left out for having opted out or been deleted: %s announced, and %s held out.", render.Count(e.Announced.Erased), render.Count(e.Holdout.Erased))
	}
	if exposed > 0 {
		sayf("Left out for having been members before this experiment: %s. --with-exposed counts them too.", render.Count(exposed))
	}
	return sentences
}

func verdictOf(e compute.Effect) string {
	verdict := "Verdict: "
	if e.Provisional {
		verdict = "Provisional verdict: "
	}
	switch e.Verdict {
	case compute.Raised, compute.Lowered:
		return fmt.Sprintf("%sthe campaign %s the share of people who acted.", verdict, e.Verdict)
	case compute.Unclear:
		return verdict + "unclear, which does not mean that the campaign had no effect. " + detects(e.Detectable)
	default:
		return "No verdict, since " + e.NoVerdict + "."
	}
}

func detects(rise float64) string {
	if rise >= 1 {
		return "Groups of these sizes could show no rise at all."
	}
	return fmt.Sprintf("Groups of these sizes would show a rise of %s points four times in five, and a smaller one less often.", points(rise))
}

// Foresight puts into plain words what the holdout could show.
func (a Audience) Foresight() string {
	p := a.Power
	basis := "Going by the data, %s of such people act within %d days without a campaign. "
	if p.Assumed {
		basis = "Suppose that %s of such people act within %d days without a campaign, since the data do not say. "
	}
	return fmt.Sprintf(basis, exactPercent(p.Rate), p.Days) + detects(p.Detectable)
}
