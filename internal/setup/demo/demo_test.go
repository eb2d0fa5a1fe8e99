package demo_test

import (
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/setup"
	"github.com/kith/kith/internal/setup/demo"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// fixture is a private pair of servers, since the demo wants an empty database and has fixed topics.
type fixture struct {
	db      *neo.DB
	servers setup.Servers
}

// The steps share one database, and each leaves it as the next one needs it.
func TestDemo(t *testing.T) {
	server := servertest.EmptyNeo4j(t)
	t.Setenv("NEO4J_PASSWORD", server.Password)
	db, err := neo.Open(t.Context(), config.Neo4j{URI: server.URI, Password: config.Secret(server.Password)})
	if err != nil {
		t.Fatal(err)
	}
	defer db.Close()
	broker := servertest.Kafka(t).Address
	f := fixture{db, setup.Servers{URI: server.URI, Username: server.Username, Brokers: []string{broker}}}
	t.Run("refuses other data", f.refusesOtherData)
	t.Run("keeps another config", f.keepsAnotherConfig)
	t.Run("works on the graph of an earlier release", f.socialNetwork)
	t.Run("loads once", f.loadsOnce)
	t.Run("compares tags with the planted interests", f.compares)
	t.Run("leaves a shop without dates as it is", f.undatedShop)
	t.Run("the tour finds what was planted", f.tour)
}

func (f fixture) number(t *testing.T, query string) (number int64) {
	t.Helper()
	err := f.db.Write(t.Context(), func(tx neo.Tx) error {
		rows, err := tx.Run(query, nil)
		if len(rows) > 0 {
			number, _ = rows[0].Values[0].(int64)
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return number
}

func wantBadInput(t *testing.T, err error, text string) {
	t.Helper()
	if problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input with %q", err, text)
	}
}

func (f fixture) refusesOtherData(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kith.yaml")
	for _, node := range []string{"(:Customer)", "(:Product)", "(:User {userId: 'u0001'})", "()", "(:KithAudience)"} {
		f.number(t, "CREATE "+node)
		_, err := demo.SetUp(t.Context(), f.servers, path)
		wantBadInput(t, err, "holds other data")
		_, err = demo.Change(t.Context(), f.db)
		wantBadInput(t, err, "holds other data")
		if nodes := f.number(t, "MATCH (n) DELETE n RETURN count(*)"); nodes != 1 {
			t.Errorf("beside %s, the database came to hold %d nodes", node, nodes)
		}
		if _, err := os.Stat(path); err == nil {
			t.Error("a config was left behind")
		}
	}
}

func (f fixture) keepsAnotherConfig(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kith.yaml")
	if err := os.WriteFile(path, []byte("mine"), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := demo.SetUp(t.Context(), f.servers, path)
	wantBadInput(t, err, "holds another config")
	if text, _ := os.ReadFile(path); string(text) != "mine" || f.number(t, "RETURN COUNT { () }") != 0 {
		t.Errorf("the refusal changed the database, or the config to %q", text)
	}
}

func (f fixture) socialNetwork(t *testing.T) {
	f.number(t, "UNWIND range(1, 300) AS i CREATE (:User {userId: 'u' + i, plantedInterest: ['sports', 'cooking', 'gaming', 'music', 'travel', 'gardening'][i % 6]})")
	defer f.number(t, "MATCH (n) DETACH DELETE n")
	matches, err := demo.Compare(t.Context(), f.db, []config.Audience{{Name: "music", Tag: "Fan"}})
	if err != nil || matches[0].Planted != 50 {
		t.Errorf("got %+v, %v", matches, err)
	}
	changed, err := demo.Change(t.Context(), f.db)
	if follows := f.number(t, "RETURN COUNT { (:User)-[:FOLLOWS]->(:User) }"); err != nil || changed.Moved != 100 || follows < 400 {
		t.Errorf("got %+v and %d follows, %v", changed, follows, err)
	}
	_, err = demo.SetUp(t.Context(), f.servers, filepath.Join(t.TempDir(), "kith.yaml"))
	wantBadInput(t, err, "earlier release")
}

func (f fixture) loadsOnce(t *testing.T) {
	path := filepath.Join(t.TempDir(), "kith.yaml")
	first, err := demo.SetUp(t.Context(), f.servers, path)
	if err != nil || first.Already || first.Users != 5000 || first.Follows == 0 || first.Orders < 2*first.Users || first.Products != 450 {
		t.Fatalf("got %+v, %v", first, err)
	}
	if seeds := f.number(t, "RETURN COUNT { (:SportsSeed {plantedInterest: 'sports'}) }"); seeds != 250 {
		t.Errorf("%d seeds, want 250", seeds)
	}
	if ago := f.number(t, "MATCH (o:Order) RETURN duration.inDays(max(o.date), date('"+time.Now().Format(time.DateOnly)+"')).days"); ago < 1 || ago > 2 { // midnight may have passed
		t.Errorf("the orders ended %d days ago", ago)
	}
	f.number(t, "CREATE (:KithNote)")
	again, err := demo.SetUp(t.Context(), f.servers, path)
	first.Already = true
	if err != nil || again != first {
		t.Errorf("the second time gave %+v, %v; want %+v", again, err, first)
	}
}

func (f fixture) compares(t *testing.T) {
	compare := func() demo.Match {
		matches, err := demo.Compare(t.Context(), f.db, []config.Audience{{Name: "other"}, {Name: "music", Tag: "Fan"}})
		if err != nil || len(matches) != 1 {
			t.Fatal(matches, err)
		}
		return matches[0]
	}
	if m := compare(); m.Tagged != 0 || m.F1 != 0 {
		t.Errorf("before any tag: %+v", m)
	}
	fans := f.number(t, "MATCH (u:Customer&!OptedOut {plantedInterest: 'music'}) SET u:Fan RETURN count(*)")
	if m := compare(); m.Tagged != fans || m.Planted != fans || m.F1 != 1 {
		t.Errorf("with exactly the %d fans tagged: %+v", fans, m)
	}
	if _, err := demo.Change(t.Context(), f.db); err != nil {
		t.Fatal(err)
	}
	if m := compare(); m.Precision >= 1 || m.Recall >= 1 || m.F1 < 0.9 {
		t.Errorf("after a change, a few should have come and gone: %+v", m)
	}
}

func (f fixture) undatedShop(t *testing.T) {
	const undated = "MATCH (o:Order) WHERE o.date IS NULL OR o.total IS NULL RETURN count(*)"
	if orders := f.number(t, undated); orders > 0 {
		t.Errorf("a change left %d orders without a date or a total", orders)
	}
	f.number(t, "MATCH (o:Order) REMOVE o.date, o.total")
	path := filepath.Join(t.TempDir(), "kith.yaml")
	loaded, err := demo.SetUp(t.Context(), f.servers, path)
	if text, _ := os.ReadFile(path); err != nil || !loaded.Already || strings.Contains(string(text), "timeProperty") || strings.Contains(string(text), "predict") {
		t.Errorf("got %+v, %v, and:\n%s", loaded, err, text)
	}
	if _, err := demo.Change(t.Context(), f.db); err != nil || f.number(t, undated) != f.number(t, "RETURN COUNT { (:Order) }") {
		t.Errorf("a change dated some orders, or failed: %v", err)
	}
}

func (f fixture) tour(t *testing.T) {
	servertest.Slow(t, "starts a broker of its own, since the demo's topics have fixed names")
	f.servers.Brokers = []string{servertest.PrivateKafka(t, servers.KafkaOptions{}).Address}
	f.number(t, "MATCH (n) DETACH DELETE n")
	cmd := exec.CommandContext(t.Context(), "sh", "tour.sh", servertest.Binary(t))
	cmd.Env = append(os.Environ(),
		"KITH_NEO4J_URI="+f.servers.URI, "KITH_NEO4J_PASSWORD="+servers.Neo4jPassword, "KITH_KAFKA_BROKER="+f.servers.Brokers[0])
	output, err := cmd.CombinedOutput()
	t.Logf("%s", output)
	if err != nil {
		t.Fatal(err)
	}
	matches := regexp.MustCompile(`(?m)^\w+ +\d+ +\d+ +\S+ +\S+ +(\S+)$`).FindAllStringSubmatch(string(output), -1)
	if len(matches) != 6 {
		t.Errorf("%d matches are shown, want three before the change and three after", len(matches))
	}
	for _, match := range matches {
		if f1, _ := strconv.ParseFloat(match[1], 64); f1 < 0.5 || f1 > 0.9 {
			t.Errorf("a match that is poor, or too good for real life: %s", match[0])
		}
	}
	for _, want := range []string{`sports +synced .* [3-5]\.\dx \(`, `cooking +synced .* unproven`, `headphones +synced .* [3-5]\.\dx \(`, `PLAIN RULE`, `SET APART BY`, `gender +male`} {
		if !regexp.MustCompile(want).Match(output) {
			t.Errorf("the tour shows nothing like %q", want)
		}
	}
	for kind, want := range map[string]int{"entered": 6, "exited": 3} {
		if shown := len(regexp.MustCompile(kind+` +sports +c\d+`).FindAll(output, -1)); shown != want {
			t.Errorf("%d events are shown as %s, want %d", shown, kind, want)
		}
	}
}
