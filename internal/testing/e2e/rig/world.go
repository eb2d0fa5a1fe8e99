// Package rig drives the real kith binary against real servers, for the end-to-end tests.
//
// Tests share the servers, so each World has a name of its own. In every query, config
// and argument that passes through a World, § stands for that name.
package rig

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// World is one test's share of the servers, and a folder with its config.
type World struct {
	*testing.T
	Name    string
	Dir     string
	Neo4j   *servers.Neo4j
	Kafka   *servers.Kafka
	DB      *neo.DB
	Cluster *broker.Cluster
	Config  Config
}

// Config is the World's kith.yaml, which is written before each command. The
// fields Neo4j and Kafka add entries to their sections, as in "a: 1, b: 2"; Graph replaces its own.
type Config struct {
	URI, Broker         string
	Deployment          string
	Neo4j, Kafka, Graph string
	Top                 string   // further lines
	Audiences           []string // each the entries of one audience
}

// Fans is the usual audience: the first planted group, by its seeds.
const Fans = "name: fans§, tag: Fan§, seeds: {label: Seed§}"

// New returns a World on the shared servers.
func New(t *testing.T) *World {
	t.Helper()
	return On(t, servertest.Neo4j(t), servertest.Kafka(t))
}

// On returns a World on the given servers.
func On(t *testing.T, neo4j *servers.Neo4j, kafka *servers.Kafka) *World {
	t.Helper()
	w := &World{T: t, Name: servertest.Unique(t), Dir: t.TempDir(), Neo4j: neo4j, Kafka: kafka}
	w.Config = Config{URI: neo4j.URI, Broker: kafka.Address, Deployment: "§", Audiences: []string{Fans}}
	var err error
	w.DB, err = neo.Open(t.Context(), config.Neo4j{URI: neo4j.URI, Username: neo4j.Username, Password: config.Secret(neo4j.Password)})
	w.Must(err)
	t.Cleanup(w.DB.Close)
	w.Cluster, err = broker.Open(t.Context(), config.Kafka{Brokers: strings.Split(kafka.Address, ","), Timeout: time.Minute})
	w.Must(err)
	t.Cleanup(w.Cluster.Close)
	return w
}

// Must ends the test on an error.
func (w *World) Must(err error) {
	w.Helper()
	if err != nil {
		w.Fatal(err)
	}
}

// Nobody returns a loopback address on which nothing listens.
func (w *World) Nobody() string {
	w.Helper()
	port, err := servers.FreePort(w.Context())
	w.Must(err)
	return fmt.Sprintf("127.0.0.1:%d", port)
}

// Expand puts the World's name in place of each §.
func (w *World) Expand(text string) string { return strings.ReplaceAll(text, "§", w.Name) }

// Write puts a file in the World's folder, whole or not at all.
func (w *World) Write(name, text string) {
	w.Helper()
	path := filepath.Join(w.Dir, name)
	w.Must(os.WriteFile(path+".new", []byte(w.Expand(text)), 0o600))
	w.Must(os.Rename(path+".new", path))
}

// WriteConfig writes kith.yaml.
func (w *World) WriteConfig() {
	w.Helper()
	c := w.Config
	text := fmt.Sprintf("deployment: %s\nneo4j: {uri: %q, password: '${NEO4J_PASSWORD}', %s}\nkafka: {brokers: [%q], %s}\ngraph: {%s}\n%s\naudiences: [\n",
		c.Deployment, c.URI, c.Neo4j, c.Broker, c.Kafka, cmp.Or(c.Graph, "label: User§, key: userId, relationships: [FOLLOWS§]"), c.Top)
	if len(c.Audiences) > 0 {
		text += "  {" + strings.Join(c.Audiences, "},\n  {") + "}\n"
	}
	w.Write("kith.yaml", text+" ]\n")
}

// Cypher runs a statement that may write, and returns its rows.
func (w *World) Cypher(query string, params ...neo.Params) (rows [][]any) {
	w.Helper()
	params = append(params, nil)
	w.Must(w.DB.Write(w.Context(), func(tx neo.Tx) error {
		records, err := tx.Run(w.Expand(query), params[0])
		rows = nil
		for _, record := range records {
			rows = append(rows, record.Values)
		}
		return err
	}))
	return rows
}

// Lock runs a statement in a transaction that stays open until it is rolled back.
func (w *World) Lock(query string) (rollBack func()) {
	w.Helper()
	return w.leaveOpen(query, errors.New("rolled back"))
}

// Begin is Lock for a transaction that is to be committed.
func (w *World) Begin(query string) (commit func()) {
	w.Helper()
	return w.leaveOpen(query, nil)
}

func (w *World) leaveOpen(query string, outcome error) (end func()) {
	w.Helper()
	ran, release, ended := make(chan error), make(chan struct{}), make(chan struct{})
	go func() {
		defer close(ended)
		_ = w.DB.Limited(10*time.Minute, "").Write(w.Context(), func(tx neo.Tx) error {
			_, err := tx.Run(w.Expand(query), nil)
			ran <- err
			<-release
			return outcome
		})
	}()
	w.Must(<-ran)
	return func() { close(release); <-ended }
}

// Keys returns a query's first column as sorted text.
func (w *World) Keys(query string, params ...neo.Params) []string {
	w.Helper()
	keys := []string{}
	for _, row := range w.Cypher(query, params...) {
		keys = append(keys, fmt.Sprint(row[0]))
	}
	slices.Sort(keys)
	return keys
}

// Tagged returns the keys of the nodes that carry a label.
func (w *World) Tagged(label string) []string {
	w.Helper()
	return w.Keys("MATCH (n:" + neo.Name(label) + ") RETURN n.userId")
}

// OnUsers runs a clause on the users u that have these keys.
func (w *World) OnUsers(clause string, keys ...string) {
	w.Helper()
	w.Cypher("MATCH (u:User§) WHERE toString(u.userId) IN $keys "+clause, neo.Params{"keys": keys})
}

// Eventually waits for a condition. Its limit only ends a test that would otherwise hang.
func (w *World) Eventually(what string, holds func() bool) {
	w.Helper()
	for deadline := time.Now().Add(2 * time.Minute); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			w.Fatalf("waited in vain until %s", what)
		}
	}
}

// Same fails the test unless two sorted lists are equal.
func (w *World) Same(what string, got, want []string) {
	w.Helper()
	if !slices.Equal(got, want) {
		extra, missing := Without(got, want), Without(want, got)
		w.Fatalf("%s: %d keys, want %d; extra %q, missing %q", what, len(got), len(want), extra[:min(10, len(extra))], missing[:min(10, len(missing))])
	}
}

// Without returns the keys that are not among the others.
func Without(keys, others []string) []string {
	sorted := slices.Sorted(slices.Values(others))
	return slices.DeleteFunc(slices.Clone(keys), func(key string) bool { _, found := slices.BinarySearch(sorted, key); return found })
}

// F1 compares the keys found with the true ones.
func F1(found, truth []string) float64 {
	return 2 * float64(len(found)-len(Without(found, truth))) / float64(len(found)+len(truth))
}

// Scaled returns quick, or full if KITH_CHAOS is set, as by `make chaos`.
func Scaled(quick, full int) int {
	if os.Getenv("KITH_CHAOS") != "" {
		return full
	}
	return quick
}
