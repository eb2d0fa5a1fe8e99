package database

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/neo"
)

// In the shop, order o3 and b's like point backwards, and d holds nothing but one of kith's own nodes.
const shop = `CREATE (a:User# {id: 'a', name: 'secret'}), (b:User# {id: 'b', name: 'secret'}), (c:User# {id: 'c', name: 'secret'}), (d:User# {id: 'd'}),
	(tea:Product# {name: 'tea'}), (jam:Product# {name: ' red\njam'}), (blank:Product#), (box:Box# {name: 'box'}), (own:KithTest {name: 'own'}),
	(a)-[:PLACED#]->(o1:Order#), (a)-[:PLACED#]->(o2:Order#), (b)<-[:PLACED#]-(o3:Order#), (c)-[:PLACED#]->(o4:Order#),
	(o1)-[:HAS# {n: 2}]->(tea), (o2)-[:HAS# {n: 3}]->(tea), (o2)-[:HAS# {n: 1}]->(jam), (o3)<-[:HAS# {n: 4}]-(tea),
	(o4)-[:HAS# {n: 0}]->(jam), (o4)-[:HAS# {n: 1}]->(blank), (o4)-[:HAS# {n: 1}]->(box),
	(a)-[:LIKES# {n: 1}]->(tea), (a)-[:LIKES# {n: 2}]->(tea), (b)<-[:LIKES#]-(tea), (c)-[:LIKES# {n: 1}]->(box), (d)-[:LIKES# {n: 1}]->(own),
	(a)-[:KNOWS#]->(b), (c)-[:KNOWS#]->(b), (a)-[:KNOWS#]->(a)`

// mapItems makes the entries the whole mapping.
func (f *fixture) mapItems(entries ...config.Items) {
	f.mapping.Relationships, f.mapping.Items = nil, nil
	for _, items := range entries {
		items.Label, items.Cypher, items.Via = f.own(items.Label), f.own(items.Cypher), slices.Clone(items.Via)
		for i, name := range items.Via {
			items.Via[i] = f.own(name)
		}
		f.mapping.Items = append(f.mapping.Items, items)
	}
}

func via(types string) []string { return strings.Fields(types) }

// held lists each item as "title=holder,holder:weight", in the order of the titles.
func (f *fixture) held(snapshot *Snapshot) string {
	var parts []string
	for _, items := range graph.ItemsOf(snapshot.Graph) {
		for item, title := range items.Titles {
			var holders []string
			for i, node := range items.ByItem().Neighbours(int32(item)) {
				holder := snapshot.Graph.Key(node)
				if weights := items.ByItem().WeightsOf(int32(item)); weights != nil {
					holder += fmt.Sprintf(":%g", weights[i])
				}
				holders = append(holders, holder)
			}
			parts = append(parts, strings.ReplaceAll(title, f.suffix, "")+"="+strings.Join(holders, ","))
		}
	}
	slices.Sort(parts)
	return strings.Join(parts, " ")
}

func (f *fixture) wantHeld(snapshot *Snapshot, want string) {
	f.t.Helper()
	if got := f.held(snapshot); got != want {
		f.t.Errorf("%+v:\ngot  %.300s\nwant %.300s", f.mapping.Items, got, want)
	}
}

func TestItemMappings(t *testing.T) {
	t.Parallel()
	f := newFixture(t, shop)
	const liked = "MATCH (u:User#)-[r:LIKES#]-(x) "
	for want, items := range map[string]config.Items{
		"box=c tea=a,b":                          {Via: via("LIKES#"), Title: "name"},
		"Product #1=a,b":                         {Via: via("LIKES#"), Label: "Product#"},
		"box=c:1 tea=a:3,b:1":                    {Via: via("LIKES#"), Title: "name", WeightProperty: "n"},
		"Product #3=c red jam=a,c tea=a,b":       {Via: via("PLACED# HAS#"), Label: "Product#", Title: "name"},
		"Product #2=c:1 red jam=a:1 tea=a:5,b:4": {Via: via("PLACED# HAS#"), Label: "Product#", Title: "name", WeightProperty: "n"},
		"a=b b=a,c c=b":                          {Via: via("KNOWS#"), Title: "name"},
		"box=b tea=a,b,c":                        {Via: via("KNOWS# LIKES#"), Title: "name"},
		"box=a tea=c":                            {Via: via("KNOWS# KNOWS# LIKES#"), Title: "name"},
		"a=b b=a":                                {Via: via("PLACED# HAS# LIKES#"), Label: "User#"},
		"box=c:1 tea=a:2,b:1":                    {Cypher: liked + "RETURN u AS node, x AS item, count(*) AS weight", Title: "name"},
		"box=c own=d tea=a,b":                    {Cypher: liked + "RETURN u.id AS node, x.name AS item"},
		"1=a,c,d 2=a":                            {Cypher: liked + "RETURN r.n AS item, u.id AS node"},
		"b=a,c":                                  {Cypher: "MATCH (u:User#)-[:KNOWS#]->(x) RETURN u AS node, x AS item", Title: "name"},
	} {
		f.mapItems(items, config.Items{Cypher: "UNWIND ['c', 'd'] AS node RETURN node, 'zz' AS item"})
		f.wantHeld(f.snapshot(), want+" zz=c,d")
	}
}

