package extract_test

import (
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// open maps (:User# {id})-[:KNOWS#]->(:User#), where # stands for the suffix that it returns.
func open(t *testing.T, statement string) (source *extract.Source, suffix string) {
	t.Helper()
	server, suffix := servertest.Neo4j(t), servertest.Unique(t)
	c := &config.Config{
		Deployment: suffix,
		Neo4j:      config.Neo4j{URI: server.URI, Username: server.Username, Password: config.Secret(server.Password)},
		Graph:      config.Graph{Label: "User" + suffix, Key: "id", Relationships: []config.Relationship{{Type: "KNOWS" + suffix}}},
		Kafka:      config.Kafka{Topic: "communities.{audience}"},
	}
	db := servertest.Must(neo.Open(t.Context(), c.Neo4j))(t)
	defer db.Close()
	err := db.Write(t.Context(), func(tx neo.Tx) error {
		_, err := tx.Run(strings.ReplaceAll(statement, "#", suffix), nil)
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	source = servertest.Must(extract.Open(t.Context(), c))(t)
	t.Cleanup(source.Close)
	return source, suffix
}

func TestDiscover(t *testing.T) {
	t.Parallel()
	source, suffix := open(t, `CREATE (a:User# {id: 'a'}), (b:User# {id: 'b'}), (post:Post# {id: 'c'}),
		(x:KithAudience {name: 'runners#', size: 5, deployment: '#'}), (:KithAudience {name: 7, deployment: '#'}), (y:KithAudience {name: 'other#', deployment: 'other#'}),
		(b)-[:SEED_OF]->(x), (a)-[:SEED_OF]->(x), (a)-[:SEED_OF]->(x), (post)-[:SEED_OF]->(x), (a)-[:SEED_OF]->(y)`)
	found, err := source.Discover(t.Context())
	if err != nil || len(found) != 2 {
		t.Fatalf("got %v, %v", found, err)
	}
	seeds, err := source.SeedsOf(t.Context(), found[1])
	if err != nil || found[0].Err == nil || found[0].Name != "" || found[1].Name != "runners"+suffix || found[1].Audience.Size.Count != 5 || !slices.Equal(seeds.Keys, []string{"a", "b"}) {
		t.Errorf("got %+v", found)
	}
}

func TestAdviceHasThePublicType(t *testing.T) {
	t.Parallel()
	source, _ := open(t, "CREATE (:User# {id: 'a'})-[:KNOWS#]->(:User# {id: 'b'}) FOREACH (id IN ['c', 'd', 'e'] | CREATE (:User# {id: id}))")
	_, faults := source.CheckReach(t.Context())
	faults = append(faults, source.Check(t.Context())...)
	for _, fault := range faults {
		if _, ok := errors.AsType[extract.Advice](fault); !ok {
			t.Errorf("%q is no Advice", fault)
		}
	}
	if len(faults) != 2 {
		t.Errorf("got %q, want advice on the reach and on the index", faults)
	}
}
