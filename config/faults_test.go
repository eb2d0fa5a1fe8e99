package config_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
)

// oneFault holds each config to exactly one message: a mistake must not set off others.
func oneFault(t *testing.T, wrap string, cases [][2]string) {
	t.Helper()
	for _, c := range cases {
		t.Run(c[0], func(t *testing.T) {
			if got := refusal(t, with(fmt.Sprintf(wrap, c[0]))); !strings.Contains(got, c[1]) || strings.Contains(got, "\n") {
				t.Errorf("got:  %s\nwant: %s", got, c[1])
			}
		})
	}
}

func TestAllFaultsComeAtOnce(t *testing.T) {
	t.Setenv("NEO4J_PASSWD", "x")
	got := refusal(t, `neo4j:
  uri: http://db:7474
  password: ${NEO4J_PASSWORT}
kafka:
	brokers: [localhost:9092]
graph:
  lable: User
  key: id
  key: userId
  relationships: FOLLOWS
schedule: 0 25 * * *
audiences:
  - name: sports
    method: papr
`)
	want := []string{
		`8 problems:`,
		`  config, line 2: neo4j.uri: is the address of Neo4j's web page, and kith speaks Bolt; try neo4j://db:7687`,
		`  config, line 3: neo4j.password: the environment variable NEO4J_PASSWORT is not set (did you mean "NEO4J_PASSWD"?)`,
		`  config, line 5: is indented with a tab; YAML allows only spaces`,
		`  config, line 7: graph: unknown key "lable" (did you mean "label"?)`,
		`  config, line 9: graph.key: is repeated from line 8; keep one of them`,
		`  config, line 11: schedule: "0 25 * * *" is not a schedule: end of range (25) above maximum (23)`,
		`  config, line 13: audiences[0].seeds: the audience "sports" has neither seeds nor a signal`,
		`  config, line 14: audiences[0].method: "papr" is unknown (did you mean "paper"?)`,
	}
	lines := strings.Split(got, "\n")
	for i := range min(len(lines), len(want)) {
		lines[i] = lines[i][:min(len(lines[i]), len(want[i]))]
	}
	if diff := cmp.Diff(want, lines); diff != "" {
		t.Errorf("%s\n%s", got, diff)
	}
}

func TestFaultsInTheYAML(t *testing.T) {
	oneFault(t, "%s", [][2]string{
		{"discover: true\nschedule: @hourly", "line 2: not valid YAML"},
		{"discover: true\nschedule: */5 * * * *", "line 2: not valid YAML"},
		{"lease:\n  wait: 1s\n  duration: 2s\n discover: true", "line 4: not valid YAML"},
		{"exclude:\n  cypher: MATCH (u {out: true}) RETURN u", "line 2: not valid YAML"},
		{"discover: true\n---\ndiscover: false", "line 3: a second YAML document"},
		{"discover: true\ndeployment: caf\xe9", "line 2: is not UTF-8"},
		{"```yaml", "line 1: is a Markdown fence"},
		{"lease:\n  wait:\u00a01s\n  duration: 2s", "line 2: holds a no-break space"},
		{"exclude: {key: a}", `(did you mean "keys"?)`},
		{"deployment: a\x1b", "line 1: holds a control character"},
		{"deployment: “blue”", "typographic quote"},
		{"deployment: [a, b]", "deployment: must be a single value"},
		{"lease: 20s", "lease: must hold keys"},
		{"TimeZone: UTC", `(did you mean "timeZone"?)`},
		{"colour: red", `unknown key "colour"; the keys here are deployment, neo4j`},
		{"minScore: 0.5", `"minScore"; it belongs under audiences`},
		{"discover: maybe", "neither true nor false"},
		{"resendEvery: 30", "is not a duration"},
		{"resendEvery: 99999999999w", "is too long"},
		{"memoryLimit: 512", "add a unit"},
		{"memoryLimit: lots", "not an amount of memory"},
		{"exclude: {keys: [a, ~]}", "exclude.keys[1]: is empty"},
		{"exclude: {label: ${NOT_SET:-}}", "exclude.label: is empty"},
		{"exclude: {<<: a}", "<< must be followed by an alias"},
		{"exclude: {label: User}", "would exclude everybody"},
		{"deployment: ${NOT_SET}${NOR_THIS}", "NOT_SET, NOR_THIS are not set"},
		{"deployment: a/b", "cannot be used"},
		{"timeZone: Mars/Olympus", "not a time zone"},
		{"schedule: 0 0 30 2 *", "never comes"},
		{"schedule: TZ=UTC", "is not a schedule"},
		{"schedule: '@every 1ms'", "1s or more"},
		{"lease: {duration: 31s}", "from 1s to 30s"},
		{"lease: {duration: 0s}", "from 1s to 30s"},
	})
	for _, empty := range []string{"", "# nothing\n", "---\n"} {
		if got := refusal(t, empty); !strings.Contains(got, "is empty") {
			t.Errorf("%q gave %s", empty, got)
		}
	}
}

