package writeback

import (
	"context"
	"encoding/json"
	"time"

	"github.com/kith/kith/writeback/internal/ledger"
)

// History is what Neo4j remembers of one audience.
type History struct {
	Audience    string    `json:"audience"`
	Tag         string    `json:"tag"` // empty until members are first chosen
	Label       string    `json:"-"`   // of the members' nodes
	Key         string    `json:"-"`   // the property by which they were announced
	Topic       string    `json:"topic"`
	Discovered  bool      `json:"discovered"`
	Size        int       `json:"size"`
	Waiting     int       `json:"waiting"`
	Running     bool      `json:"running"`
	Epoch       int64     `json:"-"` // rises with each lease
	LastSuccess time.Time `json:"lastSuccess,omitzero"`
	Lift        *Lift     `json:"lift,omitempty"`     // of the members, when they were chosen; nil if they are unproven
	RuleLift    float64   `json:"ruleLift,omitempty"` // of a plain ranking, beside Lift; 0 if it was not stored
	Backtest    *Backtest `json:"backtest,omitempty"` // nil unless they were chosen by a forecast
	HasArms     bool      `json:"-"`                  // it has had a holdout since they are kept
	Past        Past      `json:"-"`
	Runs        []Run     `json:"runs"` // oldest first

	Headcount   *Headcount `json:"headcount,omitempty"` // nil if the members have changed since it was stored, or an older release wrote last
	ExitedSince int        `json:"exitedSince"`         // exits since the last of Runs
}

// Lift is an audience's lift, on hidden seeds or in its backtest, with its 90% interval.
type Lift struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
}

// Backtest is how the members' places in a forecast's ranking did in the last horizon.
type Backtest struct {
	Predict  string  `json:"predict"`
	From     string  `json:"from"` // the last day that the forecast saw, as in 2026-10-01
	To       string  `json:"to"`
	Rate     float64 `json:"rate"`     // the share who did it, or their mean amount
	BaseRate float64 `json:"baseRate"` // the same for all candidates
	RuleLift float64 `json:"ruleLift"` // of a ranking by recency and frequency alone
}

// Run is one past run of an audience.
type Run struct {
	Time    time.Time `json:"time"`
	Seconds float64   `json:"seconds"`
	Status  Status    `json:"status"`
	Size    int       `json:"size"`
	Entered int       `json:"entered"`
	Exited  int       `json:"exited"`
	Message string    `json:"message,omitempty"`

	ExitedBefore int `json:"exitedBefore,omitempty"` // exits between the run before and this one
}

// Basis holds digests of what the members were chosen from. This package only stores them.
type Basis struct {
	Recipe string // of the settings
	Seeds  string // of the seeds and the known non-members
	Choice string // of the scores, the exclusions and the members that came of them
}

// Past is what earlier runs left for this one.
type Past struct {
	Basis    Basis     // the last one that was given to Close
	ResentAt time.Time // when every member was last published
	ReadAt   time.Time // when the last run that did not fail began
	Deleted  int       // members who have left by WithdrawDeleted since the last run
	Bought   int       // and by WithdrawBuyers
}

// Histories returns the deployment's audiences by name. If the state of some cannot be read, the others come with the error.
func (s *Sink) Histories(ctx context.Context) ([]History, error) {
	states, err := ledger.States(ctx, s.db, s.config.Deployment)
	histories := make([]History, len(states))
	for i, state := range states {
		histories[i] = historyOf(state)
	}
	return histories, err
}

func historyOf(state ledger.State) History {
	h := History{
		Audience: state.Name, Tag: state.Tag, Label: state.Label, Key: state.Key, Topic: state.Topic, Discovered: state.Discovered,
		Size: state.Members, Waiting: state.Waiting, Running: state.Leased, Epoch: state.Epoch, LastSuccess: state.LastSuccess, Lift: decode[*Lift](state.Lift),
		Past: Past{Basis{state.Recipe, state.Seeds, state.Choice}, state.ResentAt, state.ReadAt, state.Deleted, state.Bought}, Backtest: decode[*Backtest](state.Backtest), Runs: make([]Run, len(state.Runs)),
		RuleLift: decode[float64](state.RuleLift), Headcount: decode[*Headcount](state.Headcount).ifOf(state.Members), ExitedSince: state.Exited, HasArms: state.HasArms(),
	}
	for i, run := range state.Runs {
		h.Runs[i] = decode[Run](run)
	}
	return h
}

type note interface {
	Run | *Lift | *Backtest | *Headcount | float64
}

// decode reads what encode stored. A record that was damaged by hand reads as empty, since no member depends on it.
func decode[T note](stored json.RawMessage) (record T) {
	_ = json.Unmarshal(stored, &record)
	return record
}

// encode returns nil for a record that is nil, or holds what is no number.
func encode[T note](record T) json.RawMessage {
	stored, err := json.Marshal(record)
	if err != nil || string(stored) == "null" {
		return nil
	}
	return stored
}
