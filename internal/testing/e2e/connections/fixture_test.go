// Package connections_test runs kith against servers that are secured as in production.
package connections_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// Every secret holds this word, which no output may.
const secretWord = "s3cr3t"

const (
	neo4jPassword = `n$ #:'"` + secretWord
	kafkaPassword = "k$#:" + secretWord
	wrongPassword = "wrong-" + secretWord
	database      = "audiences"
	members       = 20
)

func TestMain(m *testing.M) { servertest.Main(m) }

// site is a secured pair of servers, with a graph of two cliques.
type site struct {
	dir    string // holds the certificates, the secrets' files and the configs
	neo4j  *servers.Neo4j
	kafka  *servers.Kafka
	db     *neo.DB
	admin  *kafka.Client
	issuer *servers.Issuer
}

func TestConnections(t *testing.T) {
	servertest.Slow(t, "starts four servers of its own")
	s := newSite(t)
	t.Run("Neo4j", s.neo4jLogins)
	t.Run("bearer token", s.bearerToken)
	t.Run("Kafka", s.kafkaLogins)
	t.Run("token endpoint", s.tokenEndpoint)
	t.Run("token file", s.tokenFile)
	t.Run("topics", s.topics)
	t.Run("check", s.check)
	t.Run("a wrong advertised address", s.wrongAdvertisement)
	t.Run("no coordinator", s.noCoordinator)
	t.Run("access control", s.accessControl)
	t.Run("compression and placement", s.compressionAndPlacement)
	t.Run("secrets", s.secrets)
}

func newSite(t *testing.T) *site {
	t.Helper()
	s := &site{dir: t.TempDir(), issuer: servertest.Must(servers.NewIssuer())(t)}
	authority := servertest.Must(servers.NewAuthority(s.dir))(t)
	servertest.Must(authority.Issue("kith"))(t)
	otherDir := filepath.Join(s.dir, "other")
	servertest.Must(0, os.Mkdir(otherDir, 0o750))(t)
	servertest.Must(servertest.Must(servers.NewAuthority(otherDir))(t).Issue("kith"))(t)
	s.write(t, "neo4j-password", neo4jPassword+"\n")
	s.write(t, "kafka-password", kafkaPassword+"\r\n")
	s.write(t, "wrong-password", wrongPassword)

	s.neo4j = servertest.PrivateNeo4j(t, servers.Neo4jOptions{
		Password: neo4jPassword, Authority: authority,
		Options: servers.Options{Settings: map[string]string{"initial.dbms.default_database": database}},
	})
	s.kafka = servertest.PrivateKafka(t, servers.KafkaOptions{Security: &servers.KafkaSecurity{
		Authority: authority, Tokens: s.issuer, Admins: []string{"kith", "CN=kith"},
		Passwords: map[string]string{"kith": kafkaPassword, "limited": kafkaPassword, "newcomer": kafkaPassword},
	}})
	s.admin = &kafka.Client{Addr: kafka.TCP(s.kafka.Address)}
	s.db = servertest.Must(neo.Open(t.Context(), config.Neo4j{URI: s.neo4j.URI, Password: neo4jPassword, CAFile: authority.File}))(t)
	t.Cleanup(s.db.Close)

	// Keys of many lengths and bytes above 127 are where murmur2's variants differ.
	var keys []string
	for i := range 2 * members {
		keys = append(keys, fmt.Sprint(i, strings.Repeat([]string{"x", "é", "語", "/🙂"}[i%4], i%7)))
	}
	servertest.Must(0, s.db.Write(t.Context(), func(tx neo.Tx) error {
		_, err := tx.Run(`UNWIND range(0, 2 * $n - 1) AS i CREATE (u:User {id: $keys[i], i: i})
			WITH collect(u) AS users UNWIND users AS a UNWIND users AS b
			WITH a, b WHERE a.i < b.i AND (a.i / $n = b.i / $n OR b.i = a.i + $n)
			CREATE (a)-[:KNOWS]->(b)`, neo.Params{"keys": keys, "n": members})
		return err
	}))(t)
	return s
}

