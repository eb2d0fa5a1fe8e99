package database

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const tangle = `CREATE (a:User# {id: 'a', age: 30}), (b:User# {id: 'b', age: 40}), (c:User# {id: 'c', age: 10}), (d:User# {id: 'd', age: 50}),
	(own:User#:KithTest {id: 'own'}), (post:Post# {id: 'a'}),
	(a)-[:KNOWS# {w: 2}]->(b), (a)-[:KNOWS# {w: 3}]->(b), (b)-[:KNOWS# {w: 0.5}]->(a), (b)-[:KNOWS#]->(c), (a)-[:KNOWS#]->(a),
	(d)-[:KNOWS#]->(own), (d)-[:KNOWS#]->(post), (c)-[:PAYS#]->(d), (a)-[:LIKES#]->(post), (c)-[:LIKES#]->(post)`

func TestGraphIgnoresDirectionRepeatsLoopsAndOtherNodes(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	times := progress.NewTimes("between")
	snapshot, err := f.Graph(progress.Watch(t.Context(), times))
	if err != nil {
		t.Fatal(err)
	}
	wantGraph(t, snapshot, "a-b b-c d")
	wantWarnings(t, snapshot.Warnings)
	ids, err := f.Locate(t.Context(), []string{"a", "b", "c", "d", "own"})
	if want := []int64{ids["a"], ids["b"], ids["c"], ids["d"]}; err != nil || len(ids) != 4 || !slices.Equal(snapshot.IDs, want) {
		t.Errorf("the snapshot has the ids %v, and Locate gave %v, %v", snapshot.IDs, ids, err)
	}
	if phases := times.Seconds(); phases["read nodes"]*phases["read edges"]*phases["build graph"] == 0 || snapshot.Frontier != nil {
		t.Errorf("got the phases %v and the frontier %v", phases, snapshot.Frontier)
	}
	if nodes, edges, err := f.Count(t.Context()); nodes != 5 || edges != 6 || err != nil {
		t.Errorf("Count gave %d, %d, %v", nodes, edges, err)
	}
}

func TestGraphMappings(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	knows, pays := f.own("KNOWS#"), f.own("PAYS#")
	const coLikes = "MATCH (x:User#)-[:LIKES#]->()<-[:LIKES#]-(y:User#) RETURN "
	for name, c := range map[string]struct {
		types         []config.Relationship
		where, cypher string
		want          string
		warnings      []string
	}{
		"two types":           {types: []config.Relationship{{Type: knows}, {Type: pays}}, want: "a-b b-c c-d"},
		"one type's weight":   {types: []config.Relationship{{Type: knows}, {Type: pays, Weight: 5}}, want: "a-b:3 b-c:1 c-d:5"},
		"weight and property": {types: []config.Relationship{{Type: knows, Weight: 2, WeightProperty: "w"}}, want: "a-b:11 b-c:2 d", warnings: []string{"without a weight: 1"}},
		"an unused type":      {types: []config.Relationship{{Type: pays}, {Type: knows + "X"}}, want: "a b c-d", warnings: []string{"did you mean"}},
		"where":               {types: []config.Relationship{{Type: knows}}, where: "n.age > 45 OR n.age > 18 // adults", want: "a-b d"},
		"where with a path":   {types: []config.Relationship{{Type: knows}}, where: "NOT EXISTS { (n)-[r:PAYS#]->(at) }", want: "a-b d"},
		"cypher with nodes":   {cypher: coLikes + "x AS source, y AS target;", want: "a-c b d"},
		"cypher with keys":    {cypher: coLikes + "2 AS Weight, y.id AS target, x.id AS source", want: "a-c:4 b d"},
		"cypher and a type":   {types: []config.Relationship{{Type: pays}}, cypher: coLikes + "x AS source, y AS target, 2 AS weight", want: "a-c:4 b c-d:1"},
		"cypher and where":    {where: "n.age > 18", cypher: "UNWIND ['b', 'c'] AS target RETURN 'a' AS source, target", want: "a-b d"},
	} {
		t.Run(name, func(t *testing.T) {
			f.mapping.Relationships, f.mapping.Where, f.mapping.Cypher = c.types, f.own(c.where), f.own(c.cypher)
			snapshot, err := f.Graph(t.Context())
			if err != nil {
				t.Fatal(err)
			}
			wantGraph(t, snapshot, c.want)
			wantWarnings(t, snapshot.Warnings, c.warnings...)
		})
	}
}

