// Package servertest gives tests real servers, the kith binary and the public data sets.
//
// A package that uses the shared servers or the binary cleans up after them with
//
//	func TestMain(m *testing.M) { servertest.Main(m) }
//
// Under `go test -short`, a test that asks for a server or the binary is skipped.
package servertest

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/kith/kith/internal/testing/servers"
)

// owned is what this test binary started and must remove.
var owned struct {
	sync.Mutex
	dir       string
	processes []*servers.Process
}

// Main runs the tests, then stops the shared servers that they started.
func Main(m *testing.M) {
	m.Run()
	owned.Lock()
	defer owned.Unlock()
	for _, process := range owned.processes {
		process.Kill()
	}
	_ = os.RemoveAll(owned.dir) // at worst a temporary folder stays
}

// ownedDir returns a folder that lasts until Main ends.
func ownedDir(name string) (dir string, err error) {
	owned.Lock()
	defer owned.Unlock()
	if owned.dir == "" {
		owned.dir, err = os.MkdirTemp("", "kith-test-")
	}
	return filepath.Join(owned.dir, name), err
}

func own(process *servers.Process) {
	owned.Lock()
	defer owned.Unlock()
	owned.processes = append(owned.processes, process)
}

func startNeo4j(name string, release servers.Release) (*servers.Neo4j, error) {
	dir, err := ownedDir(name)
	if err != nil {
		return nil, err
	}
	server, err := servers.StartNeo4j(context.Background(), servers.Neo4jOptions{Options: servers.Options{Dir: dir}, Release: release})
	if err == nil {
		own(server.Process)
	}
	return server, err
}

var (
	sharedNeo4j = sync.OnceValues(func() (*servers.Neo4j, error) {
		if named := servers.FromEnvironment().Neo4j; named != nil {
			return named, nil
		}
		return startNeo4j("neo4j", servers.Neo4j5)
	})
	sharedNeo4j2026 = sync.OnceValues(func() (*servers.Neo4j, error) { return startNeo4j("neo4j-2026", servers.Neo4j2026) })
	sharedKafka     = sync.OnceValues(func() (*servers.Kafka, error) {
		if named := servers.FromEnvironment().Kafka; named != nil {
			return named, nil
		}
		dir, err := ownedDir("kafka")
		if err != nil {
			return nil, err
		}
		server, err := servers.StartKafka(context.Background(), servers.KafkaOptions{Options: servers.Options{Dir: dir}})
		if err == nil {
			own(server.Process)
		}
		return server, err
	})
)

// Neo4j returns the database that all tests share. Keep to names from Unique, and never stop it.
func Neo4j(t testing.TB) *servers.Neo4j {
	t.Helper()
	return need(t, false, sharedNeo4j)
}

// Neo4j2026 returns this package's shared Neo4j 2026 under Cypher 25, and skips the test without Java 21. The test is Slow.
func Neo4j2026(t testing.TB) *servers.Neo4j {
	t.Helper()
	Slow(t, "starts a second release of Neo4j")
	return need(t, true, sharedNeo4j2026)
}

// Kafka returns the cluster that all tests share. Keep to names from Unique, and never stop it.
func Kafka(t testing.TB) *servers.Kafka {
	t.Helper()
	return need(t, false, sharedKafka)
}

// PrivateNeo4j starts a database that the test may stop, and that ends with the test. EmptyNeo4j is much quicker.
func PrivateNeo4j(t testing.TB, options servers.Neo4jOptions) *servers.Neo4j {
	t.Helper()
	options.Dir = t.TempDir()
	server := need(t, options.Release == servers.Neo4j2026, func() (*servers.Neo4j, error) {
		return servers.StartNeo4j(t.Context(), options)
	})
	t.Cleanup(server.Kill)
	return server
}

// PrivateKafka starts a cluster that the test may stop, and that ends with the test.
func PrivateKafka(t testing.TB, options servers.KafkaOptions) *servers.Kafka {
	t.Helper()
	options.Dir = t.TempDir()
	server := need(t, false, func() (*servers.Kafka, error) { return servers.StartKafka(t.Context(), options) })
	t.Cleanup(server.Kill)
	return server
}

// Slow skips a test that is too slow for every change, unless KITH_SLOW is set, as by `make pre-release`.
func Slow(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("KITH_SLOW") == "" || testing.Short() {
		t.Skipf("%s; `make pre-release` runs it, and so does KITH_SLOW=1", why)
	}
}

// Long skips a test under -short, which is also how most tests run under the race detector.
func Long(t testing.TB, why string) {
	t.Helper()
	if testing.Short() {
		t.Skipf("%s, which -short leaves out", why)
	}
}

// need fails the test if the server cannot start, unless it is optional and only a tool is missing.
func need[S servers.Neo4j | servers.Kafka | servers.Spark](t testing.TB, optional bool, start func() (*S, error)) *S {
	t.Helper()
	Long(t, "needs a server")
	server, err := start()
	if optional && errors.Is(err, servers.ErrMissingTool) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
	return server
}
