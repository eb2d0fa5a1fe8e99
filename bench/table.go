//go:build unix

package main

import (
	"fmt"
	"io"
	"log"
	"slices"
	"text/tabwriter"
)

// table collects the samples of each contender, one for each round.
type table struct {
	names   []string
	samples map[string][]sample
	ratios  [][2]string

	noted   []string // figures that have no peer
	figures map[string][]float64
}

func (t *table) add(name string, s sample) {
	log.Printf("%s: %.2f s, %.0f MB, F1 %.3f", name, s.seconds, s.megabytes, s.f1)
	if t.samples == nil {
		t.samples = map[string][]sample{}
	}
	if t.samples[name] == nil {
		t.names = append(t.names, name)
	}
	t.samples[name] = append(t.samples[name], s)
}

func (t *table) note(name string, value float64) {
	log.Printf("%s: %.1f", name, value)
	if t.figures == nil {
		t.figures = map[string][]float64{}
	}
	if t.figures[name] == nil {
		t.noted = append(t.noted, name)
	}
	t.figures[name] = append(t.figures[name], value)
}

// compare asks for the ratio of two contenders, round by round.
func (t *table) compare(over, under string) { t.ratios = append(t.ratios, [2]string{over, under}) }

// spread writes the median and the range.
func spread(format string, rounds int, value func(round int) float64) string {
	values := make([]float64, rounds)
	for round := range values {
		values[round] = value(round)
	}
	slices.Sort(values)
	median := (values[(rounds-1)/2] + values[rounds/2]) / 2
	return fmt.Sprintf(format+" ("+format+" to "+format+")", median, values[0], values[rounds-1])
}

func (t *table) print(w io.Writer) error {
	out := tabwriter.NewWriter(w, 0, 0, 3, ' ', 0)
	for _, name := range t.noted {
		values := t.figures[name]
		_, _ = fmt.Fprintf(out, "%s\t%s\n", name, spread("%.1f", len(values), func(i int) float64 { return values[i] }))
	}
	if len(t.names) == 0 {
		return out.Flush()
	}
	_, _ = fmt.Fprintln(out, "\nmedian (range)\tseconds\tpeak MB\tF1\testimate over peak")
	for _, name := range t.names {
		s, headroom := t.samples[name], ""
		if s[0].estimate > 0 {
			headroom = spread("%.2f", len(s), func(i int) float64 { return s[i].estimate / s[i].megabytes })
		}
		_, _ = fmt.Fprintf(out, "%s\t%s\t%s\t%s\t%s\n", name, spread("%.2f", len(s), func(i int) float64 { return s[i].seconds }),
			spread("%.0f", len(s), func(i int) float64 { return s[i].megabytes }), spread("%.3f", len(s), func(i int) float64 { return s[i].f1 }), headroom)
	}
	_, _ = fmt.Fprintln(out, "\nratio within each round\ttime\tmemory")
	for _, pair := range t.ratios {
		over, under := t.samples[pair[0]], t.samples[pair[1]]
		memory := ""
		if under[0].megabytes > 0 {
			memory = spread("%.2f", len(over), func(i int) float64 { return over[i].megabytes / under[i].megabytes })
		}
		_, _ = fmt.Fprintf(out, "%s / %s\t%s\t%s\n", pair[0], pair[1], spread("%.2f", len(over), func(i int) float64 { return over[i].seconds / under[i].seconds }), memory)
	}
	return out.Flush()
}
