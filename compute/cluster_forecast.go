package compute

import (
	"context"

	"github.com/kith/kith/compute/internal/forecast"
	"github.com/kith/kith/internal/graph/matrix"
)

// forecastCluster is SearchCluster for queries that are all forecasts.
func forecastCluster(ctx context.Context, c matrix.Cluster, known map[string]matrix.Found, asked []ClusterQuery, depth func(i int, sizes []int) int) ([]Excerpt, error) {
	queries, questions := make([]ForecastQuery, len(asked)), make([]forecast.Question, len(asked))
	for i, q := range asked {
		queries[i], questions[i].Goal = *q.Forecast, itemsOf(q.Goal)
		if found, ok := known[q.Forecast.Explain]; ok {
			questions[i].Witness = []matrix.Person{found.Person}
		}
	}
	results, answers, err := foretell(ctx, c, queries, questions)
	if err != nil {
		return nil, err
	}
	sizes, excerpts := make([]int, len(asked)), make([]Excerpt, len(asked))
	for i, a := range answers {
		_, sizes[i] = queries[i].depth(a.Candidates)
	}
	c.Together(len(asked), func(i int) {
		var people []matrix.Scored
		a := answers[i]
		if a.Links != nil {
			deep := max(depth(i, sizes), sizes[i])
			people = c.Top(a.Links, max(a.Today.Floor(deep), forecast.NoCandidate), deep)
			people, _ = addNamed(c, known, asked[i].Also, people, a.Links)
		}
		x, links := excerptOf(people, results[i])
		if a.Links != nil {
			x.Result.score(links)
			x.Result.choose(queries[i].depth(a.Candidates))
		}
		excerpts[i] = x
	})
	return excerpts, c.Err()
}
