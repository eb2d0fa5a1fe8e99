package connector

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

// claim takes every lease before anything is read, so that no job writes a result older than the last.
func (r *run) claim(ctx context.Context) {
	deadline := time.Now().Add(r.config.Lease.Wait)
	for _, j := range r.jobs {
		if j.node != nil && j.node.RunNow && !r.DryRun && !r.resync {
			if err := r.sink.Acknowledge(ctx, j.node.ID); err != nil {
				j.stop(err)
			}
		}
	}
	r.each(ctx, func(ctx context.Context, j *job) (err error) {
		j.claim, err = r.sink.Claim(ctx, writeback.Target{
			Name: j.Name, Tag: j.Tag, Discovered: j.node != nil, Force: r.Force, DryRun: r.DryRun, Deadline: deadline,
		})
		if err == nil {
			j.previous = j.claim.Members()
		}
		return err
	})
	for _, group := range groups(r.jobs) {
		r.settleGroup(group)
	}
}

// settleGroup skips a group that another job has just done, and holds the rest of one that cannot be claimed whole.
func (r *run) settleGroup(group []*job) {
	if i := slices.IndexFunc(group, func(j *job) bool { return j.claim == nil }); i >= 0 {
		for _, j := range group {
			if j.searchable() {
				j.err = fmt.Errorf("it shares the group %s with %s, which failed; mend that first", j.Group, group[i].Name)
			}
		}
		return
	}
	var due time.Time
	for _, j := range group {
		if r.due[j.Name].After(due) {
			due = r.due[j.Name]
		}
	}
	if !due.IsZero() && !slices.ContainsFunc(group, func(j *job) bool { return j.claim.Past().ReadAt.Before(due) }) {
		for _, j := range group {
			j.stopped, j.skipped, j.err = true, true, nil
		}
	}
}

// recover comes before the search, so that opt-outs and waiting exits go out even if that fails.
func (r *run) recover(ctx context.Context, j *job) error {
	for _, selection := range []config.Selection{r.config.Exclude, j.Exclude} {
		keys, err := r.keysOf(ctx, j, "exclude", selection)
		if err != nil {
			return err
		}
		j.excluded = append(j.excluded, keys...)
	}
	if !r.resync || j.ExcludeSeeds {
		if err := r.readSeeds(ctx, j); err != nil {
			j.err = err
		}
	}
	if j.ExcludeSeeds {
		j.excluded = append(j.excluded, j.seeds...)
	}
	slices.Sort(j.excluded)
	var leaving []string
	for _, m := range j.previous {
		if j.isExcluded(m.Key) {
			leaving = append(leaving, m.Key)
		}
	}
	nodes, err := r.source.Locate(ctx, leaving)
	if err != nil {
		return err
	}
	return j.claim.Recover(ctx, j.excluded, nodes)
}

func (r *run) readSeeds(ctx context.Context, j *job) (err error) {
	if j.node == nil {
		j.seeds, err = r.keysOf(ctx, j, "seeds", j.Seeds)
		return err
	}
	linked, err := r.source.SeedsOf(ctx, *j.node)
	j.seeds = linked.Keys
	return err
}

func (r *run) keysOf(ctx context.Context, j *job, setting string, selection config.Selection) ([]string, error) {
	if selection.IsZero() {
		return nil, nil
	}
	picked, err := r.source.Select(ctx, selection)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", setting, err)
	}
	for _, warning := range picked.Warnings {
		j.warnf("%s: %s", setting, warning)
	}
	return picked.Keys, nil
}
