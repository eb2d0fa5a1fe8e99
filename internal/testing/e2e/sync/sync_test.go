package sync_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

// nodes returns every label and property of the nodes that have a label.
func nodes(w *rig.World, label string) [][]any {
	return w.Cypher("MATCH (n:" + label + ") RETURN labels(n), properties(n) ORDER BY id(n)")
}

func blogs(w *rig.World) (side []string) {
	w.LoadData("polblogs")
	return w.Group(w.Keys("MATCH (u:User§) RETURN DISTINCT u.group")[0])
}

func TestTenSeedsFindTheirSideOfPolblogs(t *testing.T) {
	t.Parallel()
	for name, neo4j := range map[string]func(testing.TB) *servers.Neo4j{"5.26": servertest.Neo4j, "2026": servertest.Neo4j2026} {
		t.Run(name, func(t *testing.T) {
			servertest.Data(t, "polblogs")
			w := rig.On(t, neo4j(t), servertest.Kafka(t))
			side := blogs(w)
			for _, i := range rand.New(rand.NewPCG(3, 4)).Perm(len(side))[:10] {
				w.OnUsers("SET u:Seed§", side[i])
			}
			posts := nodes(w, "Post§")
			w.Sync()
			if f1 := rig.F1(w.Agree("fans§", "Fan§"), side); f1 < 0.92 {
				t.Errorf("F1 is %.3f, want at least 0.92", f1)
			}
			if len(posts) == 0 || !reflect.DeepEqual(posts, nodes(w, "Post§")) {
				t.Error("nodes of another label were changed")
			}
			w.SyncIsSilent()
			w.Start("verify").Exits(0)
			w.Start("drop", "fans§").Exits(0)
			w.Same("after a drop", w.Agree("fans§", "Fan§"), nil)
		})
	}
}

func TestACountAloneFindsASideOfPolblogs(t *testing.T) {
	t.Parallel()
	w := rig.New(t)
	side, random := blogs(w), rand.New(rand.NewPCG(5, 6))
	likes := neo.Params{}
	for _, key := range w.Tagged("User§") {
		if chance := random.Float64(); chance < 0.05 || chance < 0.5 && slices.Contains(side, key) {
			likes[key] = 1 + random.IntN(6)
		}
	}
	w.Cypher("MATCH (u:User§) SET u.likes = $likes[u.userId]", neo.Params{"likes": likes})
	w.Config.Audiences = []string{"name: fans§, tag: Fan§, signals: [{property: likes}]"}
	w.Sync()
	if f1 := rig.F1(w.Agree("fans§", "Fan§"), side); f1 < 0.92 {
		t.Errorf("F1 is %.3f, want at least 0.92", f1)
	}
}

func TestSeedsAndSignalsOfEveryKind(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Cypher("MATCH (u:User§ {group: '3'}) WITH u ORDER BY u.userId LIMIT 50 CREATE (u)-[:SHARED§]->(:Post§)")
	w.Config.Audiences = []string{
		"name: a0§, seeds: {label: Seed§}",
		`name: a1§, seeds: {cypher: "MATCH (u:User§ {group: '1'}) RETURN u ORDER BY u.userId LIMIT 8"}, scope: neighbourhood`,
		"name: a2§, seeds: {keys: [" + strings.Join(w.Group("2")[:8], ", ") + "]}, notSeeds: {label: Seed§}",
		`name: a3§, signals: [{cypher: "MATCH (u:User§)-[:SHARED§]->() RETURN u, count(*) AS value"}]`,
	}
	w.Sync("--audience", "a2§")
	w.Same("an audience that was not asked for", w.Tagged("Community_a0§"), nil)
	w.Sync()
	for _, group := range []string{"0", "1", "2", "3"} {
		w.Same("group "+group, w.Agree("a"+group+"§", "Community_a"+group+"§"), w.Group(group))
	}
	w.SyncIsSilent()
}

func TestASecondRunChangesNothing(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	if first := w.Sync(); first.Entered != 100 || first.Size != 100 || first.Written != 100 {
		t.Fatalf("the first run: %+v", first)
	}
	w.Same("scored", w.Keys("MATCH (u:User§) WHERE 0 <= u.kith_fans§ <= 1 RETURN u.userId"), w.Group("0"))
	users, records := nodes(w, "User§"), w.Records("fans§")
	w.SyncIsSilent()
	if !reflect.DeepEqual(users, nodes(w, "User§")) || !reflect.DeepEqual(records, w.Records("fans§")) {
		t.Error("the second run changed a node or published an event")
	}
	runs := w.Runs("fans§")
	if len(runs) != 2 || runs[1].Count != 100 || !slices.Equal(runs[1].EndOffsets, []int64{100}) || runs[1].Status != "synced" {
		t.Errorf("the run records are %+v", runs)
	}
}

