package connector

import (
	"errors"

	"github.com/kith/kith/writeback"
)

// choice is what a run has decided for one audience: chosen, kept, failed, or one of the two
// that involve no search. Whatever it is, those who must leave have left before it is made.
type choice interface {
	outcome() writeback.Outcome
}

// chosen replaces the members with the job's cut.
type chosen struct {
	basis    writeback.Basis
	lift     *writeback.Lift
	ruleLift float64
	backtest *writeback.Backtest
	// searched is false where --force lets an audience without seeds go empty. An audience may take over a tag only after a search.
	searched bool
}

// kept leaves the members as they are, apart from those outside the graph. reason says why it is held back, and is empty in a resync.
type kept struct{ reason string }

// failed lets nobody enter, and sends no entry again.
type failed struct{ err error }

// skipped means that another run has done what was asked.
type skipped struct{}

// retired gives everyone an exit.
type retired struct{}

func (c chosen) outcome() writeback.Outcome {
	return writeback.Outcome{Status: writeback.Synced, Basis: c.basis, Lift: c.lift, RuleLift: c.ruleLift, Backtest: c.backtest}
}

func (k kept) outcome() writeback.Outcome {
	if k.reason == "" {
		return writeback.Outcome{Status: writeback.Synced}
	}
	return writeback.Outcome{Status: writeback.Held, Message: k.reason}
}

func (f failed) outcome() writeback.Outcome {
	return writeback.Outcome{Status: writeback.Failed, Message: f.err.Error()}
}

func (skipped) outcome() writeback.Outcome { return writeback.Outcome{Status: writeback.Skipped} }
func (retired) outcome() writeback.Outcome { return writeback.Outcome{Status: writeback.Dropped} }

func is[C choice](c choice) bool {
	_, ok := c.(C)
	return ok
}

var errInterrupted = errors.New("the run was interrupted; what it committed stands, and the next run does the rest")
