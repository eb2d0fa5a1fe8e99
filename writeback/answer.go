package writeback

import (
	"context"
	"errors"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/writeback/internal/ledger"
)

// Answer is what kith writes on a KithAudience node, for the analyst who made it.
type Answer struct {
	Node     int64
	Status   Status
	Members  int
	Lift     *Lift // nil if the members are unproven
	Message  string
	Options  string // a digest of the options that the run saw, so that a change shows
	Audience string // the stored audience that the node stands for, so that a changed name shows; empty if there is none
}

// Acknowledge takes the request for a run off KithAudience nodes. Call it before
// reading, so that a request made during the run is kept for the next.
func (s *Sink) Acknowledge(ctx context.Context, node int64) error {
	return s.AcknowledgeAll(ctx, []int64{node})
}

// AcknowledgeAll is Acknowledge for many nodes in one transaction.
func (s *Sink) AcknowledgeAll(ctx context.Context, nodes []int64) error {
	return s.onAudienceNodes(ctx, "MATCH (a:KithAudience) WHERE id(a) IN $nodes REMOVE a.runNow", neo.Params{"nodes": nodes})
}

// Answer writes a run's outcome on a KithAudience node.
func (s *Sink) Answer(ctx context.Context, a Answer) error { return s.AnswerAll(ctx, []Answer{a}) }

// AnswerAll is Answer for many nodes in one transaction.
func (s *Sink) AnswerAll(ctx context.Context, answers []Answer) error {
	rows := make([]neo.Params, len(answers))
	for i, a := range answers {
		rows[i] = neo.Params{"node": a.Node, "status": string(a.Status), "members": a.Members, "message": a.Message, "options": a.Options}
		if a.Lift != nil {
			rows[i]["lift"], rows[i]["low"], rows[i]["high"] = a.Lift.Value, a.Lift.Low, a.Lift.High
		}
		if a.Audience != "" {
			rows[i]["syncedAs"] = s.config.Deployment + "/" + a.Audience
		}
	}
	return s.onAudienceNodes(ctx, `
		UNWIND $rows AS row MATCH (a) WHERE id(a) = row.node AND a:KithAudience
		SET a.status = row.status, a.members = row.members, a.lastRun = datetime(), a.error = nullIf(row.message, ''),
			a.kithOptions = row.options, a.kithSyncedAs = coalesce(row.syncedAs, a.kithSyncedAs),
			a.lift = row.lift, a.liftLow = row.low, a.liftHigh = row.high, a.unproven = row.members > 0 AND row.lift IS NULL`, neo.Params{"rows": rows})
}

// Undefine deletes the deployment's KithAudience nodes of this name, which would bring a dropped audience back.
func (s *Sink) Undefine(ctx context.Context, name string) error {
	return s.db.Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run("MATCH (a:KithAudience {name: $name}) WHERE coalesce(a.deployment, 'default') = $deployment DETACH DELETE a",
			neo.Params{"name": name, "deployment": s.config.Deployment})
		return err
	})
}

// onAudienceNodes gives up soon, so that an analyst's open transaction holds up no other audience.
func (s *Sink) onAudienceNodes(ctx context.Context, update string, params neo.Params) error {
	const patience = 4 * time.Second
	err := s.db.Limited(patience, "neo4j.timeout").Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run(update, params)
		return err
	})
	if ledger.TimedOut(err) {
		return errors.New("an open transaction holds its KithAudience node; commit that, or roll it back")
	}
	return err
}