func TestTheTopicIsCompactedAndKeepsExitsForAWeek(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	response, err := w.Admin().DescribeConfigs(t.Context(), &kafka.DescribeConfigsRequest{Resources: []kafka.DescribeConfigRequestResource{
		{ResourceType: kafka.ResourceTypeTopic, ResourceName: w.Expand("communities.fans§")},
	}})
	w.Must(err)
	var settings strings.Builder
	for _, entry := range response.Resources[0].ConfigEntries {
		fmt.Fprintf(&settings, " %s=%s ", entry.ConfigName, entry.ConfigValue)
	}
	w.Says(settings.String(), " cleanup.policy=compact ", " min.compaction.lag.ms=604800000 ", " delete.retention.ms=604800000 ", " max.compaction.lag.ms=1209600000 ")

	_, err = w.Admin().AlterConfigs(t.Context(), &kafka.AlterConfigsRequest{Resources: []kafka.AlterConfigRequestResource{{
		ResourceType: kafka.ResourceTypeTopic, ResourceName: w.Expand("communities.fans§"),
		Configs: []kafka.AlterConfigRequestConfig{{Name: "cleanup.policy", Value: "delete"}},
	}}})
	w.Must(err)
	w.Eventually("check warns of the policy", func() bool { return strings.Contains(w.Start("check").Exits(0).Out.String(), "cleanup.policy=delete") })
}

func TestWhoeverLeavesGetsExactlyOneExit(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	gone := w.Group("0")[50:53]
	w.Move("1", gone[0])
	w.OnUsers("REMOVE u:User§ SET u:Former§", gone[1])
	w.OnUsers("DETACH DELETE u", gone[2])
	w.Sync()
	w.SyncIsSilent()
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), gone)
	w.Same("tombstones", rig.Members(w.Records("fans§"), "tombstone"), gone)
	w.Same("scored", w.Keys("MATCH (u:User§|Former§) WHERE u.kith_fans§ IS NOT NULL RETURN u.userId"), w.Group("0"))
}

func TestTombstonesCanBeTurnedOff(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Kafka = "tombstones: false"
	w.Sync()
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	w.Sync()
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), []string{rig.Key(200)})
	w.Same("tombstones", rig.Members(w.Records("fans§"), "tombstone"), nil)
}

func TestADryRunWritesNothing(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	everything := func() []any {
		return []any{nodes(w, "User§"), w.Cypher("MATCH (n:KithState|KithLedger|KithOutbox) WHERE 'fans§' IN [n.name, n.audience] RETURN properties(n) ORDER BY id(n)"),
			w.Records("fans§"), w.Runs("fans§")}
	}
	dryRun := func(entered, exited int) {
		before := everything()
		if a := w.Sync("--dry-run"); a.Entered != entered || a.Exited != exited {
			t.Errorf("the dry run reports %+v, want %d entries and %d exits", a, entered, exited)
		}
		if !reflect.DeepEqual(before, everything()) {
			t.Error("the dry run wrote something")
		}
	}
	dryRun(100, 0)
	w.AwaitPartitions("communities.fans§", 0)
	w.Sync()
	w.Config.Top = "exclude: {keys: [" + rig.Key(204) + "]}"
	w.Move("1", rig.Key(200))
	w.Move("0", rig.Key(201))
	dryRun(1, 2)
}

func TestEachMistakeGetsOneMessageAndChangesNoTag(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	w.Move("1", rig.Key(200))
	nobody, good, users := w.Nobody(), w.Config, nodes(w, "User§")
	for _, mistake := range []struct {
		change  func(*rig.Config)
		code    int
		phrases []string
	}{
		{func(c *rig.Config) { c.Neo4j = "username: nobody" }, 3, []string{"refused the login", "check neo4j.username and neo4j.password"}},
		{func(c *rig.Config) { c.URI = "bolt://" + nobody }, 3, []string{"cannot reach Neo4j", "check that it is running"}},
		{func(c *rig.Config) { c.Broker = nobody }, 3, []string{"cannot reach Kafka", "check that it is running"}},
		{func(c *rig.Config) { c.Top = "shedule: '@daily'" }, 2, []string{"shedule", `did you mean "schedule"`}},
		{func(c *rig.Config) { c.Graph = "label: Usr§, key: userId, relationships: [FOLLOWS§]" }, 2, []string{"graph.label", "User§", "correct it"}},
		{func(c *rig.Config) {
			c.Graph, c.Deployment, c.Audiences = "label: Usr§, key: userId, relationships: [FOLLOWS§]", "x§", []string{"name: x§, seeds: {label: Seed§}", "name: y§, seeds: {label: Seed§}"}
		}, 2, []string{"graph.label", `did you mean "User§"`}},
		{func(c *rig.Config) { c.Audiences = []string{"name: fans§, tag: Fan§"} }, 2, []string{"neither seeds nor a signal", "add seeds"}},
		{func(c *rig.Config) { c.Audiences = []string{"name: fans§, tag: Fan§, seeds: {label: Nobody§}"} }, 4, []string{"held back", "seeds match no", "give a few known members"}},
		{func(c *rig.Config) { c.Audiences = []string{"name: fans§, tag: Fan§, seeds: {keys: [nobody]}"} }, 4, []string{"held back", `"nobody"`}},
	} {
		w.Config = good
		mistake.change(&w.Config)
		message := w.Start("sync").Exits(mistake.code, mistake.phrases...).Err.String()
		if strings.Count(message, mistake.phrases[0]) > 1 && mistake.phrases[0] != "graph.label" || strings.Count(message, "kith: ") != 1 {
			t.Errorf("want one message, got:\n%s", message)
		}
		if !reflect.DeepEqual(users, nodes(w, "User§")) {
			t.Fatalf("a node changed, and kith said:\n%s", message)
		}
	}
	w.Config = good
	w.WriteConfig()
	text, err := os.ReadFile(filepath.Join(w.Dir, "kith.yaml"))
	w.Must(err)
	w.Write("wrong.yaml", strings.Replace(string(text), "${NEO4J_PASSWORD}", "not-the-password", 1))
	if message := w.Start("sync", "-c", "wrong.yaml").Exits(3, "refused the login").Err.String(); strings.Contains(message, "not-the-password") {
		t.Errorf("the message shows the password: %s", message)
	}
	w.Start("sync", "--audience", "fan§").Exits(2, `did you mean "fans§"`)
	w.Same("members", w.Agree("fans§", "Fan§"), slices.Sorted(slices.Values(append(w.Group("0"), rig.Key(200)))))
}

