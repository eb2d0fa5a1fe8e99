package connections_test

import (
	"io"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

const (
	badInput    = 2
	unreachable = 3
	lineBreak   = "ends with a line break"
)

// way is a way in. It works if there is no advice.
type way struct {
	name, keys string
	exitCode   int
	advice     string
}

func try(t *testing.T, ways []way, newJob func(t *testing.T, keys string) job) {
	t.Helper()
	for _, w := range ways {
		t.Run(w.name, func(t *testing.T) {
			if j := newJob(t, w.keys); w.advice == "" {
				j.delivers(t)
			} else {
				j.fails(t, w.exitCode, w.advice)
			}
		})
	}
}

func (s *site) neo4jLogins(t *testing.T) {
	const login = ", password: ${NEO4J_PASSWORD}"
	try(t, []way{
		{name: "private authority", keys: "uri: bolt+s://${NEO4J}, caFile: ca.pem" + login},
		{name: "routing and a named database", keys: "uri: neo4j+s://${NEO4J}, caFile: ca.pem, passwordFile: neo4j-password, database: " + database},
		{name: "any certificate", keys: "uri: neo4j+ssc://${NEO4J}" + login},
		{"unknown authority", "uri: bolt+s://${NEO4J}" + login, unreachable, "neo4j.caFile"},
		{"another authority", "uri: neo4j+s://${NEO4J}, caFile: other/ca.pem" + login, unreachable, "neo4j.caFile"},
		{"a key for an authority", "uri: neo4j+s://${NEO4J}, caFile: kith.key" + login, badInput, "holds no certificate"},
		{"no TLS", "uri: neo4j://${NEO4J}" + login, unreachable, "+s"},
		{"wrong password", "uri: neo4j+ssc://${NEO4J}, password: ${WRONG}", unreachable, "refused the login"},
		{"a line break after the password", "uri: neo4j+ssc://${NEO4J}, password: ${NEO4J_LINE}", unreachable, lineBreak},
		{"a line break after the name", "uri: neo4j+ssc://${NEO4J}, username: ${NAME_LINE}" + login, unreachable, "username " + lineBreak},
		{"no password", "uri: bolt+ssc://${NEO4J}", unreachable, "refused the login"},
		{"wrong database", "uri: bolt+ssc://${NEO4J}, database: neo4j" + login, badInput, "has no database"},
		{"wrong database, routed", "uri: neo4j+ssc://${NEO4J}, database: neo4j" + login, badInput, "has no database"},
	}, func(t *testing.T, keys string) job { t.Helper(); return s.newJob(t, keys, "") })
}

// The Community server takes no token, but its refusal names the scheme that it was offered.
func (s *site) bearerToken(t *testing.T) {
	for _, token := range []string{"bearerToken: ${WRONG}", "bearerTokenFile: wrong-password"} {
		s.newJob(t, "uri: bolt+ssc://${NEO4J}, "+token, "").fails(t, unreachable, "scheme 'bearer'")
	}
}

func saslKeys(mechanism, user, password string) string {
	return ", sasl: {mechanism: " + mechanism + ", username: " + user + ", " + password + "}"
}

func (s *site) kafkaLogins(t *testing.T) {
	const (
		trust       = ", tls: {caFile: ca.pem}"
		fromEnv     = "password: ${KAFKA_PASSWORD}"
		fromFile    = "passwordFile: kafka-password"
		refused     = "refused the login"
		certificate = "kafka.tls.certFile"
	)
	try(t, []way{
		{name: "private authority", keys: "${TLS}" + trust},
		{name: "client certificate", keys: "${MUTUAL}, tls: {caFile: ca.pem, certFile: kith.pem, keyFile: kith.key}"},
		{name: "PLAIN", keys: "${SASLTLS}" + trust + saslKeys("plain", "kith", fromEnv)},
		{name: "SCRAM-SHA-256", keys: "${SASL}" + saslKeys("scram-sha-256", "kith", fromFile)},
		{name: "SCRAM-SHA-512", keys: "${SASLTLS}" + trust + saslKeys("SCRAM-SHA-512", "kith", fromEnv)},
		{"unknown authority", "${TLS}, tls: true", unreachable, "kafka.tls.caFile"},
		{"no TLS", "${TLS}", unreachable, "turn on kafka.tls"},
		{"needless TLS", "${PLAIN}, timeout: 3s" + trust, unreachable, "kafka.tls"},
		{"no certificate", "${MUTUAL}" + trust, unreachable, certificate},
		{"a stranger's certificate", "${MUTUAL}, tls: {caFile: ca.pem, certFile: other/kith.pem, keyFile: other/kith.key}", unreachable, certificate},
		{"another certificate's key", "${MUTUAL}, tls: {caFile: ca.pem, certFile: kith.pem, keyFile: other/kith.key}", badInput, certificate},
		{"no login", "${SASL}", unreachable, "kafka.sasl"},
		{"needless login", "${PLAIN}" + saslKeys("plain", "kith", fromEnv), unreachable, refused},
		{"wrong PLAIN password", "${SASL}" + saslKeys("plain", "kith", "password: ${WRONG}"), unreachable, "Invalid username or password"},
		{"wrong SCRAM password", "${SASLTLS}" + trust + saslKeys("scram-sha-512", "kith", "passwordFile: wrong-password"), unreachable, refused},
		{"a line break after a PLAIN password", "${SASL}" + saslKeys("plain", "kith", "password: ${KAFKA_LINE}"), unreachable, lineBreak},
		{"a line break after a SCRAM password", "${SASL}" + saslKeys("scram-sha-256", "kith", "password: ${KAFKA_LINE}"), badInput, lineBreak},
		{"a line break after a name", "${SASL}" + saslKeys("plain", "${NAME_LINE}", fromEnv), unreachable, "username " + lineBreak},
		{"a password that SCRAM forbids", "${SASL}" + saslKeys("scram-sha-256", "kith", `password: "\a${WRONG}"`), badInput, "SCRAM forbids"},
	}, func(t *testing.T, keys string) job { t.Helper(); return s.newJob(t, "", "brokers: "+keys) })
}

// secrets goes through the other outputs; every run of the other tests is checked too.
func (s *site) secrets(t *testing.T) {
	const brokers = "brokers: ${SASLTLS}, tls: {caFile: ca.pem}"
	good := s.newJob(t, "", brokers+saslKeys("plain", "kith", "passwordFile: kafka-password"))
	report := filepath.Join(t.TempDir(), "report.html")
	good.run(t, 0, "sync", "--json", "--report", report)
	showsNoSecret(t, string(servertest.Must(os.ReadFile(report))(t)))
	for _, command := range []string{"check", "status", "verify", "resync"} {
		good.run(t, 0, command)
		good.run(t, 0, command, "--json")
	}

	bad := s.newJob(t, "uri: bolt+ssc://${NEO4J}, password: ${WRONG}", brokers+saslKeys("plain", "kith", "password: ${WRONG}"))
	for _, command := range []string{"sync", "check", "status", "tail"} {
		bad.run(t, unreachable, command, "--json")
	}
	const stored = "MATCH (n) UNWIND keys(n) AS key WITH n[key] AS value WHERE value IS :: STRING RETURN value"
	for _, row := range servertest.Must(s.db.Query(t.Context(), stored, nil))(t) {
		showsNoSecret(t, row.Values[0].(string))
	}
}

// serve runs the service until the test ends, and returns its address and its log.
func (j job) serve(t *testing.T) (address string, log *rig.Output) {
	t.Helper()
	address, log = net.JoinHostPort("127.0.0.1", strconv.Itoa(servertest.Must(servers.FreePort(t.Context()))(t))), &rig.Output{}
	cmd := j.command(t, "serve", "--listen", address)
	cmd.Stdout, cmd.Stderr, cmd.Cancel = log, log, func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	servertest.Must(0, cmd.Start())(t)
	t.Cleanup(func() {
		_ = cmd.Wait()
		if !cmd.ProcessState.Success() || t.Failed() {
			t.Errorf("serve: %v\n%s", cmd.ProcessState, log)
		}
		showsNoSecret(t, log.String())
	})
	return address, log
}

// serves waits for a scheduled sync, which passes through the consumer group, and reads the pages.
func (j job) serves(t *testing.T) {
	t.Helper()
	address, _ := j.serve(t)
	eventually(t, "a scheduled sync", func() bool { return j.tagged(t) == int64(members) })
	for _, path := range []string{"/readyz", "/", "/metrics", "/healthz"} {
		eventually(t, path, func() bool {
			response, err := http.DefaultClient.Do(servertest.Must(http.NewRequestWithContext(t.Context(), http.MethodGet, "http://"+address+path, nil))(t))
			servertest.Must(0, err)(t)
			defer response.Body.Close()
			showsNoSecret(t, string(servertest.Must(io.ReadAll(response.Body))(t)))
			return response.StatusCode == http.StatusOK
		})
	}
}

func eventually(t *testing.T, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain for %s", what)
		}
	}
}
