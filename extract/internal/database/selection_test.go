package database

import (
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/memory"
	"github.com/kith/kith/internal/problem"
)

const picks = "MATCH (n:User#|Post#) WHERE n.id IN ['a', 'c'] SET n:Picked# CREATE (:Request# {id: 'b'})"

func TestSelect(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, picks, "CREATE (:User#:Picked# {id: 9007199254740993}), (:User#:Picked#)")
	f.mapping.Where = "n.age > 18"
	for name, c := range map[string]struct {
		pick     config.Selection
		want     string
		warnings []string
	}{
		"a label, also outside the subgraph": {pick: config.Selection{Label: "Picked#"}, want: "9007199254740993 a c"},
		"nodes":                              {pick: config.Selection{Cypher: "MATCH (n:User#:Picked#) RETURN n"}, want: "9007199254740993 a c"},
		"keys, with a null":                  {pick: config.Selection{Cypher: "MATCH (n:User#:Picked#) RETURN n.id;"}, want: "9007199254740993 a c", warnings: []string{"such as null"}},
		"some other nodes":                   {pick: config.Selection{Cypher: "MATCH (n:Request#|User#) WHERE n.id IN ['b', 'd'] AND n.age IS NULL OR n.id = 'd' RETURN n"}, want: "d", warnings: []string{"Request"}},
		"all three":                          {pick: config.Selection{Label: "Picked#", Cypher: "RETURN 7", Keys: []string{"z", "a"}}, want: "7 9007199254740993 a c z"},
		"no row":                             {pick: config.Selection{Cypher: "MATCH (n:Nothing#) RETURN n"}},
		"a misspelt label":                   {pick: config.Selection{Label: "picked#"}, warnings: []string{f.own(`did you mean "Picked#"`)}},
		"a label of other nodes":             {pick: config.Selection{Label: "Request#"}, warnings: []string{"only on other nodes"}},
	} {
		t.Run(name, func(t *testing.T) {
			c.pick.Label, c.pick.Cypher = f.own(c.pick.Label), f.own(c.pick.Cypher)
			got, err := f.Select(t.Context(), c.pick)
			if err != nil || strings.Join(got.Keys, " ") != c.want {
				t.Errorf("got %q, %v; want %s", got.Keys, err, c.want)
			}
			wantWarnings(t, got.Warnings, c.warnings...)
		})
	}
}

func TestAnUnusableSelectionIsAnError(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, picks)
	for query, want := range map[string]string{
		"MATCH (n:User#) RETURN n, n.id":                    "return one",
		"MATCH (n:User#) RETURN collect(n)":                 "returned a list",
		"MATCH (:User#)-[r]->() RETURN r":                   "returned a relationship",
		"MATCH (n:User#) RETURN n {.id}":                    "returned a map",
		"UNWIND ['a', 1.0] AS key RETURN key":               "returned a decimal number",
		"MATCH (n:User#) RETURN n.ID":                       "only null",
		"MATCH (n:Request#) RETURN n":                       "only a node with the labels",
		"MATCH (n:User# RETURN n":                           "Invalid input",
		"UNWIND [1, 0] AS n RETURN 1 / n":                   "by zero",
		"// a test\nexplain RETURN 'a'":                     "remove its EXPLAIN",
		"RETURN $missing":                                   "missing",
		"MATCH (n:User#) DETACH DELETE n RETURN 'a'":        "can change the database",
		"CALL db.createLabel('Made#')":                      "can change the database",
		"RETURN 'a'; MATCH (n:User#) DETACH DELETE n":       "one statement",
		"MATCH (n:User#) CALL (n) { SET n.x = 1 } RETURN n": "can change the database",
		"CREATE INDEX FOR (n:User#) ON (n.x)":               "can change the database",
	} {
		_, err := f.Select(t.Context(), config.Selection{Keys: []string{"a"}, Cypher: f.own(query)})
		wantBadInput(t, err, want)
	}
	wantGraph(t, f.snapshot(), "a-b b-c d")
}

