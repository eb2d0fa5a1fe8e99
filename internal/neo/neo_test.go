package neo

import (
	"context"
	"errors"
	"io"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strconv"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

func loginTo(server *servers.Neo4j) config.Neo4j {
	return config.Neo4j{URI: server.URI, Username: server.Username, Password: config.Secret(server.Password)}
}

func open(t *testing.T, c config.Neo4j) *DB {
	t.Helper()
	db, err := Open(t.Context(), c)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(db.Close)
	return db
}

func TestOpenSaysWhatIsWrongAndShowsNoSecret(t *testing.T) {
	server := servertest.Neo4j(t)
	closedPort, err := servers.FreePort(t.Context())
	notPEM := filepath.Join(t.TempDir(), "ca.pem")
	err = errors.Join(err, os.WriteFile(notPEM, []byte("text"), 0o600))
	if err != nil {
		t.Fatal(err)
	}
	const secret = "s3cret-value"
	password, closed := config.Secret(server.Password), "127.0.0.1:"+strconv.Itoa(closedPort)
	for _, c := range []struct {
		config config.Neo4j
		kind   problem.Kind
		want   string
	}{
		{config.Neo4j{URI: server.URI, Username: "nobody", Password: secret}, problem.Unreachable, "refused the login"},
		{config.Neo4j{URI: "neo4j://" + server.Address, Username: "nobody", Password: secret}, problem.Unreachable, "refused the login"},
		{config.Neo4j{URI: server.URI, BearerToken: secret}, problem.Unreachable, "refused the login"},
		{config.Neo4j{URI: server.URI, Password: password, Database: "absent"}, problem.BadInput, `no database "absent"`},
		{config.Neo4j{URI: "neo4j://" + server.Address, Password: password, Database: "absent"}, problem.BadInput, `no database "absent"`},
		{config.Neo4j{URI: "bolt://" + closed}, problem.Unreachable, "check that it is running"},
		{config.Neo4j{URI: "neo4j://" + closed}, problem.Unreachable, "check that it is running"},
		{config.Neo4j{URI: "bolt+s://" + server.Address, Password: secret}, problem.Unreachable, "only if it uses TLS"},
		{config.Neo4j{URI: "bolt://neo4j:" + secret + "@" + server.Address}, problem.BadInput, "not a plain address"},
		{config.Neo4j{URI: server.URI, CAFile: notPEM}, problem.BadInput, "checks no certificate"},
		{config.Neo4j{URI: "bolt+s://" + server.Address, CAFile: notPEM}, problem.BadInput, "PEM"},
	} {
		_, err := Open(t.Context(), c.config)
		if problem.KindOf(err) != c.kind || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), secret) {
			t.Errorf("%+v: got %v, want kind %d with %q", c.config, err, c.kind, c.want)
		}
	}
}

func TestRoutingToANamedDatabase(t *testing.T) {
	server := servertest.Neo4j(t)
	c := loginTo(server)
	c.URI, c.Database = "neo4j://"+server.Address, "neo4j"
	db, label := open(t, c), servertest.Unique(t)
	create := func(tx Tx) error {
		_, err := tx.Run("CREATE (:"+label+")", nil)
		return err
	}
	if db.Read(t.Context(), create) == nil {
		t.Error("a read could write")
	}
	stop := errors.New("stop")
	if err := db.Write(t.Context(), func(tx Tx) error { return errors.Join(create(tx), stop) }); !errors.Is(err, stop) {
		t.Errorf("got %v, want the work's own error", err)
	}
	if err := db.Write(t.Context(), create); err != nil {
		t.Fatal(err)
	}
	if count, err := db.Count(t.Context(), "(:"+label+")"); count != 1 || err != nil {
		t.Errorf("got %d nodes, %v", count, err)
	}
}

// faultyPath passes connections on to a server. It can swallow the answers, or cut one connection.
type faultyPath struct{ stalled, cutNext atomic.Bool }

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(data []byte) (int, error) { return f(data) }

func (p *faultyPath) serve(ctx context.Context, listener net.Listener, address string) {
	for {
		client, err := listener.Accept()
		if err != nil {
			return
		}
		server, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			return
		}
		pump := func(to io.Writer, from io.Reader) {
			_, _ = io.Copy(to, from)
			_, _ = client.Close(), server.Close()
		}
		go pump(server, client)
		go pump(writerFunc(func(data []byte) (int, error) {
			if p.cutNext.Swap(false) {
				return 0, io.ErrClosedPipe
			} else if p.stalled.Load() {
				return len(data), nil
			}
			return client.Write(data)
		}), server)
	}
}

func TestACutIsRetriedAndAStallEnds(t *testing.T) {
	server := servertest.Neo4j(t)
	listener, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer listener.Close()
	var path faultyPath
	go path.serve(t.Context(), listener, server.Address)
	c := loginTo(server)
	c.URI = "bolt://" + listener.Addr().String()
	db := open(t, c)

	attempts := 0
	err = db.Read(t.Context(), func(tx Tx) error {
		attempts++
		path.cutNext.Store(attempts == 1)
		_, err := tx.Run("RETURN 1", nil)
		return err
	})
	if err != nil || attempts != 2 {
		t.Errorf("got %v after %d attempts", err, attempts)
	}

	path.stalled.Store(true)
	if _, err := db.Limited(200*time.Millisecond, "neo4j.timeout").Query(t.Context(), "RETURN 1", nil); problem.KindOf(err) != problem.Unreachable {
		t.Errorf("a stalled query gave %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	time.AfterFunc(50*time.Millisecond, cancel)
	if _, err := db.Query(ctx, "RETURN 1", nil); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled query gave %v", err)
	}
	c.Timeout = 200 * time.Millisecond
	if _, err := Open(t.Context(), c); problem.KindOf(err) != problem.Unreachable {
		t.Errorf("a stalled login gave %v", err)
	}
}

func TestKeyForms(t *testing.T) {
	for key, want := range map[string][]any{
		"42": {"42", int64(42)}, "-1": {"-1", int64(-1)}, "007": {"007"}, "+1": {"+1"}, "-0": {"-0"}, "9223372036854775808": {"9223372036854775808"},
	} {
		if got := KeyForms(key); !reflect.DeepEqual(got, want) {
			t.Errorf("%s gives %#v", key, got)
		}
	}
}

// One server never lags, so the test looks at the bookmark that a cluster's reads would wait for.
func TestCatchUpFetchesTheBookmarkOfAnothersCommit(t *testing.T) {
	server := servertest.EmptyNeo4j(t)
	reader, analyst := open(t, loginTo(server)), open(t, loginTo(server))
	agree := func() bool {
		own, _ := reader.bookmarks.GetBookmarks(t.Context())
		other, _ := analyst.bookmarks.GetBookmarks(t.Context())
		return reflect.DeepEqual(own, other)
	}
	err := analyst.Write(t.Context(), func(tx Tx) error {
		_, err := tx.Run("CREATE (:OptedOut)", nil)
		return err
	})
	if err != nil || agree() {
		t.Fatalf("the reader has the bookmark before it caught up, or the write failed: %v", err)
	}
	if err := reader.CatchUp(t.Context()); err != nil || !agree() {
		t.Errorf("the reader lacks the bookmark: %v", err)
	}
}