func TestItemsFollowWhereAndStandBesideEdges(t *testing.T) {
	t.Parallel()
	f := newFixture(t, shop)
	edges := f.mapping.Relationships
	f.mapItems(config.Items{Via: via("LIKES#"), Label: "Product#"}, config.Items{Via: via("PLACED# HAS#"), Label: "Product#", Title: "name"})
	f.mapping.Relationships, f.mapping.Where = edges, "n.id < 'c'"
	snapshot := f.snapshot()
	wantGraph(t, snapshot, "a-b")
	f.wantHeld(snapshot, "Product (LIKES) #1=a,b red jam=a tea=a,b")
	wantWarnings(t, snapshot.Warnings)
}

func TestKindsHaveDistinctNames(t *testing.T) {
	t.Parallel()
	got := kindNames([]config.Items{
		{Via: via("A"), Label: "P"}, {Via: via("B C"), Label: "P"}, {Via: via("A"), Label: "trait"}, {Via: via("A")}, {Cypher: "q"}, {Cypher: "r"},
	})
	if want := []string{"P (A)", "P (B, C)", "trait 2", "A", "item", "item 2"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

// loadOrders stores random orders in a random order, with filler between them.
func (f *fixture) loadOrders(order uint64, filler int) {
	const people, orders, products = 80, 200, 40
	random := rand.New(rand.NewPCG(5, 6))
	rows := make([][]int, 900)
	for i := range rows {
		o := random.IntN(orders)
		rows[i] = []int{o % people, o, random.IntN(1 + random.IntN(products)), 1 + random.IntN(9)}
	}
	rand.New(rand.NewPCG(order, 0)).Shuffle(len(rows), func(i, j int) { rows[i], rows[j] = rows[j], rows[i] })
	f.write(`UNWIND $rows AS row MERGE (u:User# {id: row[0]}) MERGE (o:Order# {id: row[1]}) MERGE (p:Product# {name: row[2]})
		MERGE (u)-[:PLACED#]->(o) CREATE (o)-[:HAS# {n: row[3]}]->(p) FOREACH (i IN range(1, $filler) | CREATE (o)-[:FILLS#]->(:Filler#))`,
		neo.Params{"rows": rows, "filler": filler})
}

// Weights add up, so a path that is read twice shows as well as one that is missed.
func TestChainsAgreeWithCypherWhateverTheIDs(t *testing.T) {
	t.Parallel()
	var untitled, around []string
	for order, filler := range []int{0, 9} {
		f := newFixture(t)
		f.loadOrders(uint64(order), filler)
		f.mapItems(config.Items{Cypher: "MATCH (u:User#)-[:PLACED#]->()-[r:HAS#]->(p) RETURN u AS node, p.name AS item, sum(r.n) AS weight"})
		want := f.held(f.snapshot())
		f.mapItems(config.Items{Via: via("PLACED# HAS#"), Title: "name", WeightProperty: "n"})
		for _, shift := range []int{32, 4, 62} {
			f.pages = pageSizes{nodes: 50, sparseNodes: 75, edgeIDs: 101, edges: 70, record: 7, shift: shift}
			f.wantHeld(f.snapshot(), want)
		}
		f.pages = defaultPages
		f.wantHeld(f.around(1000, "1"), want)
		f.mapItems(config.Items{Via: via("PLACED# HAS#"), Label: "Product#"})
		untitled, around = append(untitled, f.held(f.snapshot())), append(around, f.held(f.around(30, "1", "2")))
	}
	if untitled[0] != untitled[1] || around[0] != around[1] {
		t.Errorf("other ids gave another graph:\n%.200q\n%.200q", untitled, around)
	}
}

func TestTraits(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `UNWIND range(0, 5) AS i CREATE (:User# {id: i, mail: 'secret' + i, vip: i < 4, kids: i / 3, home: point({x: 1, y: 2}),
		tags: CASE WHEN i < 3 THEN ['a', ' b', 'a', 'secret' + i] ELSE ['b', ''] END,
		since: CASE i WHEN 0 THEN date('2020-05-01') WHEN 1 THEN '2020-05-01T10:00' WHEN 2 THEN datetime('2020-05-01T23:00-08:00') END})`)
	f.mapItems()
	f.mapping.Traits = []string{"vip", "kids", "tags", "since", "mail", "home", "kidz"}
	snapshot := f.snapshot()
	f.wantHeld(snapshot, "kids: 0=0,1,2 kids: 1=3,4,5 since: 2020-05-01=0,1,2 tags: a=0,1,2 tags: b=0,1,2,3,4,5 vip: true=0,1,2,3")
	wantWarnings(t, snapshot.Warnings, `did you mean "kids"`, `"mail" differs for nearly everybody: 6 of its 6`, `values of "home" that were ignored: 6`)
	if kinds := graph.ItemsOf(snapshot.Graph); len(kinds) != 1 || !kinds[0].Traits || strings.Contains(fmt.Sprint(snapshot.Warnings), "secret") {
		t.Errorf("got %+v and %q", kinds, snapshot.Warnings)
	}
	_, err := f.Neighbourhood(t.Context(), Selection{Keys: []string{"1"}}, 10)
	wantBadInput(t, err, "use scope: graph")
}

func TestItemsCountTowardsMemory(t *testing.T) {
	t.Parallel()
	f := newFixture(t, shop)
	f.mapItems(config.Items{Via: via("PLACED# HAS#"), Label: "Product#", WeightProperty: "n"})
	f.mapping.Traits = []string{"name"}
	if nodes, edges, err := f.Count(t.Context()); nodes != 4 || edges != 4+7+4 || err != nil {
		t.Errorf("got %d nodes and %d edges, %v", nodes, edges, err)
	}
	f.config.MemoryLimit = config.Bytes(memory.Estimate(4, 0, 1, memory.Holdings{Count: 4}, memory.Holdings{Items: 3, Count: 11, Weighted: true}))
	if err := f.CheckMemory(t.Context(), 1); err != nil {
		t.Error(err)
	}
	f.config.MemoryLimit--
	wantBadInput(t, f.CheckMemory(t.Context(), 1), "15 pairs of a node and an item")
}

func TestAChainFromBuyersToBuyersIsRefusedIfItCannotFit(t *testing.T) {
	t.Parallel()
	f := newFixture(t, "CREATE (p:Product#) WITH p UNWIND range(1, 1000) AS i CREATE (:User# {id: i})-[:LIKES#]->(p)")
	f.mapItems(config.Items{Via: via("LIKES# LIKES#")})
	f.config.MemoryLimit = config.Bytes(memory.Estimate(2000, 0, 1))
	_, err := f.Graph(t.Context())
	wantBadInput(t, err, "about 999000 pairs")
}

func TestNeighbourhoodPrefersRareItemsAndReadsPopularOnes(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `CREATE (bag:Product# {name: 'bag'}), (rare:Product# {name: 'rare'}), (usual:Product# {name: 'usual'})
		WITH * UNWIND range(10, 99) AS i CREATE (u:User# {id: i, even: i % 2 = 0})-[:LIKES#]->(bag)
		FOREACH (_ IN CASE WHEN i IN [10, 97, 98] THEN [1] END | CREATE (u)-[:LIKES#]->(rare))
		FOREACH (_ IN CASE WHEN i < 16 THEN [1] END | CREATE (u)-[:LIKES#]->(usual))`,
		"MATCH (a:User# {id: 10}), (b:User# {id: 50}) CREATE (a)-[:KNOWS#]->(b)")
	edges := f.mapping.Relationships
	f.mapItems(config.Items{Via: via("LIKES#"), Title: "name"})
	full := f.around(6, "10")
	f.wantHeld(full, "bag=10,11,12,13,97,98 rare=10,97,98 usual=10,11,12,13")
	if want := []bool{false, false, false, true, false, false}; !slices.Equal(full.Frontier, want) {
		t.Errorf("the frontier is %v", full.Frontier)
	}
	f.mapping.Relationships, f.mapping.Traits, f.mapping.Where = edges, []string{"even"}, "n.id <> 11"
	roomy := f.around(50, "10")
	wantGraph(t, roomy, "10-50 12 13 14 15 97 98")
	f.wantHeld(roomy, "bag=10,12,13,14,15,50,97,98 even: false=13,15,97 even: true=10,12,14,50,98 rare=10,97,98 usual=10,12,13,14,15")
	wantWarnings(t, roomy.Warnings, "1 items have over 50 holders")
}
