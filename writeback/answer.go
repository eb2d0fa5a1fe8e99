package writeback

import (
	"context"

	"github.com/kith/kith/internal/audience/node"
)

// Answer is what kith writes on a KithAudience node, for the analyst who made it.
type Answer struct {
	Node     int64
	Status   Status
	Members  int
	Lift     *Lift     // nil if the members are unproven
	Backtest *Backtest // nil unless they were chosen by a forecast
	Message  string
	Options  string // a digest of the options that the run saw, so that a change shows
	Audience string // the stored audience that the node stands for, so that a changed name shows; empty if there is none
}

// Acknowledge takes the request for a run off KithAudience nodes. Call it before
// reading, so that a request made during the run is kept for the next.
func (s *Sink) Acknowledge(ctx context.Context, id int64) error {
	return s.AcknowledgeAll(ctx, []int64{id})
}

// AcknowledgeAll is Acknowledge for many nodes in one transaction.
func (s *Sink) AcknowledgeAll(ctx context.Context, nodes []int64) error {
	return node.Acknowledge(ctx, s.db, nodes)
}

// Answer writes a run's outcome on a KithAudience node.
func (s *Sink) Answer(ctx context.Context, a Answer) error { return s.AnswerAll(ctx, []Answer{a}) }

// AnswerAll is Answer for many nodes in one transaction.
func (s *Sink) AnswerAll(ctx context.Context, answers []Answer) error {
	outcomes := make([]node.Outcome, len(answers))
	for i, a := range answers {
		outcomes[i] = node.Outcome{ID: a.Node, Status: string(a.Status), Members: a.Members, Message: a.Message, Options: a.Options, Audience: a.Audience}
		if a.Lift != nil {
			outcomes[i].Lift = []float64{a.Lift.Value, a.Lift.Low, a.Lift.High}
		}
		if b := a.Backtest; b != nil {
			outcomes[i].Backtest = &node.Backtest{To: b.To, Rate: b.Rate, RuleLift: b.RuleLift}
		}
	}
	return node.Write(ctx, s.db, s.config.Deployment, outcomes)
}

// Undefine deletes the deployment's KithAudience nodes of this name, which would bring a dropped audience back.
func (s *Sink) Undefine(ctx context.Context, name string) error {
	return node.Delete(ctx, s.db, s.config.Deployment, name)
}
