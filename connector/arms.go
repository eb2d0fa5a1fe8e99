package connector

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/kith/kith/writeback"
)

// tendArms erases the former members who must be, and warns of holdouts whom other audiences announce.
func (r *run) tendArms(ctx context.Context) {
	var stored []writeback.History
	applied := time.Now()
	for _, j := range r.jobs {
		if j.claim == nil || !j.claim.History().HasArms || is[skipped](j.choice) || ctx.Err() != nil {
			continue
		}
		j.fail(r.enforcer.Forget(ctx, j.claim, applied, j.stillExists()))
		if stored == nil {
			stored, _ = r.sink.Histories(ctx) // it costs only the warning
		}
		j.warn(r.announcedHoldouts(ctx, j.claim.History(), stored)...)
	}
}

// stillExists goes by the graph that the run has read, except for those who may have been deleted since and left for it.
func (j *job) stillExists() func(key string) bool {
	snapshot := j.found.Snapshot
	if snapshot == nil {
		return nil
	}
	wereMembers := make(map[string]bool, len(j.before))
	for _, key := range j.before {
		wereMembers[key] = true
	}
	return func(key string) bool {
		_, found := snapshot.Graph.Find(key)
		return found && !wereMembers[key]
	}
}

// announcedHoldouts has a warning for each audience that announces over a tenth of one's holdouts.
func (s *session) announcedHoldouts(ctx context.Context, h writeback.History, stored []writeback.History) (warnings []string) {
	holdouts, counts, err := s.sink.AnnouncedHoldouts(ctx, h, stored)
	if err != nil {
		return []string{fmt.Sprintf("its holdouts could not be compared with the other audiences: %v", err)}
	}
	for _, other := range slices.Sorted(maps.Keys(counts)) {
		if 10*counts[other] > holdouts {
			warnings = append(warnings, fmt.Sprintf("%d of its %d holdouts are announced by %s, so they may see ads all the same, and its effect looks smaller; use one top-level holdout for both, or put them in one group",
				counts[other], holdouts, other))
		}
	}
	return warnings
}