func TestFaultsInTheServers(t *testing.T) {
	const file = "testdata/short.yaml"
	oneFault(t, "neo4j: {%s}", [][2]string{
		{"", "neo4j.uri: is missing"},
		{"url: 'neo4j://db'", `(did you mean "uri"?)`},
		{"uri: 'localhost:7687'", "write it like neo4j://localhost:7687"},
		{"uri: 'neo4j://db:99999'", "is not an address"},
		{"uri: 'https://db:7473/browser'", "try neo4j+s://db:7687"},
		{"uri: 'neo4js://db'", `"neo4js" is unknown (did you mean`},
		{"uri: 'neo4j://db/movies'", "neo4j.database"},
		{"uri: 'neo4j://db', caFile: " + file, "has no effect with neo4j://"},
		{"uri: 'bolt+ssc://db', caFile: " + file, "has no effect with bolt+ssc://"},
		{"uri: 'neo4j+s://db', caFile: absent.pem", "neo4j.caFile: cannot read that file"},
		{"uri: 'neo4j://db', password: a, passwordFile: " + file, "keep one of them"},
		{"uri: 'neo4j://db', password: a, bearerToken: b", "keep one way to log in"},
		{"uri: 'neo4j://db', sessions: 0", "from 1 to 64"},
		{"uri: 'neo4j://db', batchSize: 5.000", "not a whole number"},
		{"uri: 'neo4j://db', timeout: 0", "too small"},
	})
	oneFault(t, "kafka: {%s}", [][2]string{
		{"brokers: []", "kafka.brokers: is missing"},
		{"brokers: [a, 'PLAINTEXT://b:9092']", "address 2 is not of the form host:port"},
		{"brokers: a, topic: 'a b'", "not a legal topic"},
		{"brokers: a, topic: 'x.{name}'", "not a legal topic"},
		{"brokers: a, topic: kith.{audience}", "kith's own"},
		{"brokers: a, topic: kith_runs", "kith's own"},
		{"brokers: a, topic: __consumer_offsets", "Kafka's own"},
		{"brokers: a, compression: zip", `(did you mean "gzip"?)`},
		{"brokers: a, partitions: -1", "out of range"},
		{"brokers: a, tls: {enabled: false, caFile: " + file + "}", "is false, yet a file is named"},
		{"brokers: a, tls: {certFile: " + file + "}", "kafka.tls.keyFile: is missing"},
		{"brokers: a, tls: {keyFile: " + file + "}", "kafka.tls.certFile: is missing"},
		{"brokers: a, sasl: {username: u, password: p}", "kafka.sasl.mechanism: is missing"},
		{"brokers: a, sasl: {mechanism: plain, username: u}", "kafka.sasl.password: is missing"},
		{"brokers: a, sasl: {mechanism: plain, username: u, password: p, scope: s}", "kafka.sasl.scope: applies only to the mechanism oauthbearer"},
		{"brokers: a, sasl: {mechanism: OAUTHBEARER}", "kafka.sasl.tokenUrl: is missing"},
		{"brokers: a, sasl: {mechanism: oauthbearer, tokenUrl: 'https://a/t', clientId: c}", "kafka.sasl.clientSecret: is missing"},
		{"brokers: a, sasl: {mechanism: oauthbearer, tokenUrl: 'https://c:s@a/t', clientId: c, clientSecret: s}", "is not a plain web address"},
		{"brokers: a, sasl: {mechanism: oauthbearer, tokenFile: " + file + ", clientId: c}", "keep one way to get a token"},
		{"brokers: a, sasl: {mechanism: oauthbearer, tokenFile: " + file + ", username: u}", "does not apply to oauthbearer"},
		{"brokers: a, sasl: {mechanism: oauthbearer, tokenFile: " + file + ", extensions: auth=x}", "is not a list of extensions"},
	})
}

