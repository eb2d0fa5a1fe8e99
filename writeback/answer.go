package writeback

import (
	"context"

	"github.com/kith/kith/internal/neo"
)

// Answer is what kith writes on a KithAudience node, for the analyst who made it.
type Answer struct {
	Node    int64
	Status  Status
	Members int
	Lift    *Lift // nil if the members are unproven
	Message string
	Options string // a digest of the options that the run saw, so that a change shows
}

// Acknowledge takes the request for a run off a KithAudience node. Call it before
// reading, so that a request made during the run is kept for the next.
func (s *Sink) Acknowledge(ctx context.Context, node int64) error {
	return s.onAudienceNode(ctx, "REMOVE a.runNow", neo.Params{"node": node})
}

// Answer writes a run's outcome on a KithAudience node.
func (s *Sink) Answer(ctx context.Context, a Answer) error {
	lift := neo.Params{}
	if a.Lift != nil {
		lift = neo.Params{"value": a.Lift.Value, "low": a.Lift.Low, "high": a.Lift.High}
	}
	return s.onAudienceNode(ctx,
		`SET a.status = $status, a.members = $members, a.lastRun = datetime(), a.error = nullIf($message, ''), a.kithOptions = $options,
			a.lift = $lift.value, a.liftLow = $lift.low, a.liftHigh = $lift.high, a.unproven = $members > 0 AND $lift.value IS NULL`,
		neo.Params{"node": a.Node, "status": string(a.Status), "members": a.Members, "message": a.Message, "options": a.Options, "lift": lift})
}

// Undefine deletes the deployment's KithAudience nodes of this name, which would bring a dropped audience back.
func (s *Sink) Undefine(ctx context.Context, name string) error {
	return s.db.Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run("MATCH (a:KithAudience {name: $name}) WHERE coalesce(a.deployment, 'default') = $deployment DETACH DELETE a",
			neo.Params{"name": name, "deployment": s.config.Deployment})
		return err
	})
}

func (s *Sink) onAudienceNode(ctx context.Context, update string, params neo.Params) error {
	return s.db.Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run("MATCH (a:KithAudience) WHERE id(a) = $node "+update, params)
		return err
	})
}
