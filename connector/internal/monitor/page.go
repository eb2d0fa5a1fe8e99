package monitor

import (
	"context"
	_ "embed"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"github.com/kith/kith/connector/internal/render"
	"github.com/kith/kith/writeback"
)

//go:embed page.html
var pageText string

var pageTemplate = render.Page(pageText)

func page(service Service) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		ctx, cancel := context.WithTimeout(r.Context(), requestTimeout)
		defer cancel()
		audiences, err := service.Audiences(ctx)
		if err != nil {
			slog.WarnContext(ctx, "the status page cannot read the audiences", "error", err)
			http.Error(w, "The audiences cannot be read from Neo4j; kith's log has the cause.", http.StatusServiceUnavailable)
			return
		}
		w.Header().Set("Content-Type", "text/html; charset=utf-8")
		w.Header().Set("Content-Security-Policy", render.Policy)
		w.Header().Set("Cache-Control", "no-store")
		_ = pageTemplate.Execute(w, struct { // a failure here is a reader who has gone
			Now       time.Time
			Audiences []Audience
		}{time.Now(), audiences})
	}
}

// Recent returns the last few runs, newest first.
func (a Audience) Recent() []writeback.Run {
	const listed = 7
	recent := slices.Clone(a.Runs[max(0, len(a.Runs)-listed):])
	slices.Reverse(recent)
	return recent
}

// SizeChart draws the size after each run.
func (a Audience) SizeChart() *render.Chart {
	times, sizes := make([]float64, len(a.Runs)), make([]float64, len(a.Runs))
	for i, run := range a.Runs {
		times[i], sizes[i] = float64(run.Time.Unix()), float64(run.Size)
	}
	layout := "Jan 2 15:04"
	if slices.Max(times)-slices.Min(times) < time.Hour.Seconds() {
		layout = time.TimeOnly
	}
	chart := &render.Chart{
		X: render.Axis{Low: slices.Min(times), High: slices.Max(times), Title: "time, UTC", Format: func(t float64) string { return time.Unix(int64(t), 0).UTC().Format(layout) }},
		Y: render.Axis{High: max(2, slices.Max(sizes)), Title: "members", Format: func(n float64) string { return render.Count(int(n)) }},
	}
	chart.Plot("members", times, sizes)
	return chart
}
