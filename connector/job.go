package connector

import (
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector/internal/choose"
	"github.com/kith/kith/connector/internal/enforce"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/writeback"
)

// job is one audience on its way through a run.
type job struct {
	config.Audience
	node      *extract.Discovered   // its KithAudience, if it was made in Cypher
	twins     []*extract.Discovered // further nodes of the same name
	undefined bool                  // its definition is wrong or gone, and only its name is known
	impostor  bool                  // its node has the name of one of the config's audiences

	claim      *writeback.Claim
	before     []string // the members when the lease was taken
	exclusion  enforce.Exclusion
	bound      bool // the config fits what is stored
	unwritable bool // a write has failed, so another would most likely time out too

	seeds   []string
	found   choose.Found
	located map[string]int64 // Neo4j's ids of the members who are in the graph; nil until they are looked up
	choice  choice           // nil while it is open

	receipt writeback.Receipt
	summary AudienceReport // its warnings and its description, as they come up
}

func (j *job) nodes() []*extract.Discovered {
	if j.node == nil {
		return nil
	}
	return append([]*extract.Discovered{j.node}, j.twins...)
}

// needsClaim is true for a job that may get members, or has some.
func (j *job) needsClaim() bool {
	return !j.impostor && !is[retired](j.choice) && (!j.undefined || j.Tag != "")
}

func (j *job) isOpen() bool { return j.choice == nil }

// settle makes the choice, unless it has been made.
func (j *job) settle(c choice) {
	if j.isOpen() {
		j.choice = c
	}
}

// fail overrules any choice but an earlier failure. It does nothing if err is nil.
func (j *job) fail(err error) {
	if err != nil && !is[failed](j.choice) {
		j.choice = failed{err}
	}
}

// failToWrite overrules an earlier failure too, since exits may now be waiting.
func (j *job) failToWrite(err error) {
	if err == nil || j.unwritable {
		return
	}
	if earlier := j.err(); earlier != nil {
		j.warnf("%v", earlier)
	}
	j.choice, j.unwritable = failed{err}, true
}

func (j *job) err() error {
	f, _ := j.choice.(failed)
	return f.err
}

func (j *job) status() writeback.Status { return j.choice.outcome().Status }
func (j *job) message() string          { return j.choice.outcome().Message }

// isWritable reports whether the run still has something to write for the job, if only exits.
func (j *job) isWritable() bool { return j.claim != nil && !j.unwritable && !is[skipped](j.choice) }

// mayPublishEntries is false if the config or the exclusions are in doubt.
func (j *job) mayPublishEntries() bool { return j.isWritable() && j.bound && !is[failed](j.choice) }

func (j *job) warn(warnings ...string) { j.summary.Warnings = append(j.summary.Warnings, warnings...) }

func (j *job) warnf(format string, args ...any) { j.warn(fmt.Sprintf(format, args...)) }

func (j *job) ask() choose.Ask {
	ask := choose.Ask{Audience: j.Audience, Standing: j.standing(), Node: j.node, SeedKeys: j.seeds}
	if j.claim != nil {
		ask.Last, ask.Tagged, ask.Lost = j.claim.Past().Basis, j.claim.History().Tag != "", j.claim.Lost()
		if b := j.claim.History().Backtest; b != nil {
			ask.LastEnd, _ = time.Parse(time.DateOnly, b.To) // the zero time, if the record was damaged
		}
	}
	return ask
}

func (j *job) standing() choose.Standing {
	return choose.Standing{Open: j.isOpen(), Members: j.staying(), Exclusion: j.exclusion}
}

// settleAs takes over the choice that the search or the cut has made, if any.
func (j *job) settleAs(f *choose.Found) {
	j.found, j.summary.Forecast = *f, forecastOf(f.Result, f.Cut)
	if f.Measured != nil {
		j.summary.RuleLift = f.Measured.RuleLift
	}
	switch {
	case f.Err != nil:
		j.fail(f.Err)
	case f.Held != "":
		j.settle(kept{f.Held})
	case f.Chosen:
		j.settle(chosen{basis: f.Basis, lift: (*writeback.Lift)(f.Lift), ruleLift: j.summary.RuleLift, backtest: j.summary.stored(), searched: f.Basis.Choice != ""})
	}
}

func (j *job) isExcluded(key string) bool {
	return choose.Excludes(j.Audience, j.seeds, j.exclusion, key)
}

// staying returns the members, without those who are known to be excluded or outside the graph.
func (j *job) staying() []writeback.Member {
	if j.claim == nil {
		return nil
	}
	return slices.DeleteFunc(j.claim.Members(), func(m writeback.Member) bool {
		_, located := j.located[m.Key]
		return j.located != nil && j.mayPublishEntries() && (!located || j.isExcluded(m.Key))
	})
}

// nextMembers returns the keys that the audience would have after the run.
func (j *job) nextMembers() []string {
	if is[chosen](j.choice) {
		return j.found.CutKeys()
	}
	return choose.KeysOf(j.staying())
}

func groups(jobs []*job) [][]*job { return choose.Groups(jobs, func(j *job) string { return j.Group }) }

func failChosen(jobs []*job, err error) {
	for _, j := range jobs {
		if is[chosen](j.choice) {
			j.fail(err)
		}
	}
}

// eachOpen does a step for every job whose choice is open, and fails those for which it fails.
func eachOpen(ctx context.Context, jobs []*job, step func(context.Context, *job) error) {
	for _, j := range jobs {
		if j.isOpen() {
			j.fail(context.Cause(ctx))
		}
		if j.isOpen() {
			j.fail(step(ctx, j))
		}
	}
}
