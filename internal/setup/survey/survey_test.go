package survey

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// workplace is an empty folder and a database of its own, since init looks at all of one.
type workplace struct {
	t      *testing.T
	dir    string
	server *servers.Neo4j
	db     *neo.DB
	env    []string
}

func (w *workplace) cypher(statement string) {
	w.t.Helper()
	err := w.db.Write(w.t.Context(), func(tx neo.Tx) error {
		_, err := tx.Run(statement, nil)
		return err
	})
	if err != nil {
		w.t.Fatal(err)
	}
}

func (w *workplace) kith(wantCode int, wantText string, args ...string) []byte {
	w.t.Helper()
	if args[0] == "init" {
		args = append(args, "--uri", w.server.URI, "--brokers", servertest.Kafka(w.t).Address)
	}
	cmd := exec.CommandContext(w.t.Context(), servertest.Binary(w.t), args...)
	cmd.Dir, cmd.Env = w.dir, w.env
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != wantCode || !strings.Contains(string(output), wantText) {
		w.t.Fatalf("kith %q: want exit %d and %q, got %v:\n%s", args, wantCode, wantText, err, output)
	}
	return output
}

func (w *workplace) wantTagged(tag string, want int64) {
	w.t.Helper()
	if got, err := w.db.Count(w.t.Context(), "(:"+neo.Name(tag)+")"); got != want || err != nil {
		w.t.Errorf("%d nodes have %s, want %d (%v)", got, tag, want, err)
	}
}

func newWorkplace(t *testing.T) *workplace {
	t.Helper()
	server := servertest.EmptyNeo4j(t)
	db, err := neo.Open(t.Context(), config.Neo4j{URI: server.URI, Password: config.Secret(server.Password)})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(db.Close)
	return &workplace{t: t, dir: t.TempDir(), server: server, db: db, env: []string{"NEO4J_PASSWORD=" + server.Password}}
}

func TestInit(t *testing.T) {
	w := newWorkplace(t)
	w.env = []string{}
	w.kith(2, "export NEO4J_PASSWORD", "init")
	w.env = []string{"NEO4J_PASSWORD=not the password"}
	w.kith(3, "refused the login", "init")
	w.env = []string{"NEO4J_PASSWORD=" + w.server.Password}
	w.kith(2, "no labelled node", "init")

	w.cypher("UNWIND range(0, 119) AS i CREATE (:User {club: i / 30})")
	w.kith(2, "no relationship leaves", "init")
	w.cypher(`UNWIND range(0, 199) AS i CREATE (p:Product {sku: i}) WITH p, i MATCH (u:User {club: i % 4}) WHERE (id(u) + i / 4) % 5 < 2 CREATE (u)-[:BOUGHT]->(p)`)
	w.kith(2, "no property tells the User nodes apart", "init")
	w.cypher("MATCH (u:User) SET u.userId = 'u' + id(u), u.email = id(u) + '@example.com', u.likes = id(u) % 3")
	w.kith(2, `did you mean "User"`, "init", "--label", "user")
	w.kith(2, `did you mean "userId"`, "init", "--key", "userid")
	if left, _ := os.ReadDir(w.dir); len(left) > 0 {
		t.Fatalf("a failed init left %v", left)
	}

	w.linksBuyersWithoutAnAudience()
	w.followsRelationshipsAndSeeds()
}

func (w *workplace) linksBuyersWithoutAnAudience() {
	name := servertest.Unique(w.t)
	w.kith(0, "names no audience", "init", "-c", "buyers.yaml")
	w.kith(0, "", "check", "-c", "buyers.yaml")
	w.kith(0, "", "sync", "-c", "buyers.yaml")
	w.cypher("CREATE (a:KithAudience {name: '" + name + "'}) WITH a MATCH (u:User {club: 1}) WITH a, u LIMIT 8 CREATE (u)-[:SEED_OF]->(a)")
	w.kith(0, "", "sync", "-c", "buyers.yaml")
	w.wantTagged("Community_"+name, 30)
}

func (w *workplace) followsRelationshipsAndSeeds() {
	name := servertest.Unique(w.t)
	w.cypher("CREATE CONSTRAINT FOR (u:User) REQUIRE u.userId IS UNIQUE")
	w.cypher("CREATE CONSTRAINT FOR (u:User) REQUIRE u.email IS UNIQUE")
	w.cypher("MATCH (a:User), (b:User {club: a.club}) WHERE id(a) < id(b) CREATE (a)-[:`KNOWS: #${well}`]->(b)")
	w.cypher("MATCH (u:User {club: 2}) WITH u LIMIT 8 SET u:" + name + "Seed WITH collect(u) AS seeds WITH seeds[0] AS u SET u:OptedOut")
	var found Findings
	if err := json.Unmarshal(w.kith(0, `"config":"kith.yaml"`, "init", "--json"), &found); err != nil {
		w.t.Fatal(err)
	}
	want := Findings{
		Label: Counted{"User", 120}, OtherLabels: found.OtherLabels, Key: "userId", KeyIsUnique: true,
		Relationships: []Counted{{"KNOWS: #${well}", 1740}}, SeedLabels: []Counted{{name + "Seed", 8}},
		OptOutLabel: "OptedOut", NumericProperties: []string{"club", "likes"},
		Items: []Route{{Via: []string{"BOUGHT"}, Label: "Product", Title: "sku", Count: 2400}}, FurtherItems: []Route{},
		SuggestedTraits: []string{"club", "likes"}, Warnings: []string{}, SuggestedIdentifiers: []Identifier{{"email", "email"}},
	}
	if !reflect.DeepEqual(found, want) {
		w.t.Errorf("got %+v, want %+v", found, want)
	}
	path := filepath.Join(w.dir, "kith.yaml")
	written, _ := os.ReadFile(path)
	w.t.Logf("kith.yaml:\n%s", written)
	w.kith(2, "exists already", "init", "--key", "email")
	if kept, _ := os.ReadFile(path); string(kept) != string(written) || strings.Contains(string(kept), w.server.Password) {
		w.t.Errorf("the config was changed, or holds the password:\n%s", kept)
	}
	w.kith(0, "", "check")
	w.kith(0, "", "sync", "--audience", strings.ToLower(name))
	w.wantTagged("Community_"+strings.ToLower(name), 29)
}

func TestAudienceName(t *testing.T) {
	for label, want := range map[string]string{
		"SportsSeed": "sports", "SPORTS_SEEDS": "sports", "trail_run_seed": "trail_run", "Seed": "community", "Linseed": "", "Seedling": "", "User": "",
	} {
		if got := audienceName(label); got != want {
			t.Errorf("%s gives %q, want %q", label, got, want)
		}
	}
}
