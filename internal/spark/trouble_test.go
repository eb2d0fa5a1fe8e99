package spark

import (
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// gateway passes connections on to the Connect server, and returns its own URL and a way to cut them all.
func gateway(t *testing.T, url string) (through string, cut func()) {
	t.Helper()
	server, _, _ := strings.Cut(strings.TrimPrefix(url, "sc://"), "/")
	listener := servertest.Must(new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0"))(t)
	t.Cleanup(func() { _ = listener.Close() })
	var clients sync.Map
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if upstream, err := new(net.Dialer).DialContext(t.Context(), "tcp", server); err == nil {
				clients.Store(client, nil)
				go relay(client, upstream)
				go relay(upstream, client)
			}
		}
	}()
	return strings.Replace(url, server, listener.Addr().String(), 1), func() {
		for client := range clients.Range {
			_ = client.(net.Conn).Close()
		}
	}
}

func TestAStatementOutlivesItsStream(t *testing.T) {
	cluster := servertest.Spark(t)
	url, cut := gateway(t, cluster.URL)
	j := servertest.Must(Start(t.Context(), config.Spark{URL: url, WorkDir: t.TempDir()}))(t)
	defer j.Close()
	eventually(t, "the cluster is idle", func() bool { return servertest.RunningTasks(t, cluster) == 0 })
	var rows *Rows
	ended := make(chan error)
	go func() {
		var err error
		rows, err = j.Query("SELECT id, length(reflect('java.lang.Thread', 'sleep', 4000L)) FROM range(0, 3, 1, 1)")
		ended <- err
	}()
	eventually(t, "it runs", func() bool { return servertest.RunningTasks(t, cluster) > 0 })
	for range 2 {
		cut()
		time.Sleep(heartbeatEvery + time.Second)
	}
	if err := <-ended; err != nil || rows.Len != 3 {
		t.Errorf("got %+v, %v", rows, err)
	}
}

func TestARefusedSettingMattersOnlyIfItChangesTheMeaning(t *testing.T) {
	const static, free = "spark.sql.catalogImplementation", "spark.sql.caseSensitive"
	s := start(t.Context(), t, t.TempDir()).session
	refused := servertest.Must(s.tune(t.Context(), map[string]string{static: "hive", free: "true"}))(t)
	now := servertest.Must(s.get(t.Context(), s.name(), static, free))(t)
	if len(refused) != 1 || refused[static] == nil || now[free] != "true" {
		t.Errorf("it refused %v, and has %v", refused, now)
	}
	servertest.Must(0, s.require(t.Context(), map[string]string{static: now[static]}))(t)
	if err := s.require(t.Context(), map[string]string{static: "hive"}); problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), static+"=hive") {
		t.Errorf("got %v", err)
	}
}

func TestAFolderThatIsStillThereIsNotTakenForRemoved(t *testing.T) {
	j := start(t.Context(), t, t.TempDir())
	if j.session.requireGone(t.Context(), j.folder.path()) == nil {
		t.Error("the run's folder counts as gone")
	}
	servertest.Must(0, j.session.requireGone(t.Context(), j.folder.path()+"/trial"))(t)
}

func TestTheTokenFileIsReadForEachCall(t *testing.T) {
	file := filepath.Join(t.TempDir(), "token")
	s := servertest.Must(newServer(config.Spark{URL: "sc://localhost", Token: "first", TokenFile: file}))(t)
	for contents, want := range map[string]string{"second\n": "Bearer second", "": "Bearer first"} {
		servertest.Must(0, os.WriteFile(file, []byte(contents), 0o600))(t)
		if got := servertest.Must(s.GetRequestMetadata(t.Context()))(t)["authorization"]; got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
