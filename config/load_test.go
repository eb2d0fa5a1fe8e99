package config_test

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"golang.org/x/text/encoding/unicode"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

// with returns a small valid config in which each given top-level key replaces the usual one.
// The given lines come first, so that their line numbers start at 1.
func with(lines string) string {
	for _, usual := range []string{
		"neo4j: {uri: 'neo4j://localhost'}", "kafka: {brokers: localhost:9092}", "graph: {label: User, key: id, relationships: FOLLOWS}",
	} {
		if key, _, _ := strings.Cut(usual, " "); !strings.Contains("\n"+lines, "\n"+key) {
			lines += "\n" + usual
		}
	}
	return lines + "\n"
}

func mustParse(t *testing.T, text string) *config.Config {
	t.Helper()
	c, err := config.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func refusal(t *testing.T, text string) string {
	t.Helper()
	c, err := config.Parse([]byte(text))
	if c != nil || problem.KindOf(err) != problem.BadInput {
		t.Fatalf("got %+v and the error %v, want bad input", c, err)
	}
	return err.Error()
}

func readFile(t testing.TB, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

func writeFile(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
}

func TestShortConfigGetsItsDefaults(t *testing.T) {
	t.Setenv("NEO4J_PASSWORD", "secret")
	got, err := config.Load("testdata/short.yaml")
	if err != nil {
		t.Fatal(err)
	}
	want := &config.Config{
		Deployment: "default", Schedule: "0 * * * *", TimeZone: "UTC",
		Neo4j: config.Neo4j{
			URI: "neo4j://localhost:7687", Username: "neo4j", Password: "secret",
			Timeout: time.Minute, QueryTimeout: 5 * time.Minute, Sessions: 2, BatchSize: 5000,
		},
		Kafka: config.Kafka{
			Brokers: []string{"localhost:9092"}, Topic: "communities.{audience}", Compression: "none", Tombstones: true, Timeout: 30 * time.Second,
		},
		Graph:        config.Graph{Label: "User", Key: "userId", Relationships: []config.Relationship{{Type: "FOLLOWS"}}},
		EnforceEvery: config.DefaultEnforceEvery,
		Lease:        config.Lease{Duration: 20 * time.Second, Wait: time.Minute},
		Audiences: []config.Audience{{
			Name: "sports", Tag: "SportsFan", Seeds: config.Selection{Label: "SportsSeed"}, Exclude: config.Selection{Label: "OptedOut"},
			Signals: []config.Signal{
				{Name: "sportsLikes", Property: "sportsLikes", Weight: 1, Transform: "none"},
				{
					Name: "signal 2", Weight: 1, Transform: "none",
					Cypher: "MATCH (u:User)-[:SHARED]->(:Post {topic: 'sports'}) RETURN u, count(*) AS value",
				},
			},
			Method: "auto", Scope: config.WholeGraph, Budget: 20000, MaxRemoval: 0.3,
			Holdout: config.Holdout{Salt: "sports"}, Schedule: "0 * * * *",
		}},
	}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
}

func TestWaysToSaveAConfig(t *testing.T) {
	t.Setenv("NEO4J_PASSWORD", "secret")
	clean := strings.ReplaceAll(readFile(t, "testdata/short.yaml"), "SportsFan", "Fußball")
	utf16 := func(order unicode.Endianness) string {
		text, err := unicode.UTF16(order, unicode.UseBOM).NewEncoder().String(clean)
		if err != nil {
			t.Fatal(err)
		}
		return text
	}
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + clean,
		"CRLF":             strings.ReplaceAll(clean, "\n", "\r\n"),
		"CR":               strings.ReplaceAll(clean, "\n", "\r"),
		"UTF-16 LE":        utf16(unicode.LittleEndian),
		"UTF-16 BE":        utf16(unicode.BigEndian),
		"document markers": "---\n" + clean + "---\n",
		"no last line end": strings.TrimSpace(clean),
		"unset in comment": "# ${NOT_SET}\n" + clean,
	} {
		t.Run(name, func(t *testing.T) {
			if diff := cmp.Diff(mustParse(t, clean), mustParse(t, text)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestWaysToWriteTheSameThing(t *testing.T) {
	t.Setenv("BROKERS", "a:1, b")
	t.Setenv("EMPTY", "")
	t.Setenv("FOUR", "4")
	audience := func(keys string) string { return "audiences: {name: a, seeds: {label: S}, " + keys + "}" }
	for _, pair := range [][2]string{
		{"kafka: {brokers: [${BROKERS}]}", "kafka: {brokers: ['a:1', 'b:9092']}"},
		{"kafka: {brokers: a, partitions: ${FOUR}}", "kafka: {brokers: a, partitions: 4}"},
		{"kafka: {brokers: a, topic: {audience}}", "kafka: {brokers: a, topic: '{audience}'}"},
		{"kafka: {brokers: a, tls: yes, compression: ZSTD}", "kafka: {brokers: a, tls: {enabled: true}, compression: zstd}"},
		{"deployment: ${NOT_SET:-blue}-${EMPTY:-x}-${FOUR:-y}", "deployment: blue-x-4"},
		{"graph:\n  label: :User\n  key: id\n  relationships:\n  - :FOLLOWS", ""},
		{"graph: {label: :User, key: id, relationships: [:FOLLOWS]}", ""},
		{"exclude: {label: ':`Opted Out`'}", "exclude: {label: Opted Out}"},
		{"audiences: {name: 007, seeds: {keys: [007, 1.0, 9007199254740993, no]}}", "audiences: [{name: '007', seeds: {keys: ['007', '1.0', '9007199254740993', 'no']}}]"},
		{"audiences:\nexclude:\nlease: ~", ""},
		{"resendEvery: 1w 2d", "resendEvery: 216h"},
		{"memoryLimit: 1.5GiB", "memoryLimit: 1610612736"},
		{"memoryLimit: 512 mb", "memoryLimit: 512000000"},
		{"identifiers: crmId", "identifiers: [{name: crmId, property: crmId, format: plain}]"},
		{audience("signals: likes, holdout: 25%"), audience("signals: [{property: likes}], holdout: {share: 0.25}")},
		{audience("size: 50 %, maxSize: 20_000"), audience("size: 0.5, maxSize: 020000")},
		{audience("scope: Neighborhood"), audience("scope: neighbourhood")},
		{"x-all: &all {minSize: 5, maxSize: 9}\n" + audience("<<: *all, maxSize: 7"), audience("minSize: 5, maxSize: 7")},
	} {
		t.Run(pair[0], func(t *testing.T) {
			if diff := cmp.Diff(mustParse(t, with(pair[1])), mustParse(t, with(pair[0]))); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestZerosAndEmptyListsAreKept(t *testing.T) {
	c := mustParse(t, with(`kafka: {brokers: a, tombstones: false}
lease: {wait: 0s}
identifiers: crmId
audiences:
  - {name: a, signals: x, maxRemoval: 0, identifiers: []}
  - {name: b, signals: x}`))
	if c.Kafka.Tombstones || c.Lease.Wait != 0 || c.Audiences[0].MaxRemoval != 0 || len(c.Audiences[0].Identifiers) != 0 {
		t.Errorf("a default replaced a given value: %+v", c)
	}
	if len(c.Audiences[1].Identifiers) != 1 {
		t.Errorf("identifiers = %v, want the config's", c.Audiences[1].Identifiers)
	}
}

func TestPasswordsArriveUnchanged(t *testing.T) {
	const head = "neo4j:\n  uri: neo4j://localhost\n  password: "
	for _, password := range []string{
		`pa$$word`, `$HOME`, `a#b`, `a #b`, `a: b`, `it's "x"`, `007`, `null`, `[a, {b}]`, `*a &b !c`, ` spaces `, "two\nlines: x", `${`, `{audience}`, `\n`,
	} {
		t.Setenv("PASSWORD", password)
		quoted, _ := json.Marshal(password)
		for _, written := range []string{"${PASSWORD}", `"${PASSWORD}"`, string(quoted)} {
			if got := mustParse(t, with(head+written)).Neo4j.Password; string(got) != password {
				t.Errorf("%s gave %q, want %q", written, string(got), password)
			}
		}
	}
	t.Setenv("PASSWORD", "${HOME}")
	for written, want := range map[string]string{
		`pa$$w#r:d'"`: `pa$$w#r:d'"`, `0123`: `0123`, `abc # a comment`: `abc`, `$${HOME}`: `${HOME}`, `${PASSWORD}`: `${HOME}`,
	} {
		if got := mustParse(t, with(head+written)).Neo4j.Password; string(got) != want {
			t.Errorf("%s gave %q, want %q", written, string(got), want)
		}
	}
}

func TestFilesAreRelativeToTheConfig(t *testing.T) {
	dir := t.TempDir()
	writeFile(t, filepath.Join(dir, "password"), "\ufeff p#$: \r\n")
	writeFile(t, filepath.Join(dir, "ca.pem"), "certificate")
	writeFile(t, filepath.Join(dir, "kith.yaml"), with(`neo4j: {uri: 'neo4j+s://db', bearerTokenFile: password, caFile: ca.pem}
kafka: {brokers: a, tls: {caFile: ca.pem}, sasl: {mechanism: SCRAM-SHA-512, username: u, passwordFile: password}}`))
	c, err := config.Load(filepath.Join(dir, "kith.yaml"))
	if err != nil {
		t.Fatal(err)
	}
	if c.Neo4j.BearerToken != " p#$: " || c.Kafka.SASL.Password != " p#$: " {
		t.Errorf("read %q and %q", string(c.Neo4j.BearerToken), string(c.Kafka.SASL.Password))
	}
	if ca := filepath.Join(dir, "ca.pem"); c.Neo4j.CAFile != ca || c.Kafka.TLS != (config.TLS{Enabled: true, CAFile: ca}) {
		t.Errorf("got %q and %+v", c.Neo4j.CAFile, c.Kafka.TLS)
	}
	encoded, _ := json.Marshal(c)
	if printed := fmt.Sprintf("%v %+v %#v %s", c, c, c, encoded); strings.Contains(printed, "p#$") {
		t.Errorf("printing shows a secret: %s", printed)
	}
}

func TestLoadNamesTheNextStep(t *testing.T) {
	dir := t.TempDir()
	for path, want := range map[string]string{filepath.Join(dir, "kith.yaml"): "kith init", dir: "-c FILE"} {
		if _, err := config.Load(path); problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("Load(%s) = %v, want bad input that mentions %q", path, err, want)
		}
	}
}

func TestCompleteHoldsAnAudienceToTheSameRules(t *testing.T) {
	c := mustParse(t, with(`schedule: "@daily"
identifiers: {property: mail, format: email}
audiences: {name: sports, tag: Community_taken, seeds: {label: Community_seeded}}`))
	seeds := config.Selection{Keys: []string{"1"}}
	got, err := c.Complete(config.Audience{Name: "runners", Seeds: seeds, Signals: []config.Signal{{Property: "km"}}})
	if err != nil {
		t.Fatal(err)
	}
	want := mustParse(t, with(`schedule: "@daily"
identifiers: {property: mail, format: email}
audiences: {name: runners, seeds: {keys: 1}, signals: km}`)).Audiences[0]
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	for want, audience := range map[string]config.Audience{
		"already an audience":  {Name: "Sports", Seeds: seeds},
		"also the tag":         {Name: "taken", Seeds: seeds},
		"also the seeds'":      {Name: "seeded", Seeds: seeds},
		"cannot be used":       {Name: "a/b", Seeds: seeds},
		"neither seeds":        {Name: "bare"},
		"backslash":            {Name: "a", Signals: []config.Signal{{Property: `\u0060`}}},
		"size: -1 is too":      {Name: "a", Seeds: seeds, Size: config.Size{Count: -1}},
		"is not a schedule":    {Name: "a", Seeds: seeds, Schedule: "often"},
		"and hashed elsewhere": {Name: "a", Seeds: seeds, Identifiers: []config.Identifier{{Property: "mail"}}},
	} {
		if _, err := c.Complete(audience); problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), want) {
			t.Errorf("Complete(%+v) = %v, want %q", audience, err, want)
		}
	}
}
