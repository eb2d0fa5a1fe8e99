package rig

import (
	"fmt"
	"strings"
	"time"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/purchases"
)

// DatedShop maps what Sell loads.
const DatedShop = "label: User§, key: userId, items: [{via: [PLACED§, CONTAINS§], label: Product§, title: name, timeProperty: date, weightProperty: amount}]"

// Sell loads purchases as users, an order for each user and day, and products. Those of the first aisle get the label Coffee§.
func (w *World) Sell(rows []purchases.Row) {
	w.Helper()
	var users []string
	orders := map[string]map[string][]neo.Params{}
	for _, r := range rows {
		if orders[r.Person] == nil {
			users, orders[r.Person] = append(users, r.Person), map[string][]neo.Params{}
		}
		day := r.Day.Format(time.DateOnly)
		orders[r.Person][day] = append(orders[r.Person][day], neo.Params{"item": r.Item, "amount": r.Amount})
	}
	w.Cypher("CREATE CONSTRAINT IF NOT EXISTS FOR (u:User§) REQUIRE u.userId IS UNIQUE")
	w.Cypher("CREATE CONSTRAINT IF NOT EXISTS FOR (p:Product§) REQUIRE p.name IS UNIQUE")
	w.Cypher(`UNWIND $users AS key MERGE (u:User§ {userId: key}) WITH u, $orders[key] AS orders
		UNWIND keys(orders) AS day CREATE (u)-[:PLACED§]->(o:Order§ {date: date(day)}) WITH o, orders[day] AS lines
		UNWIND lines AS line MERGE (p:Product§ {name: line.item}) CREATE (o)-[:CONTAINS§ {amount: line.amount}]->(p)`, neo.Params{"users": users, "orders": orders})
	w.Cypher("MATCH (p:Product§) WHERE p.name IN $coffee SET p:Coffee§", neo.Params{"coffee": purchases.Aisle(0)})
}

// WriteSales writes the purchases as sales.csv, and the first aisle as coffee.csv.
func (w *World) WriteSales(rows []purchases.Row) {
	w.Helper()
	lines := []string{"node,item,weight,time"}
	for _, r := range rows {
		lines = append(lines, fmt.Sprintf("%s,%s,%v,%s", r.Person, r.Item, r.Amount, r.Day.Format(time.DateOnly)))
	}
	w.Write("sales.csv", strings.Join(lines, "\n")+"\n")
	w.Write("coffee.csv", "item\n"+strings.Join(purchases.Aisle(0), "\n")+"\n")
}
