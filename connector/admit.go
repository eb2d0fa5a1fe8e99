package connector

import (
	"cmp"
	"context"
	"slices"
	"sort"
)

// admit returns the jobs whose search fits the memory, and fails the rest. The config's audiences come first, and
// are admitted all or not at all. Next come the audiences made in Cypher that have members.
func (r *run) admit(ctx context.Context, jobs []*job) []*job {
	err := r.source.CheckMemory(ctx, len(jobs))
	if err == nil {
		return jobs
	}
	const ofConfig, withMembers, other = 0, 1, 2
	rank := func(j *job) int {
		switch {
		case j.node == nil:
			return ofConfig
		case len(j.before) > 0:
			return withMembers
		}
		return other
	}
	slices.SortStableFunc(jobs, func(a, b *job) int { return cmp.Compare(rank(a), rank(b)) })
	fitting := 0
	if slices.ContainsFunc(jobs, func(j *job) bool { return rank(j) > ofConfig }) {
		fitting = sort.Search(len(jobs)-1, func(n int) bool { return r.source.CheckMemory(ctx, n+1) != nil })
	}
	if rank(jobs[fitting]) == ofConfig {
		fitting = 0
	}
	for _, j := range jobs[fitting:] {
		j.fail(err)
	}
	return jobs[:fitting]
}
