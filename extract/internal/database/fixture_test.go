package database

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// fixture is a graph of (:User# {id})-[:KNOWS#]->(:User#) in a shared database,
// where # stands for a suffix that no other test has.
type fixture struct {
	*Source
	t      *testing.T
	suffix string
}

func newFixture(t *testing.T, statements ...string) *fixture {
	t.Helper()
	return newFixtureOn(t, servertest.Neo4j(t), statements...)
}

func newFixtureOn(t *testing.T, server *servers.Neo4j, statements ...string) *fixture {
	t.Helper()
	f := &fixture{t: t, suffix: servertest.Unique(t)}
	source, err := Open(t.Context(), &config.Config{
		Deployment: f.suffix,
		Neo4j:      config.Neo4j{URI: server.URI, Username: server.Username, Password: config.Secret(server.Password)},
		Graph:      config.Graph{Label: f.own("User#"), Key: "id", Relationships: []config.Relationship{{Type: f.own("KNOWS#")}}},
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(source.Close)
	f.Source = source
	for _, statement := range statements {
		f.write(statement, nil)
	}
	return f
}

func (f *fixture) own(text string) string { return strings.ReplaceAll(text, "#", f.suffix) }

func (f *fixture) write(statement string, params neo.Params) {
	f.t.Helper()
	err := f.db.Write(f.t.Context(), func(tx neo.Tx) error {
		_, err := tx.Run(f.own(statement), params)
		return err
	})
	if err != nil {
		f.t.Fatal(err)
	}
}

func (f *fixture) remap(label, key string) {
	f.mapping.Label, f.mapping.Key = f.own(label), key
	f.label, f.key = neo.Name(f.mapping.Label), neo.Name(key)
}

func (f *fixture) snapshot() *Snapshot {
	f.t.Helper()
	snapshot, err := f.Graph(f.t.Context())
	if err != nil {
		f.t.Fatal(err)
	}
	return snapshot
}

// drawn lists the edges as "a-b" or "a-b:weight", and the nodes without one as "a".
func drawn(g *graph.Graph) string {
	var parts []string
	rows := graph.Adjacency(g)
	for v := range int32(g.Len()) {
		if len(rows.Neighbours(v)) == 0 {
			parts = append(parts, g.Key(v))
		}
		for i, w := range rows.Neighbours(v) {
			if w > v && rows.Weights == nil {
				parts = append(parts, g.Key(v)+"-"+g.Key(w))
			} else if w > v {
				parts = append(parts, fmt.Sprintf("%s-%s:%g", g.Key(v), g.Key(w), rows.Weights[rows.Offsets[v]+int64(i)]))
			}
		}
	}
	return strings.Join(parts, " ")
}

func wantGraph(t *testing.T, snapshot *Snapshot, want string) {
	t.Helper()
	if got := drawn(snapshot.Graph); got != want {
		t.Errorf("got the graph %.300q, want %.300q", got, want)
	}
}

func wantWarnings(t *testing.T, got []string, fragments ...string) {
	t.Helper()
	if !slices.EqualFunc(got, fragments, strings.Contains) {
		t.Errorf("got the warnings %q, want ones with %q", got, fragments)
	}
}

func wantBadInput(t *testing.T, err error, fragment string) {
	t.Helper()
	if problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), fragment) {
		t.Errorf("got %v, want bad input with %q", err, fragment)
	}
}
