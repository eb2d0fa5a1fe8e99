package connector

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/writeback"
)

// bind checks each audience against what is stored. If the members of one are unknown, it fails the rest of its group.
func (r *run) bind(ctx context.Context) {
	eachOpen(ctx, r.jobs, func(ctx context.Context, j *job) error {
		err := j.claim.Bind(ctx, writeback.Target{Name: j.Name, Tag: j.Tag, Discovered: j.node != nil, Force: r.Force})
		j.bound = err == nil
		if problem.KindOf(err) == problem.Unreachable {
			j.failToWrite(err)
		}
		return err
	})
	for _, group := range groups(r.jobs) {
		if i := slices.IndexFunc(group, func(j *job) bool { return j.claim == nil }); i >= 0 {
			eachOpen(ctx, group, func(_ context.Context, j *job) error {
				return fmt.Errorf("it shares the group %s with %s, which failed; mend that first", j.Group, group[i].Name)
			})
		}
	}
}

// acknowledge writes to all the nodes at once, since each may have to wait for an analyst's transaction.
func acknowledge(ctx context.Context, sink *writeback.Sink, jobs []*job) {
	var writes sync.WaitGroup
	for _, j := range jobs {
		var asking []int64
		for _, node := range j.nodes() {
			if node.RunNow {
				asking = append(asking, node.ID)
			}
		}
		if len(asking) > 0 {
			writes.Go(func() { j.fail(sink.AcknowledgeAll(ctx, asking)) })
		}
	}
	writes.Wait()
}

// skipIfFresh skips a group that another job has synced since it was due.
func skipIfFresh(group []*job, due map[string]time.Time) {
	var latest time.Time
	for _, j := range group {
		if due[j.Name].After(latest) {
			latest = due[j.Name]
		}
	}
	if !latest.IsZero() && !slices.ContainsFunc(group, func(j *job) bool { return j.claim == nil || j.claim.Past().ReadAt.Before(latest) }) {
		for _, j := range group {
			j.settle(skipped{})
		}
	}
}

// readSeeds also takes them out under excludeSeeds, unless so many would leave that the seeds may be wrong.
func (r *run) readSeeds(ctx context.Context, j *job) (err error) {
	var seeds extract.Selection
	if j.node == nil {
		seeds.Keys, seeds.Warnings, err = choose.Select(ctx, r.source, "seeds", j.Seeds)
	} else if j.Predict == "" {
		seeds, err = r.source.SeedsOf(ctx, *j.node)
	}
	j.seeds = seeds.Keys
	j.warn(seeds.Warnings...)
	if err != nil || !j.ExcludeSeeds {
		return err
	}
	members := choose.KeysOf(j.claim.Members())
	leaving := len(slices.DeleteFunc(slices.Clone(members), func(key string) bool { return !j.isExcluded(key) }))
	if reason := membership.Removal(j.Audience, len(members), leaving); reason != "" && !r.Force {
		j.seeds = nil
		j.settle(kept{"as seeds under excludeSeeds, " + reason})
		return nil
	}
	return j.claim.Withdraw(ctx, j.seeds, nil)
}

// locate finds out which members are still in the graph.
func (s *session) locate(ctx context.Context, j *job) {
	switch snapshot := j.found.Snapshot; {
	case j.claim == nil:
	case is[kept](j.choice) && j.claim.History().Label != s.config.Graph.Label:
		j.bound = false // its members still have the old label, and cannot be looked up in the new graph
	case !j.mayPublishEntries():
	case snapshot == nil || j.Scope != config.WholeGraph:
		located, err := s.source.Locate(ctx, choose.KeysOf(j.claim.Members()))
		j.located = map[string]int64{}
		maps.Copy(j.located, located)
		j.fail(err)
	default:
		j.located = map[string]int64{}
		for _, m := range j.claim.Members() {
			if node, ok := snapshot.Graph.Find(m.Key); ok {
				j.located[m.Key] = snapshot.IDs[node]
			}
		}
	}
}
