package choose

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/problem"
)

func isForecast(t *task) bool { return t.Predict != "" }

// sourceFor reads dates only if one of the tasks needs them.
func (f *Findings) sourceFor(tasks []*task) *extract.Source {
	if slices.ContainsFunc(tasks, isForecast) {
		return f.source.Dated()
	}
	return f.source
}

// readFor reads the graph for some tasks. Dates that cannot be used fail only the forecasts, and the others get a read without them.
func readFor[Graph any](f *Findings, tasks []*task, read func(*extract.Source) (Graph, error)) (Graph, error) {
	g, err := read(f.sourceFor(tasks))
	lookalikes := slices.DeleteFunc(slices.Clone(tasks), isForecast)
	if err == nil || problem.KindOf(err) != problem.BadInput || len(lookalikes) == 0 || len(lookalikes) == len(tasks) {
		return g, err
	}
	failAll(slices.DeleteFunc(slices.Clone(tasks), func(t *task) bool { return !isForecast(t) }), err)
	return read(f.source)
}

// forecast answers tasks that share a snapshot and a horizon.
func (f *Findings) forecast(ctx context.Context, tasks []*task) {
	var queries []compute.ForecastQuery
	for _, t := range tasks {
		var goal extract.Goal
		var err error
		if t.Node != nil {
			goal, err = f.source.GoalOf(ctx, t.Snapshot, *t.Node)
		} else if !t.Goal.IsZero() {
			goal, err = f.source.Goal(ctx, t.Snapshot, t.Goal)
		}
		if q := f.forecastQuery(t, goal, err); t.isOpen() {
			queries = append(queries, q)
		}
	}
	if tasks = open(tasks); len(tasks) == 0 {
		return
	}
	results, err := compute.Forecast(ctx, tasks[0].Snapshot.Graph, queries)
	failAll(tasks, err)
	for i := range results {
		tasks[i].accept(&results[i])
	}
}

// forecastQuery takes the outcome of reading the task's goal, and settles the task if there is nothing to ask.
func (f *Findings) forecastQuery(t *task, goal extract.Goal, err error) compute.ForecastQuery {
	q := compute.ForecastQuery{
		Name: t.Name, Predict: compute.Prediction(t.Predict), Within: t.Within,
		Size: PortionOf(t.Size), Skip: PortionOf(t.Skip), Explain: f.options.Witness,
	}
	if err != nil {
		t.fail(fmt.Errorf("goal: %w", err))
	}
	for _, warning := range goal.Warnings {
		t.warnf("goal: %s", warning)
	}
	t.hasGoal = goal.Named > 0 || !t.Goal.IsZero()
	switch {
	case t.hasGoal:
		q.Goal = append([]int32{}, goal.Items...)
	case t.Node != nil && err == nil && t.Last.Seeds == goalDigest && !f.options.Force:
		t.Held = "no item is linked to it with GOAL_OF any more, so it would be about every item; link its items again, or go ahead with --force"
	}
	return q
}

// goalDigest stands in the place of the seeds' digest for a forecast that has a goal.
const goalDigest = "goal"

// PortionOf returns a size of the config as compute takes it.
func PortionOf(size config.Size) compute.Portion {
	return compute.Portion{Count: size.Count, Share: float64(size.Share)}
}

// Doubts returns a forecast's warnings, with one more if its data ended long before now.
func Doubts(o *compute.Outlook, now time.Time) []string {
	const grace = 2 // days, for time zones and a nightly load
	if age := int(now.Sub(o.End) / audience.Day); age > max(grace, o.Days/2) {
		return append(slices.Clip(o.Warnings), fmt.Sprintf("the data ends on %s, %d days ago, so the forecast is of the %d days after that and not after today; load the newer purchases",
			o.End.Format(time.DateOnly), age, o.Days))
	}
	return o.Warnings
}

func (t *task) warnOfFewCandidates() {
	if isForecast(t) && t.Size.Count > t.candidates() {
		t.warnf("its size is %d, and it has only %d candidates", t.Size.Count, t.candidates())
	}
}
