package database

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func (f *fixture) around(budget int, seeds ...string) *Snapshot {
	f.t.Helper()
	snapshot, err := f.Neighbourhood(f.t.Context(), Selection{Keys: seeds}, budget)
	if err != nil {
		f.t.Fatal(err)
	}
	return snapshot
}

func TestNeighbourhoodFindsASmallCommunity(t *testing.T) {
	t.Parallel()
	const nodes, members, perNode = 6000, 150, 6
	random := rand.New(rand.NewPCG(3, 4))
	targets := make([][]int, nodes)
	for from := range targets {
		for range perNode {
			to := members + random.IntN(nodes-members)
			if from < members && random.IntN(10) < 7 {
				to = random.IntN(members)
			}
			targets[from] = append(targets[from], to)
		}
	}
	f := newFixture(t)
	f.write(`UNWIND range(0, size($targets) - 1) AS i CREATE (n:User# {id: CASE WHEN i < $members THEN 'member' ELSE 'other' END + i})
		WITH collect(n) AS nodes UNWIND range(0, size(nodes) - 1) AS i UNWIND $targets[i] AS j WITH nodes[i] AS a, nodes[j] AS b CREATE (a)-[:KNOWS#]->(b)`,
		neo.Params{"targets": targets, "members": members})
	var seeds []string
	for i := range 10 {
		seeds = append(seeds, fmt.Sprint("member", i))
	}

	snapshot := f.around(20_000, seeds...)
	results, err := compute.Search(t.Context(), snapshot.Graph, []compute.Query{{Name: "club", Seeds: seeds}}, compute.Options{})
	if err != nil {
		t.Fatal(err)
	}
	hits := 0
	for _, member := range results[0].Members {
		if strings.HasPrefix(snapshot.Graph.Key(member.Node), "member") {
			hits++
		}
	}
	if f1 := 2 * float64(hits) / float64(members+len(results[0].Members)); f1 < 0.9 || snapshot.Graph.Len() > nodes/3 || slices.Contains(snapshot.Frontier, true) {
		t.Errorf("F1 is %.2f in %d nodes; held: %q", f1, snapshot.Graph.Len(), results[0].Held)
	}
	wantWarnings(t, snapshot.Warnings)

	cramped := f.around(60, seeds...)
	if cramped.Graph.Len() != 60 || !slices.Contains(cramped.Frontier, true) {
		t.Errorf("a budget of 60 gave %d nodes and the frontier %v", cramped.Graph.Len(), cramped.Frontier)
	}
	wantWarnings(t, cramped.Warnings, "the budget of 60 nodes ran out")
}

func TestNeighbourhoodFollowsTheMapping(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	wantGraph(t, f.around(10, "a"), "a-b b-c")
	wantGraph(t, f.around(10, "unknown", "own"), "")
	isolated := f.around(10, "d")
	wantGraph(t, isolated, "d")
	wantWarnings(t, isolated.Warnings, "only 1 nodes can be reached")

	f.mapping.Relationships = []config.Relationship{{Type: f.own("KNOWS#"), Weight: 2, WeightProperty: "w"}, {Type: f.own("PAYS#")}}
	wantGraph(t, f.around(10, "a"), drawn(f.snapshot().Graph))
	f.mapping.Where = "n.age > 18"
	wantGraph(t, f.around(10, "a"), "a-b:11")
	f.write("CREATE (:User# {id: 'b', age: 99})", nil)
	ambiguous := f.around(10, "a")
	wantGraph(t, ambiguous, "a")
	if !strings.Contains(strings.Join(ambiguous.Warnings, " "), `with another: 2, such as "b"`) {
		t.Errorf("got the warnings %q", ambiguous.Warnings)
	}

	_, err := f.Neighbourhood(t.Context(), Selection{Keys: []string{"a", "d"}}, 1)
	wantBadInput(t, err, "raise budget")
	f.mapping.Cypher = "RETURN 'a' AS source, 'b' AS target"
	_, err = f.Neighbourhood(t.Context(), Selection{Keys: []string{"a"}}, 10)
	wantBadInput(t, err, "use scope: graph")
}

func TestSignalsInANeighbourhood(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, "MATCH (n:User# {id: 'd'}) SET n.clicks = 3")
	snapshot := f.around(10, "a")
	if signal, err := f.Signal(t.Context(), snapshot, config.Signal{Property: "age"}, noon); err != nil || listed(snapshot, signal) != "a=30 b=40 c=10" {
		t.Errorf("got %v, %v", signal, err)
	}
	signal, err := f.Signal(t.Context(), snapshot, config.Signal{Property: "clicks"}, noon)
	if err != nil {
		t.Fatal(err)
	}
	wantWarnings(t, signal.Warnings, "no node of the neighbourhood")
	_, err = f.Signal(t.Context(), snapshot, config.Signal{Property: "clics"}, noon)
	wantBadInput(t, err, `did you mean "clicks"`)
}

func TestNeo4j2026(t *testing.T) {
	t.Parallel()
	server := servertest.Neo4j2026(t)
	for _, name := range awkwardNames[4:7] {
		readsAwkwardName(t, server, name)
	}
	f := newFixtureOn(t, server)
	want := f.loadRandom(100, 400, 0)
	wantGraph(t, f.snapshot(), want)
	wantGraph(t, f.around(1000, "1"), want)
	f.pages = pageSizes{nodes: 30, sparseNodes: 30, edgeIDs: 101, edges: 70, record: 7, shift: 62}
	wantGraph(t, f.snapshot(), want)

	if picked, err := f.Select(t.Context(), config.Selection{Cypher: f.own("MATCH (n:User#) WHERE n.id < 2 RETURN n")}); err != nil || len(picked.Keys) != 2 {
		t.Errorf("got %v, %v", picked, err)
	}
	_, err := f.Select(t.Context(), config.Selection{Cypher: "CREATE (n) RETURN n"})
	wantBadInput(t, err, "can change the database")
	if faults := f.Check(t.Context()); len(faults) != 1 || !strings.Contains(faults[0].Error(), "no index") {
		t.Errorf("got %v", faults)
	}
}
