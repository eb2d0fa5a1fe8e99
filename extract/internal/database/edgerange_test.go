package database

import (
	"slices"
	"sync"
	"testing"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// The database is the test's own, since other tests' relationships would make every page mixed.
func TestPagesWithoutATypeCheckHoldNoOtherType(t *testing.T) {
	t.Parallel()
	f := newFixtureOn(t, servertest.PrivateNeo4j(t, servers.Neo4jOptions{}),
		`CREATE (a:User# {id: 'a'}), (b:User# {id: 'b'}), (c:User# {id: 'c'}) WITH * UNWIND range(0, 399) AS i
		CREATE (a)-[:KNOWS#]->(b) FOREACH (_ IN CASE i WHEN 150 THEN [1] END | CREATE (a)-[:PAYS#]->(c))`)
	f.pages.edgeIDs, f.config.Neo4j.Sessions = 100, 1
	kind, read := edgeKind{types: []string{f.own("KNOWS#")}}, 0
	r := &edgeReader{Source: f.Source, phase: progress.Begin(t.Context(), "read", "edges", 0)}
	if pure, err := r.purePages(t.Context(), kind, idRange{0, 400, 100}); err != nil || !slices.Equal(pure, []bool{true, false, true, true, true}) {
		t.Errorf("the pure pages are %v, %v", pure, err)
	}
	wantGraph(t, f.snapshot(), "a-b c")

	// The range reaches past the last id, so a relationship made during the read lands in a pure page.
	var once sync.Once
	var kept int
	r.begin = func() { kept = 0 }
	r.add = func(record *edgeRecord) {
		once.Do(func() { f.write("MATCH (a:User# {id: 'a'}) CREATE (a)-[:PAYS#]->(a)", neo.Params{}) })
		kept, read = kept+len(record.sources), read+len(record.sources)
	}
	if err := r.readRange(t.Context(), kind, 0, 2000); err != nil || kept != 400 || read != 801 {
		t.Errorf("kept %d of the %d relationships read, %v", kept, read, err)
	}
}
