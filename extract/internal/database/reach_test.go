package database

import (
	"errors"
	"slices"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// check does what kith check does, and returns the first fault that is no Advice.
func (f *fixture) check() (reach Reach, advice []string, err error) {
	stops := func(fault error) bool { _, isAdvice := errors.AsType[Advice](fault); return !isAdvice }
	faults := f.Check(f.t.Context())
	if !slices.ContainsFunc(faults, stops) {
		var more []error
		reach, more = f.CheckReach(f.t.Context())
		faults = append(faults, more...)
	}
	for _, fault := range faults {
		if stops(fault) {
			return reach, nil, fault
		}
		advice = append(advice, fault.Error())
	}
	return reach, advice, nil
}

const uniqueID = "CREATE CONSTRAINT FOR (n:User#) REQUIRE n.id IS UNIQUE"

func TestCheckAndSyncRefuseAMappingThatLinksNobody(t *testing.T) {
	t.Parallel()
	f := newFixture(t, shop)
	for want, items := range map[string]config.Items{
		`did you mean "` + f.own("HAS#"):     {Via: via("PLACED# HSA#")},
		`did you mean "` + f.own("Product#"): {Via: via("LIKES#"), Label: "Prodcut#"},
		`did you mean "n"`:                   {Via: via("LIKES#"), WeightProperty: "m"},
		"start via with a type":              {Via: via("HAS# PLACED#")},
		"list the types in their order":      {Via: via("PLACED# LIKES#")},
		"check the label":                    {Via: via("LIKES#"), Label: "Order#"},
		"go on to what those hold":           {Via: via("PLACED#")},
		"so they link nobody":                {Cypher: "MATCH (u:User#) RETURN u AS node, u.id AS item"},
		"no row of the query":                {Cypher: "MATCH (u:User#) RETURN u AS node, u.missing AS item"},
		"and no key, only":                   {Cypher: "MATCH (p:Product#) RETURN p AS node, 1 AS item"},
		"UNWIND a list":                      {Cypher: "RETURN 'a' AS node, [1] AS item"},
		"a value AS item":                    {Cypher: "RETURN 'a' AS node, 1 AS item, 2 AS count"},
		"can change the database":            {Cypher: "CREATE (x) RETURN 'a' AS node, x AS item"},
	} {
		f.mapItems(items)
		_, _, err := f.check()
		wantBadInput(t, err, want)
		_, err = f.Graph(t.Context())
		wantBadInput(t, err, want)
	}
	f.mapItems()
	for want, change := range map[string]func(){
		"none of its 0 rows":           func() { f.mapping.Cypher = "UNWIND [] AS x RETURN x AS source, x AS target" },
		"differs for nearly everybody": func() { f.mapping.Traits, f.mapping.Where = []string{"name"}, "n.id > 'a'" },
		`did you mean "name"`:          func() { f.mapping.Traits = []string{"namr"} },
		"none of them joins two nodes": func() {
			f.mapping.Relationships, f.mapping.Where = []config.Relationship{{Type: f.own("KNOWS#")}}, "n.id <> 'b'"
		},
	} {
		before := f.mapping
		change()
		_, _, err := f.check()
		wantBadInput(t, err, want)
		f.mapping = before
	}
}

func TestCheckReportsTheReach(t *testing.T) {
	t.Parallel()
	f := newFixture(t, shop, uniqueID)
	wantReach := func(want Reach, advice ...string) {
		t.Helper()
		reach, got, err := f.check()
		if reach != want || err != nil {
			t.Errorf("got %+v and %v, want %+v", reach, err, want)
		}
		wantWarnings(t, got, advice...)
	}
	wantReach(Reach{Nodes: 4, Tried: 4, Linked: 3})
	f.mapItems(config.Items{Via: via("LIKES#"), Title: "nam"}, config.Items{Via: via("PLACED#")}, config.Items{Via: via("LIKSE#")})
	wantReach(Reach{Nodes: 4, Tried: 4, Linked: 2}, `graph.items[0]: title: no node`, "graph.items[2]: no relationship", "graph.items[1]: no two")

	// The condition's own variable must not be taken for one of kith's.
	f.mapItems(config.Items{Via: via("PLACED# HAS#")})
	f.mapping.Where = f.own("NOT EXISTS { (n)-[:LIKES#]->(item:Box#) }")
	wantReach(Reach{Nodes: 3, Tried: 3, Linked: 2})

	f.write("UNWIND range(1, 200) AS i CREATE (:User# {id: i})", nil)
	wantReach(Reach{Nodes: 203, Tried: 203, Linked: 2}, "fewer than half")
	f.pages.sample = 10
	if reach, _, err := f.check(); err != nil || reach.Linked != 0 || reach.Tried == 0 || reach.Tried > 30 {
		t.Errorf("a sample that misses the linked nodes gave %+v and %v", reach, err)
	}
}

func TestItemsOnNeo4j2026(t *testing.T) {
	t.Parallel()
	f := newFixtureOn(t, servertest.Neo4j2026(t), shop, uniqueID)
	f.mapItems(config.Items{Via: via("PLACED# HAS#"), Label: "Product#", Title: "name"})
	f.mapping.Traits = []string{"name"}
	const want = "Product #3=c name: secret=a,b,c red jam=a,c tea=a,b"
	f.wantHeld(f.snapshot(), want)
	f.wantHeld(f.around(10, "b"), want)
	if reach, advice, err := f.check(); reach.Linked != 3 || len(advice) > 0 || err != nil {
		t.Errorf("got %+v, %q and %v", reach, advice, err)
	}
	placed := neo.Pattern{From: f.own("User#"), Type: f.own("PLACED#"), To: f.own("Order#")}
	if patterns, err := f.db.Patterns(t.Context()); !slices.Contains(patterns, placed) {
		t.Errorf("got %v and %v", patterns, err)
	}
}
