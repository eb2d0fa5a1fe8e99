package audiences_test

import (
	"errors"
	"net"
	"path/filepath"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

func TestAGoProgramCanTellTheKindsOfErrorApart(t *testing.T) {
	w := rig.New(t).Small()
	t.Setenv("NEO4J_PASSWORD", w.Neo4j.Password)
	load := func() *config.Config {
		w.WriteConfig()
		c, err := config.Load(filepath.Join(w.Dir, "kith.yaml"))
		w.Must(err)
		return c
	}
	syncFailsWith := func(want error, audiences ...string) {
		t.Helper()
		_, err := connector.Sync(t.Context(), load(), connector.SyncOptions{Audiences: audiences})
		for _, kind := range []error{connector.ErrBadInput, connector.ErrUnreachable, connector.ErrHeld, writeback.ErrBusy} {
			if errors.Is(err, kind) != errors.Is(want, kind) {
				t.Errorf("got %v, which should match only %v; matching it against %v gave %v", err, want, kind, errors.Is(err, kind))
			}
		}
	}
	syncFailsWith(connector.ErrBadInput, "unknown")

	w.Config.Top = "lease: {wait: 1s}"
	rival, err := writeback.Open(t.Context(), load())
	w.Must(err)
	defer rival.Close()
	claim, err := rival.Hold(t.Context(), writeback.Target{Name: load().Audiences[0].Name})
	w.Must(err)
	syncFailsWith(writeback.ErrBusy)
	_, err = claim.Close(t.Context(), writeback.Outcome{Status: writeback.Skipped})
	w.Must(err)

	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	syncFailsWith(connector.ErrHeld)

	closed, err := new(net.ListenConfig).Listen(t.Context(), "tcp", "127.0.0.1:0")
	w.Must(err)
	w.Must(closed.Close())
	w.Config.Broker = closed.Addr().String()
	syncFailsWith(connector.ErrUnreachable)
}
