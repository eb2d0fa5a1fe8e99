package connector

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// roster returns the jobs of the named audiences, or of all.
func (s *session) roster(ctx context.Context, histories []writeback.History, names []string) ([]*job, error) {
	jobs, err := listJobs(ctx, s.config, s.source, histories)
	if err != nil || len(names) == 0 {
		return jobs, err
	}
	return pick(jobs, names)
}

// listJobs is allJobs with the KithAudience nodes as they are now.
func listJobs(ctx context.Context, c *config.Config, source *extract.Source, histories []writeback.History) ([]*job, error) {
	if !c.Discover {
		return allJobs(c, nil, histories), nil
	}
	nodes, err := source.DiscoverAll(ctx)
	if err != nil {
		return nil, err
	}
	return allJobs(c, nodes, histories), nil
}

// allJobs lists the config's audiences, those made in Cypher, and those that have left either.
func allJobs(c *config.Config, nodes []extract.Discovered, histories []writeback.History) []*job {
	var jobs []*job
	for _, audience := range c.Audiences {
		jobs = append(jobs, &job{Audience: audience})
	}
	jobs = append(jobs, discoveredJobs(c, nodes, histories)...)
	listed := map[string]bool{}
	for _, j := range jobs {
		listed[j.Name] = true
	}
	for _, h := range histories {
		j := &job{Audience: config.Audience{Name: h.Audience, Tag: h.Tag}, undefined: true}
		switch {
		case listed[h.Audience]:
			continue
		case h.Discovered && c.Discover:
			j.choice = retired{}
		case h.Size > 0 || h.Waiting > 0:
			j.fail(problem.BadInput.Errorf("it is gone from the config, and its members stay until they opt out; put it back, or run `kith drop %s`", h.Audience))
		case h.HasArms:
			j.fail(problem.BadInput.Errorf("it is gone from the config, and its campaign's arms are still stored; put it back, or run `kith drop %s`", h.Audience))
		default:
			continue
		}
		jobs = append(jobs, j)
	}
	slices.SortStableFunc(jobs, func(a, b *job) int { return cmp.Compare(a.Name, b.Name) })
	return jobs
}

func pick(jobs []*job, names []string) ([]*job, error) {
	known, wantedGroups := make([]string, len(jobs)), map[string]bool{}
	for i, j := range jobs {
		known[i] = j.Name
		if j.Group != "" && slices.Contains(names, j.Name) {
			wantedGroups[j.Group] = true
		}
	}
	for _, name := range names {
		if !slices.Contains(known, name) {
			return nil, unknownAudience(name, known)
		}
	}
	return slices.DeleteFunc(jobs, func(j *job) bool { return !slices.Contains(names, j.Name) && !wantedGroups[j.Group] }), nil
}

func unknownAudience(name string, known []string) error {
	advice := "add it to the config"
	if len(known) > 0 {
		advice = fmt.Sprintf("choose from %s", problem.Some(known))
	}
	return problem.BadInput.Errorf("there is no audience %q%s; %s", name, problem.DidYouMean(name, known), advice)
}
