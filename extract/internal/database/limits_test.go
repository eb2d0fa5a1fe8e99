package database

import (
	"testing"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"

	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestAQuerysRowsMayNotOutgrowTheMemoryLimit(t *testing.T) {
	f := newFixture(t)
	f.config.MemoryLimit = 32 << 20
	const many = "UNWIND range(1, 400000) AS i "
	_, err := f.Select(t.Context(), config.Selection{Cypher: many + "RETURN toString(i) + reduce(text = '', k IN range(1, 4) | text + randomUUID())"})
	wantBadInput(t, err, "memoryLimit is 32 MiB")
	// Rows that are not kept cost nothing.
	servertest.Must(f.Select(t.Context(), config.Selection{Cypher: many + "RETURN CASE i WHEN 1 THEN 'key' END"}))(t)
}

func TestATypeThatTheDriverLacksIsRefusedByName(t *testing.T) {
	server := servertest.Neo4j2026(t)
	driver := servertest.Must(neo4j.NewDriverWithContext(server.URI, neo4j.BasicAuth(server.Username, server.Password, "")))(t)
	defer driver.Close(t.Context())
	for kind, value := range map[string]string{"VECTOR": "vector([1, 2], 2, INTEGER)", "UUID": "uuid()"} {
		// kith's own connection speaks Cypher 5, which cannot make such a value.
		made := servertest.Must(neo4j.ExecuteQuery(t.Context(), driver, "CYPHER 25 RETURN "+value, nil, neo4j.EagerResultTransformer))(t).Records[0].Values[0]
		_, err := (&keyReader{}).read(made)
		wantBadInput(t, err, kind)
		_, err = identifierOf("mail", made)
		wantBadInput(t, err, kind)
	}
}
