package spark_test

import (
	"crypto/tls"
	"fmt"
	"io"
	"net"
	"os"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestAStoppedRunRemovesItsFolderAndTheNextThatOfACrashedOne(t *testing.T) {
	w := newWorld(t)
	w.writeLinks("edges")
	stopped := w.search("edges", "--seeds", "seeds.csv")
	w.awaitTables(stopped, 3)
	stopped.Signal(os.Interrupt)
	stopped.Exits(1)
	w.leftNothing()

	crashed := w.search("edges", "--seeds", "seeds.csv")
	w.awaitTables(crashed, 3)
	crashed.Signal(os.Kill)
	crashed.Code()
	if w.folders() != 1 {
		t.Fatalf("a crash left %d folders", w.folders())
	}
	w.search("absent.csv", "--seeds", "seeds.csv").Exits(2, "removed the work folder of an earlier run")
	w.leftNothing()
}

func TestALostLeaseStopsTheJobAndTheOtherAudiencesGoOn(t *testing.T) {
	w := newWorld(t)
	w.Small()
	w.Config.Top += "lease: {duration: 4s}\n"
	w.Config.Audiences = []string{rig.Fans, "name: others§, tag: Other§, seeds: {label: Seed§}"}
	sync := w.Start("sync", "--json")
	w.awaitTables(sync, 1)
	first, err := os.ReadDir(w.workDir)
	w.Must(err)
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.holder = 'another', s.epoch = s.epoch + 1")
	w.Eventually("the job starts again in a new folder", func() bool {
		now, _ := os.ReadDir(w.workDir)
		return len(now) == 1 && now[0].Name() != first[0].Name()
	})
	report := rig.JSON[connector.Report](sync.Exits(1, "another job took over the lease"))
	if fans, others := report.Audiences[0], report.Audiences[1]; fans.Status != "failed" || others.Status != "synced" || len(w.Tagged("Fan§")) > 0 {
		t.Errorf("got %+v", report.Audiences)
	}
	w.leftNothing()
}

// encrypt puts TLS before the Connect server, as a gateway does, and returns its address and the authority's file.
func (w world) encrypt() (address, caFile string) {
	w.Helper()
	authority, err := servers.NewAuthority(w.Dir)
	w.Must(err)
	identity, err := authority.Issue("spark")
	w.Must(err)
	certificate, err := tls.LoadX509KeyPair(identity.CertFile, identity.KeyFile)
	w.Must(err)
	listener, err := tls.Listen("tcp", "127.0.0.1:0", &tls.Config{Certificates: []tls.Certificate{certificate}, NextProtos: []string{"h2"}})
	w.Must(err)
	w.Cleanup(func() { _ = listener.Close() })
	server, _, _ := strings.Cut(strings.TrimPrefix(w.spark.URL, "sc://"), "/")
	relay := func(to, from net.Conn) {
		_, _ = io.Copy(to, from)
		_ = to.Close()
	}
	go func() {
		for client, err := listener.Accept(); err == nil; client, err = listener.Accept() {
			if upstream, err := new(net.Dialer).DialContext(w.Context(), "tcp", server); err == nil {
				go relay(client, upstream)
				go relay(upstream, client)
			}
		}
	}()
	return listener.Addr().String(), authority.File
}

func TestTLSAndAToken(t *testing.T) {
	servertest.OwnSpark(t)
	w := newWorld(t)
	w.Small()
	address, caFile := w.encrypt()
	w.Write("token", servertest.SparkToken+"\n")
	check := func(login string) *rig.Process {
		w.Config.Top = fmt.Sprintf("spark: {url: 'sc://%s', workDir: %q, %s}", address, w.workDir, login)
		return w.Start("check")
	}
	trusting := fmt.Sprintf("tls: {caFile: %q}", caFile)
	check("tokenFile: token, " + trusting).Exits(0).Prints("can write, read and remove")
	check("tokenFile: token, tls: true").Exits(3).Prints("spark.tls.caFile")
	check("tokenFile: token").Exits(3).Prints("whether it wants TLS")
	refused := check("token: not-the-token, " + trusting).Exits(3)
	refused.Prints("refused the login")
	if strings.Contains(refused.Out.String()+refused.Err.String(), "not-the-token") {
		t.Error("the token was shown")
	}
}

// The server is cold after this test, so it is the last.
func TestAConnectServerThatDiesChangesNoTagButThoseOfOptOuts(t *testing.T) {
	servertest.OwnSpark(t)
	w := newWorld(t)
	members := w.syncSmallInMemory()
	w.Move("1", members[20:25]...)
	w.OnUsers("SET u:Out§", members[len(members)-1])
	sync := w.Start("sync")
	w.awaitTables(sync, 4)
	w.spark.Connect.Kill()
	sync.Exits(3, "Spark at", "is left for the next run")
	w.Same("the members", w.Agree("fans§", "Fan§"), members[:len(members)-1])
	w.Must(w.spark.Connect.Start(t.Context()))
	w.Start("check").Exits(0, "removed the work folder")
	w.leftNothing()
}

func TestALostLeaseDoesNotFailAnotherAudienceWhoseSignalIsBeingRead(t *testing.T) {
	w := newWorld(t)
	w.Small()
	w.Config.Top += "lease: {duration: 4s}\n"
	w.Config.Audiences = []string{rig.Fans, `name: others§, tag: Other§, signals: [{cypher: "UNWIND range(1, 100000) AS endless§ UNWIND range(1, 100000) AS i ` +
		`WITH sum(i % endless§) AS value MATCH (u:Seed§) RETURN u, value"}]`}
	sync := w.Start("sync")
	w.Eventually("the signal is being read", func() bool {
		return len(w.Cypher("SHOW TRANSACTIONS YIELD currentQuery AS q WHERE q CONTAINS 'endless' + '§' AND NOT q CONTAINS 'EXPL' + 'AIN' RETURN q")) > 0
	})
	first, err := os.ReadDir(w.workDir)
	w.Must(err)
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.holder = 'another', s.epoch = s.epoch + 1")
	w.Eventually("the job starts again in a new folder", func() bool {
		if sync.Ended() {
			t.Fatalf("it gave up:\n%s", &sync.Err)
		}
		now, _ := os.ReadDir(w.workDir)
		return len(now) == 1 && now[0].Name() != first[0].Name()
	})
	sync.Signal(os.Interrupt)
	sync.Exits(1)
	w.leftNothing()
}