func TestGraphRefusesAWrongMapping(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	right := f.mapping
	only := func(name, property string) []config.Relationship {
		return []config.Relationship{{Type: f.own(name), WeightProperty: property}}
	}
	for want, spoil := range map[string]func(){
		`did you mean "User#"`:            func() { f.remap("user#", "id") },
		`did you mean "id"`:               func() { f.remap("User#", "ID") },
		`did you mean "KNOWS#"`:           func() { f.mapping.Relationships = only("KNOW#", "") },
		`did you mean "w"`:                func() { f.mapping.Relationships = only("KNOWS#", "W") },
		"under graph.items":               func() { f.mapping.Relationships = only("LIKES#", "") },
		"check graph.where":               func() { f.mapping.Where = "n.age > 200" },
		"a condition on the node n":       func() { f.mapping.Where = "u.age > 18" },
		"by zero":                         func() { f.mapping.Where = "n.age / (n.age - 30) > 0" },
		"graph.where must be":             func() { f.mapping.Where = "true) OR (true" },
		"AS source":                       func() { f.mapping.Cypher = "RETURN 'a' AS from, 'b' AS to" },
		`"strength"`:                      func() { f.mapping.Cypher = "RETURN 'a' AS source, 'b' AS target, 1 AS strength" },
		"returned a decimal number where": func() { f.mapping.Cypher = "RETURN 'a' AS source, 1.5 AS target" },
		"can change the database":         func() { f.mapping.Cypher = "CREATE (source), (target) RETURN source, target" },
		"none of its 1 rows":              func() { f.mapping.Relationships, f.mapping.Cypher = nil, "RETURN 'x' AS source, 'y' AS target" },
	} {
		f.mapping = right
		f.remap("User#", "id")
		spoil()
		_, err := f.Graph(t.Context())
		wantBadInput(t, err, f.own(want))
	}
}

func TestKeysAreNeverRoundedOrMerged(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	good := []any{int64(1<<53 + 1), int64(1 << 53), int64(-7), "007", int64(7), "a/b", `"it's"`, "two\nlines", "ключ", "鍵"}
	bad := []any{int64(42), "42", "twin", "twin", nil, "", 1.0, true, []any{"x"}}
	f.write("CREATE (hub:User# {id: 'hub'}) WITH hub UNWIND $keys AS key CREATE (hub)-[:KNOWS#]->(:User# {id: key})", neo.Params{"keys": slices.Concat(good, bad)})
	want := []string{`"it's"`, "-7", "007", "7", "9007199254740992", "9007199254740993", "a/b", "hub", "two\nlines", "ключ", "鍵"}
	snapshot := f.snapshot()
	var got []string
	for v := range int32(snapshot.Graph.Len()) {
		got = append(got, snapshot.Graph.Key(v))
	}
	if !slices.Equal(got, want) || snapshot.Graph.Edges() != len(good) {
		t.Errorf("got the keys %q and %d edges", got, snapshot.Graph.Edges())
	}
	wantWarnings(t, snapshot.Warnings, "not a string or an integer: 5", `with another: 4, such as "42", "twin"`)
	ids, err := f.Locate(t.Context(), append([]string{"42", "twin", "1", "07", "true", ""}, want...))
	if len(ids) != len(want) || err != nil {
		t.Errorf("Locate gave %v, %v", ids, err)
	}
}

func TestEdgeWeightValues(t *testing.T) {
	t.Parallel()
	f := newFixture(t, `CREATE (hub:User# {id: '_'}) WITH hub, [3, 3.5, '7', true, null, 0.0/0.0, 1.0/0.0, -1, [1], 9223372036854775807, 0] AS values
		UNWIND range(0, size(values) - 1) AS i CREATE (hub)-[:KNOWS# {w: values[i]}]->(:User# {id: substring('abcdefghijk', i, 1)})`)
	f.mapping.Relationships[0].WeightProperty = "w"
	snapshot := f.snapshot()
	wantGraph(t, snapshot, "_-a:3 _-b:3.5 _-c:7 _-d:1 _-e:1 _-j:1e+15 f g h i k")
	wantWarnings(t, snapshot.Warnings, "without a weight: 1", "0 or more: 4, such as a list, a negative number, a number that is not finite")
}

