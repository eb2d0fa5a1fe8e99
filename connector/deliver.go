package connector

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/identifier"
	"github.com/kith/kith/writeback"
)

// delivery writes choices back.
type delivery struct {
	*run
	resendAll bool
}

// readBack reads each topic once for all the audiences that share it.
func (d delivery) readBack(ctx context.Context, jobs []*job) {
	jobs = slices.DeleteFunc(slices.Clone(jobs), func(j *job) bool { return !j.isWritable() })
	d.sink.ReadBack(ctx, claimsOf(jobs), d.resends)
}

func (d delivery) resends(claim *writeback.Claim) bool {
	every := d.config.ResendEvery
	return d.resendAll || every > 0 && !time.Now().Before(claim.Past().ResentAt.Add(every))
}

// deliver writes a group back. In a group of several, all who leave go before anyone
// enters, so that nobody is in two of its audiences even for a moment.
func (d delivery) deliver(ctx context.Context, group []*job) {
	plans := make(map[*job]writeback.Plan, len(group))
	for _, j := range group {
		if !j.mayPublishEntries() {
			continue
		}
		plan, err := d.plan(ctx, j)
		if err == nil && len(group) > 1 {
			err = j.claim.Withdraw(ctx, leavers(j.claim.Members(), plan.Members), plan.Nodes)
		}
		plans[j] = plan
		if err != nil {
			for _, other := range group {
				other.failToWrite(err)
			}
		}
	}
	for _, j := range group {
		if j.mayPublishEntries() {
			j.failToWrite(j.claim.Apply(ctx, plans[j]))
		} else if j.isWritable() && ctx.Err() == nil {
			if err := j.claim.Prune(ctx); err != nil {
				j.warnf("its topic was not checked for members that the ledger does not know: %v", err)
			}
		}
	}
}

func leavers(previous, members []writeback.Member) []string {
	staying := make(map[string]bool, len(members))
	for _, m := range members {
		staying[m.Key] = true
	}
	return slices.DeleteFunc(choose.KeysOf(previous), func(key string) bool { return staying[key] })
}

func (d delivery) plan(ctx context.Context, j *job) (writeback.Plan, error) {
	plan := writeback.Plan{
		Nodes: j.located, Resend: d.resends(j.claim), Unsearched: true, Excluded: d.enforcer.Gate(j.claim, d.searched),
		Reformat: func(announced string) (string, bool) { return identifier.Reformat(j.Identifiers, announced) },
	}
	if c, ok := j.choice.(chosen); ok {
		plan.Members, plan.Nodes, plan.Unsearched = make([]writeback.Member, len(j.found.Cut)), make(map[string]int64, len(j.found.Cut)), !c.searched
		plan.Holdout = &j.Holdout
		maps.Copy(plan.Nodes, j.located)
		for i, m := range j.found.Cut {
			key := j.found.Snapshot.Graph.Key(m.Node)
			plan.Members[i] = writeback.Member{Key: key, Score: m.Score, Holdout: j.Holdout.Holds(key)}
			plan.Nodes[key] = j.found.Snapshot.IDs[m.Node]
		}
		return plan, d.identify(ctx, j, &plan)
	}
	// The holdouts stay as they are, since no guard has checked a change to them.
	plan.Members = j.staying()
	if !plan.Resend {
		return plan, nil
	}
	// Identifiers that are sent again follow the current config, which may hash one that used to be plain.
	for i := range plan.Members {
		plan.Members[i].Identifiers = ""
	}
	return plan, d.identify(ctx, j, &plan)
}

// identify fills in the identifiers, and drops the members whose nodes have gone meanwhile.
func (d delivery) identify(ctx context.Context, j *job, plan *writeback.Plan) error {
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
	rows, err := d.source.Properties(ctx, ids, choose.KeysOf(plan.Members), properties)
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
	plan.Members, j.summary.SkippedIdentifiers = present, skipped
	for i, spec := range j.Identifiers {
		if count := skipped[spec.Name]; count > 0 {
			j.warnf("%d values of %s are not valid for the format %s, and were left out of the events", count, spec.Property, spec.Format)
		} else if len(present) > 0 && !slices.ContainsFunc(rows, func(row []string) bool { return row != nil && row[i] != "" }) {
			j.warnf("no member has the property %s, so no event carries the identifier %s; check its spelling", spec.Property, spec.Name)
		}
		j.warnOfGuessedCountries(spec, rows, i)
	}
	return nil
}

func (j *job) warnOfGuessedCountries(spec config.Identifier, rows [][]string, column int) {
	guessed := 0
	for _, row := range rows {
		if row != nil && identifier.GuessesPlus(spec, row[column]) {
			guessed++
		}
	}
	if guessed > 0 {
		j.warnf("%d values of %s have no plus sign, so their first digits were guessed to be a country code; store them with the plus sign or, if they are national numbers, give the identifier a region such as US",
			guessed, spec.Property)
	}
}
