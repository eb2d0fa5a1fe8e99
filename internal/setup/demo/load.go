package demo

import (
	"context"
	"strings"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Loaded describes the demo's graph as it is in the database.
type Loaded struct {
	Users    int64 `json:"users"` // the customers
	Follows  int64 `json:"follows"`
	Orders   int64 `json:"orders"`
	Products int64 `json:"products"`
	Already  bool  `json:"alreadyLoaded"` // it was there, and was left as it was
}

// Load writes the graph into an empty database, in one transaction.
func Load(ctx context.Context, db *neo.DB) (Loaded, error) {
	found, already, err := findDemo(ctx, db)
	switch {
	case err != nil:
	case !already:
		err = create(ctx, db, newPopulation())
	case !found.hasOrders:
		err = problem.BadInput.Errorf("the database holds the demo of an earlier release; go on with the config that it wrote, or empty the database to load the shop")
	}
	if err != nil {
		return Loaded{}, err
	}
	rows, err := db.Query(ctx, "RETURN COUNT { (:Customer) }, COUNT { ()-[:FOLLOWS]->() }, COUNT { (:Order) }, COUNT { (:Product) }", nil)
	if err != nil {
		return Loaded{}, err
	}
	counts := neo.List[int64](rows[0].Values)
	return Loaded{counts[0], counts[1], counts[2], counts[3], already}, nil
}

// findDemo reports whether the database holds the demo's graph, and refuses one
// that holds anything else. kith's own nodes may only stand beside that graph.
func findDemo(ctx context.Context, db *neo.DB) (_ layout, found bool, _ error) {
	const isPerson = "n:Customer|User AND n.plantedInterest IS NOT NULL"
	rows, err := db.Query(ctx, "MATCH (n) WHERE NOT ("+isPerson+") AND n.kithDemo IS NULL AND none(l IN labels(n) WHERE l STARTS WITH 'Kith') RETURN labels(n) LIMIT 1", nil)
	if err != nil {
		return layout{}, false, err
	}
	if len(rows) > 0 {
		return layout{}, false, otherData(rows[0].Values[0])
	}
	rows, err = db.Query(ctx, "MATCH (n) RETURN labels(n), "+isPerson+" AS person, n:Customer ORDER BY person DESC LIMIT 1", nil)
	if err != nil || len(rows) == 0 {
		return layout{}, false, err
	}
	if person, _ := rows[0].Values[1].(bool); !person {
		return layout{}, false, otherData(rows[0].Values[0])
	}
	if isCustomer, _ := rows[0].Values[2].(bool); !isCustomer {
		return socialNetwork, true, nil
	}
	l, err := shopIn(ctx, db)
	return l, true, err
}

func shopIn(ctx context.Context, db *neo.DB) (layout, error) {
	rows, err := db.Query(ctx, "MATCH (o:Order) RETURN toString(date(max(o.date)))", nil)
	if err != nil {
		return layout{}, err
	}
	l := shop
	if day, dated := rows[0].Values[0].(string); dated {
		l.lastDay, err = time.Parse(time.DateOnly, day)
	}
	return l, err
}

func otherData(labels any) error {
	return problem.BadInput.Errorf("the database holds other data, such as a node with the labels %q; "+
		"give the demo an empty database, or run `kith init` to use this one", strings.Join(neo.List[string](labels), ":"))
}

func create(ctx context.Context, db *neo.DB, p *population) error {
	for _, key := range []string{"(n:Customer) REQUIRE n.customerId", "(n:Product) REQUIRE n.productId"} {
		err := db.Write(ctx, func(tx neo.Tx) error {
			_, err := tx.Run("CREATE CONSTRAINT IF NOT EXISTS FOR "+key+" IS UNIQUE", nil)
			return err
		})
		if err != nil {
			return err
		}
	}
	customers, behaviour := p.rows(p.customers, true), p.behaviour(p.customers)
	return db.Write(ctx, func(tx neo.Tx) error {
		if _, err := tx.Run("UNWIND $rows AS row CREATE (p:Product {kithDemo: true}) SET p += row", neo.Params{"rows": newCatalogue().rows}); err != nil {
			return err
		}
		if err := p.writePeople(tx, "CREATE", customers); err != nil {
			return err
		}
		return p.writeBehaviour(tx, behaviour)
	})
}

func needDemo(ctx context.Context, db *neo.DB) (layout, error) {
	l, found, err := findDemo(ctx, db)
	if err == nil && !found {
		return l, problem.BadInput.Errorf("the database is empty; load the graph with `kith demo`")
	}
	return l, err
}
