package connector

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/kith/kith/connector/internal/identifier"
	"github.com/kith/kith/connector/internal/membership"
	"github.com/kith/kith/writeback"
)

// deliver writes a group back. In a group of several, all who leave go before anyone
// enters, so that nobody is in two of its audiences even for a moment.
func (r *run) deliver(ctx context.Context, group []*job) {
	plans := make(map[*job]writeback.Plan, len(group))
	for _, j := range group {
		wasGoing := !j.stopped
		j.do(ctx, func(ctx context.Context, j *job) (err error) {
			if plans[j], err = r.plan(ctx, j); err != nil || len(group) == 1 {
				return err
			}
			return j.claim.Withdraw(ctx, leavers(j.previous, plans[j].Members), plans[j].Nodes)
		})
		if wasGoing && j.stopped {
			for _, other := range group {
				other.do(ctx, func(context.Context, *job) error { return j.err })
			}
		}
	}
	for _, j := range group {
		j.do(ctx, func(ctx context.Context, j *job) error { return j.claim.Apply(ctx, plans[j]) })
	}
}

func leavers(previous, members []writeback.Member) []string {
	staying := make(map[string]bool, len(members))
	for _, m := range members {
		staying[m.Key] = true
	}
	return slices.DeleteFunc(keysOfMembers(previous), func(key string) bool { return staying[key] })
}

func (r *run) plan(ctx context.Context, j *job) (writeback.Plan, error) {
	plan := writeback.Plan{Nodes: maps.Clone(j.nodes), Resend: r.resync || resendDue(r.config.ResendEvery, j.claim.Past(), time.Now())}
	if plan.Nodes == nil {
		plan.Nodes = map[string]int64{}
	}
	if j.fresh {
		plan.Members = make([]writeback.Member, len(j.chosen))
		for i, m := range j.chosen {
			key := j.snapshot.Graph.Key(m.Node)
			plan.Members[i], plan.Nodes[key] = writeback.Member{Key: key, Score: m.Score}, j.snapshot.IDs[m.Node]
		}
	} else {
		plan.Members = slices.DeleteFunc(slices.Clone(j.previous), func(m writeback.Member) bool { return !j.remains(m.Key) })
	}
	// What is sent again must follow today's config, which may hash what was once plain.
	if plan.Resend = plan.Resend && j.status() != writeback.Failed; !j.fresh && !plan.Resend {
		return plan, nil
	}
	for i := range plan.Members {
		plan.Members[i].Holdout, plan.Members[i].Identifiers = membership.HeldOut(j.Holdout, plan.Members[i].Key), ""
	}
	return plan, r.identify(ctx, j, &plan)
}

func resendDue(every time.Duration, past writeback.Past, now time.Time) bool {
	return every > 0 && !now.Before(past.ResentAt.Add(every))
}

// identify fills in the identifiers, and drops the members whose nodes have gone meanwhile.
func (r *run) identify(ctx context.Context, j *job, plan *writeback.Plan) error {
	if len(j.Identifiers) == 0 {
		return nil
	}
	ids, properties := make([]int64, len(plan.Members)), make([]string, len(j.Identifiers))
	for i, m := range plan.Members {
		ids[i] = plan.Nodes[m.Key]
	}
	for i, spec := range j.Identifiers {
		properties[i] = spec.Property
	}
	rows, err := r.source.Properties(ctx, ids, keysOfMembers(plan.Members), properties)
	if err != nil {
		return err
	}
	skipped, present := map[string]int{}, plan.Members[:0]
	for i, m := range plan.Members {
		if rows[i] != nil {
			m.Identifiers = identifier.Encode(j.Identifiers, rows[i], skipped)
			present = append(present, m)
		}
	}
	plan.Members, j.skippedIdentifiers = present, skipped
	for i, spec := range j.Identifiers {
		if count := skipped[spec.Name]; count > 0 {
			j.warnf("%d values of %s are not valid for the format %s, and were left out of the events", count, spec.Property, spec.Format)
		} else if len(present) > 0 && !slices.ContainsFunc(rows, func(row []string) bool { return row != nil && row[i] != "" }) {
			j.warnf("no member has the property %s, so no event carries the identifier %s; check its spelling", spec.Property, spec.Name)
		}
	}
	return nil
}