func TestFaultsInTheGraph(t *testing.T) {
	oneFault(t, "graph: {%s}", [][2]string{
		{"key: id, relationships: R", "graph.label: is missing"},
		{"label: U, relationships: R", "graph.key: is missing"},
		{"label: U, key: id", "graph.relationships: is missing"},
		{"label: KithLedger, key: id, relationships: R", "starts with Kith"},
		{`label: 'U\u0060', key: id, relationships: R`, "backslash"},
		{`label: U, key: "i\nd", relationships: R`, "control character"},
		{"label: 'U ', key: id, relationships: R", "ends with a space"},
		{"label: U, key: id, relationships: [R, R]", "listed twice"},
		{"label: U, key: id, relationships: A|B", "write a list"},
		{"label: U, key: id, relationships: {type: R, weight: 0}", "must be above 0"},
		{"label: U, key: id, relationships: {type: R, weight: .nan}", "is not a number"},
	})
	oneFault(t, "identifiers: [%s]", [][2]string{
		{"{property: id, format: email}", "is graph.key"},
		{"{property: mail, format: email}, {name: raw, property: mail}", "hashed elsewhere"},
		{"{property: p, format: meta-phone}, {property: p, format: google-phone}", "give one of them a name"},
		{"{property: p, format: meta-phone, region: UK}", "is not a region"},
		{"{property: p, region: US}", "only to phone numbers"},
		{"{property: p, format: sha256}", "choose one of plain, email"},
	})
}

func TestFaultsInAnAudience(t *testing.T) {
	oneFault(t, "audiences: {name: a, seeds: {label: S}, %s}", [][2]string{
		{"tag: User", "also graph.label"},
		{"tag: S", "also the seeds' label"},
		{"tag: N, notSeeds: {label: N}", "also the notSeeds' label"},
		{"tag: X, exclude: {label: X_Holdout}", "also the exclusion's label"},
		{"tag: KithFan", "starts with Kith"},
		{"tag: ''", "tag: is missing"},
		{"notSeeds: {label: S}", "the seeds' label too"},
		{"exclude: {label: User}", "would exclude everybody"},
		{"size: 1.000", "is not a size"},
		{"size: 0", "is not a size"},
		{"maxRemoval: 30", "write it like 30%"},
		{"minScore: 1.5", "from 0 to 1"},
		{"communities: 1", "from 2 to"},
		{"size: 5, minSize: 6", "every run would be held back"},
		{"maxSize: 5, minSize: 6", "every run would be held back"},
		{"maxSize: 5, size: 6", "above maxSize"},
		{"holdout: 100%", "every member unannounced"},
		{"holdout: {salt: x}", "holdout.share: is missing"},
		{"budget: 500", "limits only a neighbourhood"},
		{"scope: neighbourhood, budget: 5, size: 6", "cannot hold an audience of 6"},
		{"scope: neighbourhood, group: g", "searched in one graph"},
		{"signals: {weight: 2}", "either property or cypher"},
		{"signals: {property: p, cypher: q}", "either property or cypher"},
		{"signals: {property: p, weight: 0}", "other than 0"},
		{"signals: {property: p, transform: ln}", "choose one of none, log"},
		{"signals: {property: p, halfLife: 30d}", "add timeProperty"},
		{"signals: {property: p, timeProperty: t}", "add a halfLife"},
		{"signals: {cypher: q, timeProperty: t, halfLife: 1d}", "column named time"},
		{"signals: [p, p]", "give one of them a name"},
	})
	oneFault(t, "audiences: [%s]", [][2]string{
		{"{signals: p}", "name: is missing"},
		{"{name: -a, signals: p}", "cannot be used"},
		{"{name: " + strings.Repeat("a", 65) + ", signals: p}", "cannot be used"},
		{"{name: a, seed: {label: S}}", `(did you mean "seeds"?)`},
		{"{name: a, seeds: {lable: S}}", `(did you mean "label"?)`},
		{"{name: a, seeds: S}", "its keys are label, cypher, keys"},
		{"{name: a, signals: p, scope: neighbourhood}", "grows from seeds"},
		{"{name: a, signals: p, excludeSeeds: true}", "no seeds to leave out"},
		{"{name: a, signals: p}, {name: A, signals: p}", "already an audience"},
		{"{name: a, signals: p}, {name: a_Holdout, signals: p}", `also the holdout's tag of the audience "a"`},
		{"{name: a, signals: p, tag: T}, {name: b, signals: p, tag: T}", `also the tag of the audience "a"`},
		{"{name: a, signals: p, tag: T}, {name: b, seeds: {label: T}}", `also the seeds' label of the audience "b"`},
		{"{name: a, signals: p, group: g}, {name: b, signals: p, group: g, schedule: '@daily'}", "give them one schedule"},
		{"{name: a, signals: p, identifiers: m}, {name: b, signals: p, identifiers: {property: m, format: email}}", "hashed elsewhere"},
	})
	oneFault(t, "audiences: {name: runs, seeds: {label: S}, scope: neighbourhood}\n%s", [][2]string{
		{"exclude: {label: Community_runs}", "also exclude.label"},
		{"kafka: {brokers: a, topic: kith_{audience}}", "kith's own"},
		{"kafka: {brokers: a, topic: " + strings.Repeat("t", 247) + "{audience}}", "not a legal topic"},
		{"graph: {label: U, key: id, cypher: q}", "grows along graph.relationships"},
	})
}

