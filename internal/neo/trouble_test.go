package neo

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// Community takes no token, so a password stands in: the server refuses both in the same way.
func TestARenewedSecretIsReadFromItsFile(t *testing.T) {
	server := servertest.Neo4j(t)
	admin, user, file := open(t, loginTo(server)), servertest.Unique(t), filepath.Join(t.TempDir(), "password")
	servertest.Must(admin.administer(t.Context(), "CREATE USER $user SET PASSWORD 'the-first' CHANGE NOT REQUIRED", Params{"user": user}))(t)
	db := open(t, config.Neo4j{URI: server.URI, Username: user, Password: "the-first", PasswordFile: file})
	servertest.Must(admin.administer(t.Context(), "ALTER USER $user SET PASSWORD 'the-second' CHANGE NOT REQUIRED", Params{"user": user}))(t)
	// The outer transaction has the one connection that is logged in.
	servertest.Must(0, db.Read(t.Context(), func(Tx) error {
		if _, err := db.Query(t.Context(), "RETURN 1", nil); problem.KindOf(err) != problem.Unreachable {
			t.Errorf("the old secret gave %v", err)
		}
		servertest.Must(0, os.WriteFile(file, []byte("the-second\n"), 0o600))(t)
		_, err := db.Query(t.Context(), "RETURN 1", nil)
		return err
	}))(t)
}

func TestAServerThatTakesNoWritesIsFoundOut(t *testing.T) {
	servertest.Slow(t, "starts a read-only Neo4j")
	server := servertest.PrivateNeo4j(t, servers.Neo4jOptions{})
	servertest.Must(0, open(t, loginTo(server)).TryWriting(t.Context()))(t)
	// A database cannot be read-only at its first start.
	server.Stop()
	settings := filepath.Join(server.Dir, "conf", "neo4j.conf")
	servertest.Must(0, os.WriteFile(settings, append(servertest.Must(os.ReadFile(settings))(t), "\nserver.databases.default_to_read_only=true\n"...), 0o600))(t)
	servertest.Must(0, server.Start(t.Context()))(t)
	db := open(t, loginTo(server))
	servertest.Must(0, db.CatchUp(t.Context()))(t)
	if err := db.TryWriting(t.Context()); problem.KindOf(err) != problem.Unreachable || !strings.Contains(err.Error(), "takes no writes") {
		t.Errorf("got %v", err)
	}
}

func TestLocksAreFoundAndForgotten(t *testing.T) {
	db, label := open(t, loginTo(servertest.Neo4j(t))), servertest.Unique(t)
	var nodes []int64
	servertest.Must(0, db.Write(t.Context(), func(tx Tx) error {
		rows, err := tx.Run("UNWIND range(1, 1000) AS i CREATE (n:"+label+") RETURN collect(id(n))", nil)
		if err == nil {
			nodes = List[int64](rows[0].Values[0])
		}
		return err
	}))(t)
	const touch = "MATCH (n) WHERE id(n) IN $ids SET n.seen = true"
	locks, held := NewLocks(t.Context(), db), []int64{nodes[0], nodes[1], nodes[500], nodes[999]}
	defer locks.Close()
	servertest.Must(0, db.Write(t.Context(), func(tx Tx) error {
		if _, err := tx.Run(touch, Params{"ids": held}); err != nil {
			return err
		}
		if err := db.Yielding().rehearse(t.Context(), touch, Params{"ids": nodes}); !errors.Is(err, ErrBlocked) {
			t.Errorf("a write to all gave %v", err)
		}
		err := locks.Find(t.Context(), nodes)
		if found := slices.DeleteFunc(slices.Clone(nodes), func(node int64) bool { return !locks.Holds(node) }); !slices.Equal(found, held) {
			t.Errorf("it found %v, want %v", found, held)
		}
		return err
	}))(t)
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	for _, node := range held {
		if locked := (&LockedError{map[string][]int64{"key": {node}}, locks}); !locked.Await(ctx, time.Hour) {
			t.Errorf("%d stays locked", node)
		}
	}
}
