package writeback

import (
	"context"
	"time"

	"github.com/kith/kith/writeback/internal/ledger"
)

// History is what Neo4j remembers of one audience.
type History struct {
	Audience    string    `json:"audience"`
	Tag         string    `json:"tag"`
	Topic       string    `json:"topic"`
	Discovered  bool      `json:"discovered"`
	Size        int       `json:"size"`
	Waiting     int       `json:"waiting"`
	Running     bool      `json:"running"`
	LastSuccess time.Time `json:"lastSuccess,omitzero"`
	Lift        *Lift     `json:"lift,omitempty"` // of the members, when they were chosen; nil if they are unproven
	Past        Past      `json:"-"`
	Runs        []Run     `json:"runs"` // oldest first
}

// Lift is an audience's lift on hidden seeds, with its 90% interval.
type Lift struct {
	Value float64 `json:"value"`
	Low   float64 `json:"low"`
	High  float64 `json:"high"`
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
}

// Histories returns the deployment's audiences by name.
func (s *Sink) Histories(ctx context.Context) ([]History, error) {
	states, err := ledger.States(ctx, s.db, s.config.Deployment)
	histories := make([]History, len(states))
	for i, state := range states {
		histories[i] = History{
			Audience: state.Name, Tag: state.Tag, Topic: state.Topic, Discovered: state.Discovered, Size: state.Members, Waiting: state.Waiting,
			Running: state.Leased, LastSuccess: state.LastSuccess, Lift: (*Lift)(state.Lift), Past: pastOf(state.Notes), Runs: make([]Run, len(state.Runs)),
		}
		for j, run := range state.Runs {
			histories[i].Runs[j] = Run{run.Time, run.Seconds, Status(run.Status), run.Size, run.Entered, run.Exited, run.Message}
		}
	}
	return histories, err
}
