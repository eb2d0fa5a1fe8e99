package servers_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Neo4j is crashed and Kafka stopped, which are the two ways to end either.
func TestAPairKeepsItsPortsAndData(t *testing.T) {
	servertest.Slow(t, "starts a pair of its own twice")
	dir, ctx := t.TempDir(), t.Context()
	nodes := filepath.Join(dir, "nodes.csv")
	check(t, os.WriteFile(nodes, []byte("id:ID\na\nb\n"), 0o600))
	options := servers.Neo4jOptions{Import: []string{"--nodes=User=" + nodes}}
	pair, err := servers.StartPair(ctx, dir, options, servers.KafkaOptions{})
	check(t, err)
	defer pair.Kill()
	openKafka := func() (*broker.Cluster, error) {
		return broker.Open(ctx, config.Kafka{Brokers: []string{pair.Kafka.Address}, Timeout: time.Minute})
	}
	cluster, err := openKafka()
	check(t, err)
	_, err = cluster.Ensure(ctx, broker.Compacted("kept", 3))
	check(t, err)
	cluster.Close()

	pair.Neo4j.Kill()
	pair.Kafka.Stop()
	if _, err := openKafka(); err == nil {
		t.Fatal("Kafka still answers")
	}
	check(t, pair.Neo4j.Start(ctx))
	check(t, pair.Kafka.Start(ctx))

	db, err := neo.Open(ctx, config.Neo4j{URI: pair.Neo4j.URI, Password: config.Secret(pair.Neo4j.Password)})
	check(t, err)
	defer db.Close()
	if users, err := db.Count(ctx, "(:User)"); users != 2 {
		t.Errorf("%d users, %v", users, err)
	}
	cluster, err = openKafka()
	check(t, err)
	defer cluster.Close()
	if partitions, err := cluster.Partitions(ctx, "kept"); partitions != 3 {
		t.Errorf("%d partitions, %v", partitions, err)
	}
}
