package demo

import (
	"maps"
	"strings"
	"time"

	"github.com/kith/kith/internal/neo"
)

// layout is the shape of the demo's graph in a database.
type layout struct {
	label, key   string
	hasOrders    bool
	leastFollows int
	moreFollows  float64 // about the mean of the further ones

	lastDay time.Time // of the orders; an earlier release loaded them without dates
}

func (l layout) isDated() bool { return !l.lastDay.IsZero() }

var (
	shop = layout{label: "Customer", key: "customerId", hasOrders: true, moreFollows: 1}
	// Earlier releases loaded this graph, and match and change still work on it.
	socialNetwork = layout{label: "User", key: "userId", leastFollows: 5, moreFollows: 4}
)

// person is the pattern of the node whose key is the value of an expression.
func (l layout) person(variable, expression string) string {
	return "(" + variable + ":" + l.label + " {" + l.key + ": " + expression + "})"
}

func (p *population) rows(customers []customer, withTraits bool) []neo.Params {
	rows := make([]neo.Params, len(customers))
	for i, c := range customers {
		properties, labels := p.likes(c), []string{}
		properties["plantedInterest"] = interests[c.interest].name
		if withTraits {
			maps.Copy(properties, p.traits(c))
		}
		if c.seed {
			labels = append(labels, interests[c.interest].seedLabel)
		}
		if c.optedOut {
			labels = append(labels, "OptedOut")
		}
		rows[i] = neo.Params{"id": c.id, "properties": properties, "labels": labels}
	}
	return rows
}

// writePeople sets their properties and adds their labels. The verb is CREATE or MATCH.
func (l layout) writePeople(tx neo.Tx, verb string, rows []neo.Params) error {
	var query strings.Builder
	query.WriteString("UNWIND $rows AS row " + verb + " " + l.person("c", "row.id") + " SET c += row.properties")
	for _, label := range append(seedLabels(), "OptedOut") {
		query.WriteString(" FOREACH (l IN [x IN row.labels WHERE x = '" + label + "'] | SET c:" + label + ")")
	}
	_, err := tx.Run(query.String(), neo.Params{"rows": rows})
	return err
}

func seedLabels() (labels []string) {
	for _, interest := range interests {
		if interest.seedLabel != "" {
			labels = append(labels, interest.seedLabel)
		}
	}
	return labels
}

// behaviour is what some customers do.
type behaviour struct {
	follows [][]string
	orders  []neo.Params
}

func (p *population) behaviour(customers []customer) (b behaviour) {
	b.follows = p.follows(customers)
	if p.hasOrders {
		b.orders = p.orders(customers)
	}
	return b
}

func (l layout) writeBehaviour(tx neo.Tx, b behaviour) error {
	_, err := tx.Run("UNWIND $pairs AS pair MATCH "+l.person("a", "pair[0]")+" MATCH "+l.person("b", "pair[1]")+" CREATE (a)-[:FOLLOWS]->(b)",
		neo.Params{"pairs": b.follows})
	if err != nil || len(b.orders) == 0 {
		return err
	}
	_, err = tx.Run("UNWIND $orders AS row MATCH "+l.person("c", "row.customer")+` CREATE (c)-[:PLACED]->(o:Order {orderId: row.id, date: date(row.date), total: row.total, kithDemo: true})
		WITH o, row UNWIND row.products AS id MATCH (p:Product {productId: id}) CREATE (o)-[:CONTAINS]->(p)`, neo.Params{"orders": b.orders})
	return err
}
