package connector

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/writeback"
)

// bind checks each audience against what is stored, and settles those that need no search.
func (r *run) bind(ctx context.Context) {
	r.acknowledge(ctx)
	r.eachOpen(ctx, func(ctx context.Context, j *job) error {
		err := j.claim.Bind(ctx, writeback.Target{Name: j.Name, Tag: j.Tag, Discovered: j.node != nil, Force: r.Force})
		j.bound = err == nil
		return err
	})
	for _, group := range groups(r.jobs) {
		r.settleGroup(group)
	}
}

// acknowledge writes to all the nodes at once, since each may have to wait for an analyst's transaction.
func (r *run) acknowledge(ctx context.Context) {
	if r.DryRun || r.resync {
		return
	}
	var writes sync.WaitGroup
	for _, j := range r.jobs {
		var asking []int64
		for _, node := range j.nodes() {
			if node.RunNow {
				asking = append(asking, node.ID)
			}
		}
		if len(asking) > 0 {
			writes.Go(func() { j.fail(r.sink.AcknowledgeAll(ctx, asking)) })
		}
	}
	writes.Wait()
}

// settleGroup skips a group that another job has just synced. If the members of one audience are unknown, it fails the group's other audiences.
func (r *run) settleGroup(group []*job) {
	if i := slices.IndexFunc(group, func(j *job) bool { return j.claim == nil }); i >= 0 {
		for _, j := range group {
			if j.isOpen() {
				j.fail(fmt.Errorf("it shares the group %s with %s, which failed; mend that first", j.Group, group[i].Name))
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
			j.settle(skipped{})
		}
	}
}

func (r *run) readSeeds(ctx context.Context, j *job) (err error) {
	switch {
	case r.resync && !j.ExcludeSeeds:
	case j.node == nil:
		j.seeds, err = r.keysOf(ctx, j, "seeds", j.Seeds)
	default:
		linked, linkErr := r.source.SeedsOf(ctx, *j.node)
		j.seeds, err = linked.Keys, linkErr
	}
	if err != nil || !j.ExcludeSeeds {
		return err
	}
	return j.claim.Withdraw(ctx, j.seeds, nil)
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