func TestNoFaultShowsASecret(t *testing.T) {
	t.Setenv("SECRET", "hunter2")
	for _, lines := range []string{
		"neo4j: {uri: 'neo4j://neo4j:hunter2@db'}",
		"neo4j: {uri: 'neo4j://neo4j:hunter2/#@db'}",
		"neo4j: {uri: 'neo4j://db', password: ab,hunter2}",
		"neo4j: {uri: 'neo4j://db', password:hunter2}",
		"neo4j: {uri: 'neo4j://db', pasword:hunter2}",
		"neo4j: {uri: 'neo4j://db', pasword: hunter2}",
		"neo4j: {uri: 'neo4j://db', passwordFile: hunter2}",
		"neo4j: {uri: 'neo4j://db', password: hunter2, password: hunter2}",
		"neo4j: {uri: 'neo4j://db', sessions: ${SECRET}}",
		"neo4j:\n  password:hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: *hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: !hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: !a hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: &hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: #hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: a #hunter2",
		"neo4j:\n  uri: neo4j://db\n  password: {hunter2}",
		"neo4j:\n  uri: neo4j://db\n  password: hunter2: x",
		"neo4j:\n  uri: neo4j://db\n  password: \"hunter2",
		"kafka: {brokers: 'user:hunter2@a:9092'}",
	} {
		t.Run(lines, func(t *testing.T) {
			if got := refusal(t, with(lines)); strings.Contains(got, "hunter2") {
				t.Error(got)
			}
		})
	}
}

func TestFaultsInAForecast(t *testing.T) {
	oneFault(t, "graph: {label: User, key: id, items: [{via: BOUGHT, timeProperty: at}]}\naudiences: [{name: a, %s}]", [][2]string{
		{"predict: stort", `(did you mean "start"?)`},
		{"predict: buy, within: 36h", "within: must be a whole number of days"},
		{"predict: buy, seeds: {label: Fan}", "seeds: belongs to a lookalike"},
		{"predict: buy, scope: neighbourhood", "scope: belongs to a lookalike"},
		{"predict: buy, goal: {keys: [a]}", "a goal is a set of items"},
		{"goal: {label: Coffee}", "predict: is missing"},
	})
	oneFault(t, "audiences: [{name: a, %s}]", [][2]string{{"predict: lapse", "needs dated items"}})
}
