package ledger

import (
	"context"
	"fmt"

	"github.com/kith/kith/internal/neo"
)

// constraints make MERGE safe against a race, and index the lookups.
var constraints = map[string]string{
	"kith_state_name": "FOR (n:KithState) REQUIRE n.name IS UNIQUE",
	"kith_state_tag":  "FOR (n:KithState) REQUIRE n.tag IS UNIQUE",
	"kith_ledger_id":  "FOR (n:KithLedger) REQUIRE n.id IS UNIQUE",
	"kith_outbox_id":  "FOR (n:KithOutbox) REQUIRE n.id IS UNIQUE",
}

// Constraints returns the names of those that exist.
func Constraints(ctx context.Context, db *neo.DB) (map[string]bool, error) {
	rows, err := db.Query(ctx, "SHOW CONSTRAINTS YIELD name WHERE name STARTS WITH 'kith_' RETURN name", nil)
	if neo.Code(err) == neo.Forbidden {
		err = fmt.Errorf("listing kith's constraints, which takes the privilege SHOW CONSTRAINT: %w", err)
	}
	present := map[string]bool{}
	for _, row := range rows {
		present[as[string](row.Values[0])] = true
	}
	return present, err
}

// Prepare creates the constraints that are missing.
func Prepare(ctx context.Context, db *neo.DB) error {
	present, err := Constraints(ctx, db)
	if err != nil {
		return err
	}
	for name, rule := range constraints {
		if !present[name] {
			if err := createConstraint(ctx, db, name, rule); err != nil {
				return fmt.Errorf("creating the constraint %s: %w", name, err)
			}
		}
	}
	return nil
}

func createConstraint(ctx context.Context, db *neo.DB, name, rule string) (err error) {
	// IF NOT EXISTS can still fail while another job creates the same one.
	for range 3 {
		err = db.Write(ctx, func(tx neo.Tx) error {
			_, err := tx.Run("CREATE CONSTRAINT "+name+" IF NOT EXISTS "+rule, nil)
			return err
		})
		if neo.Code(err) == "" {
			break
		}
	}
	return err
}
