package connector

import (
	"time"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector/internal/render"
)

// forecast gives the node's chance, what lies behind it, and how that compares with the members'.
func (e *explainer) forecast(all []*job) {
	o := e.Result.Outlook
	after := o.End.Format(time.DateOnly)
	switch {
	case e.Result.Value(e.node) == 0: // it is no candidate
		e.Reasons = append(e.Reasons, o.Reasons...)
		return
	case o.Predict == compute.Spend:
		e.Value = roundRate(e.Result.Value(e.node))
		e.sayf("It is expected to spend %.2f in the %d days after %s, which puts it ahead of %s of the candidates.", e.Value, o.Days, after, render.Percent(e.Score))
	default:
		e.sayf("Its chance to %s in the %d days after %s is %s.", o.Predict, o.Days, after, render.Percent(e.Score))
	}
	e.Reasons = append(e.Reasons, o.Reasons...)
	if !is[chosen](e.job.choice) || e.job.isExcluded(e.key) || e.NextMember || len(e.Cut) == 0 {
		return
	}
	switch rival := e.rival(all); {
	case rival != nil && e.Score >= e.Cut[len(e.Cut)-1].Score && !e.isSkipped():
		e.sayRival(rival)
	case e.Score < e.job.MinScore:
		e.sayf("That is under the minScore of %g.", e.job.MinScore)
	case e.isSkipped():
		e.saySkipped()
	case e.Score > e.Cut[len(e.Cut)-1].Score:
		e.sayf("It is so close to the last member that it does not take their place; `kith sync --force` makes a fresh cut.")
	default:
		e.sayf("It is not among the %s best of %s candidates, to which the audience's size is limited.", render.Count(len(e.Cut)), render.Count(o.Candidates))
	}
}
