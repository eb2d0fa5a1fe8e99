package choose

import (
	"cmp"
	"context"
	"slices"
	"sort"
)

// admit returns the tasks whose search fits the memory, and fails the rest. The config's audiences come first, and
// are admitted all or not at all. Next come the audiences made in Cypher that have members.
func (f *Findings) admit(ctx context.Context, tasks []*task) []*task {
	err := f.sourceFor(tasks).CheckMemory(ctx, len(tasks))
	if err == nil {
		return tasks
	}
	const ofConfig, withMembers, other = 0, 1, 2
	rank := func(t *task) int {
		switch {
		case t.Node == nil:
			return ofConfig
		case len(t.Members) > 0:
			return withMembers
		}
		return other
	}
	slices.SortStableFunc(tasks, func(a, b *task) int { return cmp.Compare(rank(a), rank(b)) })
	fitting := 0
	if slices.ContainsFunc(tasks, func(t *task) bool { return rank(t) > ofConfig }) {
		fitting = sort.Search(len(tasks)-1, func(n int) bool { return f.sourceFor(tasks[:n+1]).CheckMemory(ctx, n+1) != nil })
	}
	if rank(tasks[fitting]) == ofConfig {
		fitting = 0
	}
	failAll(tasks[fitting:], err)
	return tasks[:fitting]
}
