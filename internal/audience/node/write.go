package node

import (
	"context"
	"errors"
	"time"

	"github.com/kith/kith/internal/neo"
)

// Outcome is what a run writes on a node. writeback.Answer describes its fields.
type Outcome struct {
	ID                         int64
	Status                     string
	Members                    int
	Lift                       []float64 // its value, and the ends of its interval; nil if the members are unproven
	Backtest                   *Backtest // nil for a lookalike
	Message, Options, Audience string
}

// Backtest is the part of a writeback.Backtest that a node shows.
type Backtest struct {
	To             string
	Rate, RuleLift float64
}

// Write puts each outcome on its node, in one transaction.
func Write(ctx context.Context, db *neo.DB, deployment string, outcomes []Outcome) error {
	rows := make([]neo.Params, len(outcomes))
	for i, o := range outcomes {
		rows[i] = neo.Params{"node": o.ID, "status": o.Status, "members": o.Members, "message": o.Message, "options": o.Options}
		if o.Lift != nil {
			rows[i]["lift"] = o.Lift
		}
		if b := o.Backtest; b != nil {
			rows[i]["backtest"] = neo.Params{"to": b.To, "rate": b.Rate, "ruleLift": b.RuleLift}
		}
		if o.Audience != "" {
			rows[i]["syncedAs"] = deployment + "/" + o.Audience
		}
	}
	return update(ctx, db, `
		UNWIND $rows AS row MATCH (a) WHERE id(a) = row.node AND a:KithAudience
		SET a.status = row.status, a.members = row.members, a.lastRun = datetime(), a.error = nullIf(row.message, ''),
			a.kithOptions = row.options, a.kithSyncedAs = coalesce(row.syncedAs, a.kithSyncedAs),
			a.lift = row.lift[0], a.liftLow = row.lift[1], a.liftHigh = row.lift[2], a.unproven = row.members > 0 AND row.lift IS NULL,
			a.backtestTo = date(row.backtest.to), a.backtestRate = row.backtest.rate, a.ruleLift = row.backtest.ruleLift`, neo.Params{"rows": rows})
}

// Acknowledge takes the request for a run off some nodes.
func Acknowledge(ctx context.Context, db *neo.DB, ids []int64) error {
	return update(ctx, db, "MATCH (a:KithAudience) WHERE id(a) IN $nodes REMOVE a.runNow", neo.Params{"nodes": ids})
}

// update gives up soon, so that an analyst's open transaction holds up no other audience.
func update(ctx context.Context, db *neo.DB, query string, params neo.Params) error {
	const patience = 4 * time.Second
	err := run(ctx, db.Limited(patience, "neo4j.timeout"), query, params)
	if neo.TimedOut(err) {
		return errors.New("an open transaction holds its KithAudience node; commit that, or roll it back")
	}
	return err
}

// Delete removes a deployment's nodes of one name.
func Delete(ctx context.Context, db *neo.DB, deployment, name string) error {
	return run(ctx, db, "MATCH (a:KithAudience {name: $name}) WHERE coalesce(a.deployment, 'default') = $deployment DETACH DELETE a",
		neo.Params{"name": name, "deployment": deployment})
}

func run(ctx context.Context, db *neo.DB, query string, params neo.Params) error {
	return db.Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run(query, params)
		return err
	})
}