var awkwardNames = []string{"with space", "a-b", "пользователь", "a`b", `a\u0060) DETACH DELETE n //`, `a\\u0060b`, `a\u005Cu0060b`, `back\`, "new\nline", "$record"}

func TestNamesCannotAlterAQuery(t *testing.T) {
	t.Parallel()
	for _, name := range awkwardNames {
		readsAwkwardName(t, servertest.Neo4j(t), name)
	}
}

func readsAwkwardName(t *testing.T, server *servers.Neo4j, name string) {
	t.Helper()
	f := newFixtureOn(t, server)
	// The names go in as parameters, so the quoting that is under test plays no part in storing them.
	f.write(`CREATE (a:$($label))-[r:$($label)]->(b:$($label)) SET a[$name] = 1, b[$name] = 2, r[$name] = 3`, neo.Params{"label": f.own("#" + name), "name": name})
	f.remap("#"+name, name)
	f.mapping.Relationships = []config.Relationship{{Type: f.mapping.Label, WeightProperty: name}}
	wantGraph(t, f.snapshot(), "1-2:3")
}

// loadRandom stores a weighted graph in which node 0 is a hub, with filler nodes and
// relationships between each two of its own, and returns it drawn.
func (f *fixture) loadRandom(nodes, edges, filler int) string {
	random := rand.New(rand.NewPCG(1, 2))
	keys, batch, rows := make([]string, nodes), graph.Batch{}, make([]any, edges)
	for i := range keys {
		keys[i] = fmt.Sprint(i)
	}
	for i := range rows {
		from, to, weight := random.IntN(nodes)*min(i%3, 1), random.IntN(nodes), 1+random.IntN(9)
		rows[i] = []int{from, to, weight}
		batch.From, batch.To, batch.Weights = append(batch.From, int32(from)), append(batch.To, int32(to)), append(batch.Weights, float32(weight))
	}
	f.write(`UNWIND range(0, $nodes - 1) AS id CREATE (n:User# {id: id}) FOREACH (i IN range(1, $filler) | CREATE (:Filler#))
		WITH collect(n) AS nodes UNWIND $rows AS row WITH nodes[row[0]] AS a, nodes[row[1]] AS b, row[2] AS w
		CREATE (a)-[:KNOWS# {w: w}]->(b) FOREACH (i IN range(1, $filler) | CREATE (a)-[:FILLS#]->(b))`,
		neo.Params{"nodes": nodes, "rows": rows, "filler": filler})
	f.mapping.Relationships[0].WeightProperty = "w"
	g, _ := graph.Build(keys, []graph.Batch{batch})
	return drawn(g)
}

// Weights add up, so an edge that is read twice shows as well as one that is missed.
func TestPagesMissAndRepeatNothing(t *testing.T) {
	t.Parallel()
	for name, filler := range map[string]int{"dense ids": 0, "sparse ids": 9} {
		t.Run(name, func(t *testing.T) {
			f := newFixture(t)
			want := f.loadRandom(200, 900, filler)
			wantGraph(t, f.snapshot(), want)
			// With 4 bits the targets' ids are too large to pack, and with 62 the sources'.
			for _, shift := range []int{32, 4, 62} {
				f.pages = pageSizes{nodes: 50, sparseNodes: 75, edgeIDs: 101, edges: 70, record: 7, shift: shift}
				wantGraph(t, f.snapshot(), want)
			}
		})
	}
}

func TestTypesThatAreWeighedAlikeAreReadTogether(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	f.loadRandom(50, 300, 1)
	f.mapping.Relationships = []config.Relationship{{Type: f.own("KNOWS#"), Weight: 2}}
	doubled := drawn(f.snapshot().Graph)
	// Each KNOWS has one FILLS beside it.
	f.mapping.Relationships = []config.Relationship{{Type: f.own("KNOWS#"), Weight: 1}, {Type: f.own("FILLS#")}}
	wantGraph(t, f.snapshot(), doubled)
	wantGraph(t, f.around(1000, "0"), doubled)
}

func TestReadsWithinASmallTransactionMemoryLimit(t *testing.T) {
	t.Parallel()
	options := servers.Neo4jOptions{Options: servers.Options{Settings: map[string]string{"db.memory.transaction.max": "3m"}}}
	f := newFixtureOn(t, servertest.PrivateNeo4j(t, options), "CREATE (:User#:Hub# {id: 'hub'})")
	const spokes, batch = 40_000, 400
	for first := 0; first < spokes; first += batch {
		f.write("MATCH (hub:Hub#) UNWIND range($first, $last) AS i CREATE (hub)-[:KNOWS# {w: 2}]->(:User# {id: 'a long key to fill the memory ' + i})",
			neo.Params{"first": first, "last": first + batch - 1})
	}
	if _, err := f.db.Query(t.Context(), f.own("MATCH (a:Hub#)-[r]->(b) RETURN collect(id(a)), collect(id(b)), collect(r.w)"), nil); !neo.OutOfMemory(err) {
		t.Fatalf("the whole graph should be too much for one transaction; got %v", err)
	}
	f.mapping.Relationships[0].WeightProperty = "w"
	if got := drawn(f.snapshot().Graph); strings.Count(got, "-hub:2") != spokes {
		t.Errorf("got %d spokes of weight 2, want %d", strings.Count(got, "-hub:2"), spokes)
	}
	// A small part of the label is read from its nodes, so the hub must be read in parts.
	f.mapping.Where = "n.id = 'hub' OR n.id ENDS WITH '000'"
	if got := drawn(f.snapshot().Graph); strings.Count(got, "-hub:2") != spokes/1000-1 {
		t.Errorf("got %.200q", got)
	}
}

func TestIDsPast32Bits(t *testing.T) {
	t.Parallel()
	for _, ids := range [][]int64{{1<<32 + 5, 5, 1 << 40}, {1<<40 + 2, 1 << 40, 1<<40 + 3}} {
		index := inmemory.NewIndex(ids)
		for i, id := range ids {
			if index.Find(id) != int32(i) || index.Find(id+1<<33) != -1 || index.Find(id-1<<33) != -1 {
				t.Errorf("%d is not found at %d alone", id, i)
			}
		}
	}
}