func (s *site) write(t *testing.T, name, text string) {
	t.Helper()
	servertest.Must(0, os.WriteFile(filepath.Join(s.dir, name), []byte(text), 0o600))(t)
}

// job is a config with a deployment, an audience and a topic of its own, all of one name.
type job struct {
	*site
	name string
}

// newJob takes the keys under neo4j and under kafka; an empty one stands for a way in that works.
func (s *site) newJob(t *testing.T, neo4jKeys, kafkaKeys string) job {
	t.Helper()
	if neo4jKeys == "" {
		neo4jKeys = "uri: bolt+s://${NEO4J}, caFile: ca.pem, password: ${NEO4J_PASSWORD}"
	}
	if !strings.Contains(kafkaKeys, "brokers") {
		kafkaKeys = "brokers: ${PLAIN}, " + kafkaKeys
	}
	j := job{s, servertest.Unique(t)}
	s.write(t, j.name+".yaml", fmt.Sprintf(`deployment: %[1]s
neo4j: {%[2]s}
kafka: {%[3]s}
schedule: "@every 1s"
graph: {label: User, key: id, relationships: KNOWS}
audiences: {name: %[1]s, seeds: {cypher: MATCH (u:User) WHERE u.i < 12 RETURN u}}`, j.name, neo4jKeys, kafkaKeys))
	return j
}

func (j job) topic() string { return "communities." + j.name }

func (j job) command(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), servertest.Binary(t), append(args, "-c", filepath.Join(j.dir, j.name+".yaml"))...)
	cmd.Env = []string{
		"NEO4J=" + j.neo4j.Address, "PLAIN=" + j.kafka.Address,
		"NEO4J_PASSWORD=" + neo4jPassword, "KAFKA_PASSWORD=" + kafkaPassword, "WRONG=" + wrongPassword,
		"NEO4J_LINE=" + neo4jPassword + "\n", "KAFKA_LINE=" + kafkaPassword + "\n", "NAME_LINE=kith\n",
	}
	for listener, address := range j.kafka.Listeners {
		cmd.Env = append(cmd.Env, string(listener)+"="+address)
	}
	return cmd
}

// run returns all that kith printed, and checks its exit code and that it showed no secret.
func (j job) run(t *testing.T, exitCode int, args ...string) string {
	t.Helper()
	cmd := j.command(t, args...)
	output, _ := cmd.CombinedOutput()
	if cmd.ProcessState.ExitCode() != exitCode {
		t.Fatalf("kith %s: %v, want %d:\n%s", args, cmd.ProcessState, exitCode, output)
	}
	showsNoSecret(t, string(output))
	return string(output)
}

func showsNoSecret(t *testing.T, text string) {
	t.Helper()
	if strings.Contains(text, secretWord) || strings.Contains(text, "PRIVATE KEY") {
		t.Errorf("a secret is shown in:\n%s", text)
	}
}

func (j job) tagged(t *testing.T) any {
	t.Helper()
	return servertest.Must(j.db.Query(t.Context(), "RETURN COUNT { (:Community_"+j.name+") }", nil))(t)[0].Values[0]
}

// delivers syncs, finds the members in both servers, and returns what the sync printed.
func (j job) delivers(t *testing.T) string {
	t.Helper()
	output := j.run(t, 0, "sync")
	events := j.run(t, 0, "tail", "--from-beginning", "--no-follow", "--json")
	if tagged := j.tagged(t); tagged != int64(members) || strings.Count(events, `"entered"`) != members {
		t.Errorf("want %d members; %d are tagged, and the topic holds:\n%s", members, tagged, events)
	}
	return output
}

// fails expects a sync to give this advice, and to tag nobody.
func (j job) fails(t *testing.T, exitCode int, advice string) {
	t.Helper()
	output := j.run(t, exitCode, "sync")
	t.Log(output)
	if tagged := j.tagged(t); tagged != int64(0) || !strings.Contains(output, advice) {
		t.Errorf("want %q and no tags; %d nodes are tagged", advice, tagged)
	}
}
