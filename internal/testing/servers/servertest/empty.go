package servertest

import (
	"fmt"
	"path/filepath"
	"sync"
	"testing"
	"time"

	"github.com/gofrs/flock"
	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/testing/servers"
)

var spareNeo4j = sync.OnceValues(func() (*servers.Neo4j, error) {
	if named := servers.SpareFromEnvironment(); named != nil {
		return named, nil
	}
	return startNeo4j("spare", servers.Neo4j5)
})

// EmptyNeo4j returns a database without nodes, constraints or indexes, which is the test's alone until it ends.
// The tests of all packages take turns on it, so its ids do not start at 0. Never stop it.
func EmptyNeo4j(t testing.TB) *servers.Neo4j {
	t.Helper()
	server := need(t, false, spareNeo4j)
	turn := flock.New(filepath.Join(server.Dir, "turn.lock"))
	Must(turn.TryLockContext(t.Context(), 100*time.Millisecond))(t)
	t.Cleanup(func() { turn.Close() })

	driver := Must(neo4j.NewDriverWithContext(server.URI, neo4j.BasicAuth(server.Username, server.Password, "")))(t)
	defer driver.Close(t.Context())
	run := func(query string) []*neo4j.Record {
		return Must(neo4j.ExecuteQuery(t.Context(), driver, query, nil, neo4j.EagerResultTransformer))(t).Records
	}
	for _, row := range run("SHOW CONSTRAINTS YIELD name") {
		run(fmt.Sprintf("DROP CONSTRAINT `%s`", row.Values[0]))
	}
	// A new database has the lookup indexes too.
	for _, row := range run("SHOW INDEXES YIELD name, type WHERE type <> 'LOOKUP'") {
		run(fmt.Sprintf("DROP INDEX `%s`", row.Values[0]))
	}
	run("MATCH (n) DETACH DELETE n")
	return server
}
