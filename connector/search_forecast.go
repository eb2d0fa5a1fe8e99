package connector

import (
	"context"
	"log/slog"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/problem"
)

// checkForecast refuses the settings of a lookalike in a forecast, and the other way round.
func (s FileSearch) checkForecast() error {
	f, o := s.Files, s.Options
	switch {
	case s.Predict == "" && (f.Goal != "" || s.Within != 0 || f.DateOrder != ""):
		return problem.BadInput.Errorf("--goal, --within and --date-order belong to a forecast; add --predict, or leave them out")
	case s.Predict == "":
		return nil
	case f.Seeds != "" || f.NotSeeds != "" || f.Weights != "" || o.Exclusive || o.Method == compute.Paper || o.Communities > 0:
		return problem.BadInput.Errorf("a forecast goes by everybody's dated items alone; leave out --seeds, --not-seeds, --weights, --exclusive, --method and --communities, or leave out --predict")
	case len(f.Items) == 0:
		return problem.BadInput.Errorf("a forecast needs dated purchases; give their file with --items")
	case s.Predict == compute.Start && f.Goal == "":
		return problem.BadInput.Errorf("--predict start needs the items to start on; list them in a file, and give it with --goal")
	}
	return s.forecastOf(extract.FileAudience{}).Check()
}

func (s FileSearch) forecastOf(a extract.FileAudience) compute.ForecastQuery {
	q := compute.ForecastQuery{Name: a.Name, Predict: s.Predict, Within: s.Within, Size: s.size(), Skip: s.Skip}
	if s.Files.Goal != "" {
		q.Goal = append([]int32{}, a.Goal.Items...)
	}
	return q
}

func (s FileSearch) forecast(ctx context.Context, g *compute.Graph, audiences []extract.FileAudience) ([]compute.Result, error) {
	queries := make([]compute.ForecastQuery, len(audiences))
	for i, a := range audiences {
		queries[i] = s.forecastOf(a)
	}
	return compute.Forecast(ctx, g, queries)
}

// logDoubts logs each warning of the forecasts once, since those about the dates are the same for all.
func (s FileSearch) logDoubts(ctx context.Context, audiences []extract.FileAudience, results []compute.Result) {
	if s.Predict == "" || len(results) == 0 {
		return
	}
	if s.Files.Edges != "" {
		slog.WarnContext(ctx, "links have no dates, so a forecast does not use them")
	}
	for _, warning := range choose.Doubts(results[0].Outlook, time.Now()) {
		slog.WarnContext(ctx, warning)
	}
	for _, a := range audiences {
		for _, warning := range a.Goal.Warnings {
			slog.WarnContext(ctx, warning, "audience", a.Name)
		}
	}
}