func TestUsersCypherRunsInAReadSessionWithATimeout(t *testing.T) {
	t.Parallel()
	f := newFixture(t)
	ignore := func([]any) error { return nil }
	wantBadInput(t, f.stream(t.Context(), f.own("CREATE (n:User#) RETURN n"), func() {}, ignore), "read access mode")

	f.userDB = f.db.Limited(time.Second, "neo4j.queryTimeout")
	_, err := f.Select(t.Context(), config.Selection{Cypher: "UNWIND range(1, 1000000) AS a UNWIND range(1, 1000000) AS b RETURN max(a + b)"})
	if err == nil || !strings.Contains(err.Error(), "raise neo4j.queryTimeout") {
		t.Errorf("got %v", err)
	}
}

func TestLocateAndProperties(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, "MATCH (n:User# {id: 'a'}) SET n.`e-mail` = 'a@example.com', n.height = 1.8")
	f.mapping.Where = "n.age > 18"
	ids, err := f.Locate(t.Context(), []string{"a", "b", "c", "d", "unknown"})
	if err != nil || len(ids) != 3 {
		t.Fatalf("got %v, %v; want a, b and d", ids, err)
	}
	f.write("MATCH (n:User# {id: 'd'}) DETACH DELETE n", nil)
	rows, err := f.Properties(t.Context(), []int64{ids["b"], ids["a"], ids["d"], ids["a"]}, []string{"b", "a", "d", "reused"}, []string{"e-mail", "age", "height"})
	if want := [][]string{{"", "40", ""}, {"a@example.com", "30", "1.8"}, nil, nil}; err != nil || !reflect.DeepEqual(rows, want) {
		t.Errorf("got %q, %v", rows, err)
	}
}

func TestCheckListsEveryProblem(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, picks, "CREATE (:User# {id: 1}), (:User# {id: '1'})")
	f.mapping.Relationships[0].WeightProperty = "weight"
	f.config.Exclude.Cypher = "MATCH (n) DELETE n"
	f.config.Audiences = []config.Audience{{
		Name:        "sports",
		Seeds:       config.Selection{Label: f.own("Piked#"), Keys: []string{"a", "nobody"}},
		NotSeeds:    config.Selection{Cypher: "RETURN 1, 2"},
		Signals:     []config.Signal{{Property: "aeg"}, {Cypher: "RETRUN 1"}},
		Identifiers: []config.Identifier{{Property: "email"}},
	}}
	var got []string
	for _, err := range f.Check(t.Context()) {
		if _, isAdvice := errors.AsType[Advice](err); isAdvice {
			got = append(got, "advice: "+err.Error())
		} else if problem.KindOf(err) == problem.BadInput {
			got = append(got, "error: "+err.Error())
		}
	}
	wantWarnings(t, got,
		"error: graph.relationships: weightProperty", "advice: graph.key: it has no index", "advice: graph.key: nodes left out because they share",
		"error: exclude: the query", "advice: audience sports: seeds: no node has the label", `advice: audience sports: seeds: keys that name no node of the subgraph: 1, such as "nobody"`,
		"error: audience sports: notSeeds", "error: audience sports: signals: no User", "error: audience sports: signals: Neo4j refused", "advice: audience sports: identifiers")
}

func TestCheckAcceptsASoundConfig(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle, picks, "CREATE CONSTRAINT FOR (n:User#) REQUIRE n.id IS UNIQUE")
	f.config.Audiences = []config.Audience{{Seeds: config.Selection{Label: f.own("Picked#")}, Signals: []config.Signal{{Property: "age"}}}}
	if faults := f.Check(t.Context()); len(faults) > 0 {
		t.Error(faults)
	}
}

func TestCheckMemoryAppliesWhereBeforeItRefuses(t *testing.T) {
	t.Parallel()
	f := newFixture(t, tangle)
	f.config.MemoryLimit = config.Bytes(memory.Estimate(2, 4, 1))
	wantBadInput(t, f.CheckMemory(t.Context(), 1), "5 nodes and 6 edges")
	f.mapping.Where = "n.age < 45"
	wantBadInput(t, f.CheckMemory(t.Context(), 1), "3 nodes and 5 edges")
	f.mapping.Where = "n.age > 35"
	if err := f.CheckMemory(t.Context(), 1); err != nil {
		t.Error(err)
	}
}
