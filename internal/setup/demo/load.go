package demo

import (
	"context"
	"strings"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Loaded describes the demo's graph as it is in the database.
type Loaded struct {
	Users   int64 `json:"users"`
	Follows int64 `json:"follows"`
	Already bool  `json:"alreadyLoaded"` // it was there, and was left as it was
}

// Load writes the graph into an empty database, in one transaction.
func Load(ctx context.Context, db *neo.DB) (Loaded, error) {
	already, err := holdsDemo(ctx, db)
	if err != nil {
		return Loaded{}, err
	}
	if !already {
		if err := create(ctx, db, newPopulation()); err != nil {
			return Loaded{}, err
		}
	}
	rows, err := db.Query(ctx, "RETURN COUNT { (:User) }, COUNT { ()-[:FOLLOWS]->() }", nil)
	if err != nil {
		return Loaded{}, err
	}
	counts := neo.List[int64](rows[0].Values)
	return Loaded{counts[0], counts[1], already}, nil
}

// holdsDemo reports whether the database holds the demo's graph, and refuses one
// that holds anything else. kith's own nodes may only stand beside that graph.
func holdsDemo(ctx context.Context, db *neo.DB) (bool, error) {
	const isDemo = "n:User AND n.plantedInterest IS NOT NULL"
	rows, err := db.Query(ctx, "MATCH (n) WHERE NOT ("+isDemo+") AND none(l IN labels(n) WHERE l STARTS WITH 'Kith') RETURN labels(n) LIMIT 1", nil)
	if err != nil {
		return false, err
	}
	if len(rows) > 0 {
		return false, otherData(rows[0].Values[0])
	}
	if rows, err = db.Query(ctx, "MATCH (n) RETURN labels(n), "+isDemo+" AS demo ORDER BY demo DESC LIMIT 1", nil); err != nil || len(rows) == 0 {
		return false, err
	}
	if demo, _ := rows[0].Values[1].(bool); !demo {
		return false, otherData(rows[0].Values[0])
	}
	return true, nil
}

func otherData(labels any) error {
	return problem.BadInput.Errorf("the database holds other data, such as a node with the labels %q; "+
		"give the demo an empty database, or run `kith init` to use this one", strings.Join(neo.List[string](labels), ":"))
}

func create(ctx context.Context, db *neo.DB, p *population) error {
	err := db.Write(ctx, func(tx neo.Tx) error {
		_, err := tx.Run("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User) REQUIRE u.userId IS UNIQUE", nil)
		return err
	})
	if err != nil {
		return err
	}
	users, follows := p.rows(p.users), p.follows(p.users)
	return db.Write(ctx, func(tx neo.Tx) error {
		if err := writeUsers(tx, "CREATE", users); err != nil {
			return err
		}
		return writeFollows(tx, follows)
	})
}

func (p *population) rows(users []user) []neo.Params {
	rows := make([]neo.Params, len(users))
	for i, u := range users {
		properties, labels := p.likes(u), []string{}
		properties["plantedInterest"] = interests[u.interest].name
		properties["email"] = u.id + "@example.org"
		if u.seed {
			labels = append(labels, interests[u.interest].seedLabel)
		}
		if u.optedOut {
			labels = append(labels, "OptedOut")
		}
		rows[i] = neo.Params{"id": u.id, "properties": properties, "labels": labels}
	}
	return rows
}

// writeUsers sets the users' properties and adds their labels. The verb is CREATE or MATCH.
func writeUsers(tx neo.Tx, verb string, rows []neo.Params) error {
	labels := []string{"OptedOut"}
	for _, interest := range interests {
		if interest.seedLabel != "" {
			labels = append(labels, interest.seedLabel)
		}
	}
	var query strings.Builder
	query.WriteString("UNWIND $rows AS row " + verb + " (u:User {userId: row.id}) SET u += row.properties")
	for _, label := range labels {
		query.WriteString(" FOREACH (l IN [x IN row.labels WHERE x = '" + label + "'] | SET u:" + label + ")")
	}
	_, err := tx.Run(query.String(), neo.Params{"rows": rows})
	return err
}

func writeFollows(tx neo.Tx, pairs [][]string) error {
	_, err := tx.Run(`UNWIND $pairs AS pair
		MATCH (a:User {userId: pair[0]}) MATCH (b:User {userId: pair[1]})
		CREATE (a)-[:FOLLOWS]->(b)`, neo.Params{"pairs": pairs})
	return err
}

func needDemo(ctx context.Context, db *neo.DB) error {
	held, err := holdsDemo(ctx, db)
	if err == nil && !held {
		return problem.BadInput.Errorf("the database is empty; load the graph with `kith demo`")
	}
	return err
}
