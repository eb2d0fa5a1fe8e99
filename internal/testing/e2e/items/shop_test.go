package items_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const (
	shoppers, tastes = 2000, 20
	productsPerTaste = 15
)

// newShop has shoppers who mostly order the products of their own taste, and all buy a bag.
// Orders and products have a userId and the seeds' label too, as if to pass for people.
func newShop(t *testing.T) (w *rig.World, fans []string) {
	t.Helper()
	random := rand.New(rand.NewPCG(7, 8))
	var rows []any
	for i := range shoppers {
		basket := []int{tastes * productsPerTaste, random.IntN(tastes * productsPerTaste)}
		for range 6 {
			basket = append(basket, i%tastes*productsPerTaste+random.IntN(productsPerTaste))
		}
		rows = append(rows, map[string]any{"key": rig.Key(i), "basket": basket})
		if i%tastes == 0 {
			fans = append(fans, rig.Key(i))
		}
	}
	w = rig.New(t)
	w.Cypher(`UNWIND range(0, $last) AS i CREATE (p:Product§:Seed§ {userId: 'p' + i, name: 'product ' + i}) WITH collect(p) AS products
		UNWIND $rows AS row CREATE (:User§ {userId: row.key})-[:PLACED§]->(o:Order§ {userId: 'o' + row.key})
		WITH * UNWIND row.basket AS i WITH o, products[i] AS p CREATE (o)-[:CONTAINS§]->(p)`, neo.Params{"rows": rows, "last": tastes * productsPerTaste})
	w.OnUsers("SET u:Seed§", fans[:35]...)
	w.Config.Graph = "label: User§, key: userId, items: {via: [PLACED§, CONTAINS§], label: Product§, title: name}"
	return w, fans
}

func wantFans(w *rig.World, fans []string) {
	w.Helper()
	if tagged := w.Agree("fans§", "Fan§"); rig.F1(tagged, fans) < 0.9 {
		w.Errorf("F1 is %.2f with %d members", rig.F1(tagged, fans), len(tagged))
	}
}

func TestAnItemIsNeverTaggedCountedOrAnnounced(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	w.Config.Audiences = append(w.Config.Audiences, "name: all§, tag: All§, seeds: {label: Seed§}, size: 100%")
	report := rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0))
	wantFans(w, fans)
	if report.Nodes != shoppers {
		t.Errorf("the report counts %d nodes, want %d", report.Nodes, shoppers)
	}
	w.Same("tagged or announced, and no shopper", rig.Without(w.Agree("all§", "All§"), w.Tagged("User§")), nil)
	w.Same("things with a score", w.Keys("MATCH (n:Product§|Order§) WHERE any(name IN keys(n) WHERE name STARTS WITH 'kith') RETURN n.userId"), nil)
	w.SyncIsSilent()
}

func TestANeighbourhoodGrowsThroughItems(t *testing.T) {
	t.Parallel()
	w, fans := newShop(t)
	w.Config.Audiences = []string{rig.Fans + ", scope: neighbourhood, budget: 600"}
	w.Sync()
	wantFans(w, fans)
	w.SyncIsSilent()
}

// initialised runs init and check as a new user would, and returns a function for further commands.
func initialised(w *rig.World) (kith func(args ...string) *rig.Process) {
	w.Helper()
	file := servertest.Unique(w.T) + ".yaml"
	kith = func(args ...string) *rig.Process { return w.Start(append(args, "-c", file)...).Exits(0) }
	kith("init", "--uri", w.Neo4j.URI, "--brokers", w.Kafka.Address)
	kith("check").Prints("the mapping links")
	return kith
}

// Each shop has two halves, which buy three products each.
func TestInitCheckAndSyncOnSmallShops(t *testing.T) {
	t.Parallel()
	server := servertest.EmptyNeo4j(t)
	for name, c := range map[string]struct {
		half           int
		purchase, more string
	}{
		"through orders":      {half: 20, purchase: "(u)-[:PLACED]->(:Order {orderId: u.userId + p.sku})-[:CONTAINS]->(p)"},
		"popular products":    {half: 150, purchase: "(u)-[:BOUGHT]->(p)"},
		"beside one referral": {half: 20, purchase: "(u)-[:BOUGHT]->(p)", more: "MATCH (a {userId: 'u38'}), (b {userId: 'u39'}) CREATE (a)-[:REFERRED]->(b)"},
	} {
		t.Run(name, func(t *testing.T) {
			w := rig.On(t, server, servertest.Kafka(t))
			w.Cypher("MATCH (n) DETACH DELETE n")
			w.Cypher(`UNWIND range(0, 5) AS i CREATE (p:Product {sku: i}) WITH collect(p) AS products
				UNWIND range(0, 2 * $half - 1) AS i CREATE (u:Customer {userId: 'u' + i})
				WITH * UNWIND products[i / $half * 3..i / $half * 3 + 3] AS p CREATE `+c.purchase, neo.Params{"half": c.half})
			if c.more != "" {
				w.Cypher(c.more)
			}
			w.Cypher("CREATE (a:KithAudience {name: '§'}) WITH a MATCH (u:Customer) WHERE u.userId IN $seeds CREATE (u)-[:SEED_OF]->(a)",
				neo.Params{"seeds": strings.Fields("u0 u1 u2")})
			initialised(w)("sync")
			var want []string
			for i := range c.half {
				want = append(want, fmt.Sprint("u", i))
			}
			slices.Sort(want)
			w.Same("members", w.Agree("§", "Community_§"), want)
		})
	}
}