func TestNamesAndKeysStayText(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	const tag = "Fan§` {x:1}) DETACH DELETE n // スポーツ-1"
	odd := []string{"a/b/c", "it's \"quoted\"", "two\nlines", "пользователь", "=1+1", "007"}
	for i, key := range odd {
		w.Cypher("MATCH (u:User§ {userId: $old}) SET u.userId = $new", neo.Params{"old": rig.Key(200 + 4*i), "new": key})
	}
	w.OnUsers("SET u.userId = 9007199254740993", rig.Key(300))
	w.Config.Audiences = []string{fmt.Sprintf("name: fans§, tag: %q, seeds: {label: Seed§}", tag)}
	w.Sync()
	w.Same("members", w.Agree("fans§", tag), w.Group("0"))
	w.SyncIsSilent()
	odd = append(odd, "9007199254740993")
	w.OnUsers("DETACH DELETE u", odd...)
	w.Sync()
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), slices.Sorted(slices.Values(odd)))
	w.Start("tail", "--no-follow").Exits(0).Prints(`"two\nlines"`)

	w.Config.Audiences = []string{fmt.Sprintf(`name: fans§, tag: %q, seeds: {cypher: "MATCH (u:Seed§) SET u.touched = true RETURN u"}`, tag)}
	w.Start("sync").Exits(2, "seeds")
	w.Same("written by a seed query", w.Keys("MATCH (u:User§) WHERE u.touched RETURN u.userId"), nil)
}

func TestTail(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Kafka = "partitions: 3"
	w.Start("tail", "--no-follow").Exits(2, "kith sync")
	w.Sync()
	lines := func(args ...string) int {
		return strings.Count(w.Start(append([]string{"tail", "--no-follow"}, args...)...).Exits(0).Out.String(), "\n")
	}
	if got := []int{lines(), lines("--from-beginning"), lines("--last", "70"), lines("--from-beginning", "--limit", "3")}; !slices.Equal(got, []int{10, 100, 70, 3}) {
		t.Errorf("tail printed %v lines", got)
	}
	follower := w.Start("tail", "--json", "--last", "1")
	w.Eventually("tail has started", func() bool { return follower.Out.String() != "" })
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	w.Sync()
	w.Eventually("tail shows the exit", func() bool { return strings.Contains(follower.Out.String(), `"type":"exited"`) })
	follower.Signal(os.Interrupt)
	follower.Exits(0).Prints(`"member":"` + rig.Key(200) + `"`)
}

func TestTheExampleConsumerChecksTheChecksum(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Kafka = "partitions: 3"
	w.StartProgram("go", "build", "-C", servertest.Root(), "-o", w.Dir, "./examples/consumer").Exits(0)
	consumer, args := filepath.Join(w.Dir, "consumer"), []string{"-broker", w.Kafka.Address, "-audience", "fans§"}
	w.Sync()
	follower := w.StartProgram(consumer, args...)
	w.Eventually("the first run is checked", func() bool { return strings.Contains(follower.Out.String(), "100 members") })
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	w.Sync()
	w.Eventually("the second run is checked", func() bool { return strings.Contains(follower.Out.String(), "99 members") })

	run := w.Messages("kith.runs")
	forged := run[slices.IndexFunc(run, func(m kafka.Message) bool { return string(m.Key) == w.Expand("fans§") })]
	forged.Value = []byte(strings.Replace(string(forged.Value), `"sha256":"`, `"sha256":"00`, 1))
	forged.Key = []byte(w.Expand("other§"))
	w.Must(w.Cluster.Publish(t.Context(), "kith.runs", []kafka.Message{forged}))
	w.StartProgram(consumer, "-broker", w.Kafka.Address, "-audience", "other§", "-once").Exits(1, "differ from the run's checksum")
}
