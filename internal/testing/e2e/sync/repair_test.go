package sync_test

import (
	"fmt"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/segmentio/kafka-go"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/broker"
	"github.com/kith/kith/internal/event"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

const ownNodes = "MATCH (n:KithState|KithLedger|KithOutbox) WHERE 'fans§' IN [n.name, n.audience] "

func forge(w *rig.World, kind event.Type, member string, version int64, deployment string) {
	m, err := event.Event{
		Format: 1, ID: event.ID(deployment, w.Expand("fans§"), version), Type: kind, Deployment: deployment,
		Audience: w.Expand("fans§"), Member: member, Version: version, Time: time.Now(),
	}.Message()
	w.Must(err)
	w.Must(w.Cluster.Publish(w.Context(), w.Expand("communities.fans§"), []kafka.Message{m}))
}

func versions(records []rig.Record) (lowest, highest int64) {
	byVersion := func(a, b rig.Record) int { return int(a.Version - b.Version) }
	return slices.MinFunc(records, byVersion).Version, slices.MaxFunc(records, byVersion).Version
}

func TestVerifyNamesWhatDiffersAndSyncHealsIt(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Start("verify").Exits(2, "never been synced")
	w.Sync()
	w.Start("verify").Exits(0).Prints("agree on 100 members")
	w.OnUsers("REMOVE u:Fan§", rig.Key(200))
	w.OnUsers("SET u:Fan§", rig.Key(201))
	w.OnUsers("REMOVE u.kith_fans§", rig.Key(204))
	if a := w.Sync("--dry-run"); a.Written != 3 || a.Entered+a.Exited > 0 {
		t.Errorf("tags edited by hand should heal without an event: %+v", a)
	}
	forge(w, event.Entered, rig.Key(202), 1, w.Name)
	forge(w, event.Exited, rig.Key(208), 2, w.Name)
	farAhead := time.Now().Add(24 * time.Hour).UnixMicro()
	forge(w, event.Entered, rig.Key(212), farAhead, w.Name)

	got := rig.JSON[struct{ Audiences []writeback.Verdict }](w.Start("verify", "--json").Exits(1, "kith resync")).Audiences[0].Differences
	want := []writeback.Difference{
		{Kind: "extra-in-topic", Member: rig.Key(202)}, {Kind: "extra-tag", Member: rig.Key(201)}, {Kind: "missing-from-topic", Member: rig.Key(208)},
		{Kind: "missing-tag", Member: rig.Key(200)}, {Kind: "stale-in-topic", Member: rig.Key(212)}, {Kind: "wrong-tag", Member: rig.Key(204)},
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("verify found %v, want %v", got, want)
	}
	w.Start("verify").Exits(1).Prints("extra-tag", rig.Key(201))
	if a := w.Sync(); a.Resent != 3 || a.Entered+a.Exited > 0 {
		t.Errorf("want three repairs and no more: %+v", a)
	}
	if lowest, _ := versions(w.Records("fans§")[103:]); lowest <= farAhead {
		t.Errorf("a repair has the version %d, which is not above the topic's %d", lowest, farAhead)
	}
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Start("verify").Exits(0)
	w.SyncIsSilent()
}

func TestAMemberWhoseTagWasTakenOffStillLosesItsScore(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	w.OnUsers("REMOVE u:Fan§", rig.Key(200))
	w.Move("1", rig.Key(200))
	w.Sync()
	w.Same("scored", w.Keys("MATCH (u:User§) WHERE u.kith_fans§ IS NOT NULL RETURN u.userId"), w.Group("0"))
}

func TestADeletedTopicIsRepaired(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"resync", "sync"} {
		t.Run(command, func(t *testing.T) {
			w := rig.New(t).Small()
			w.Config.Top = "exclude: {label: Out§}"
			w.Sync()
			w.Sync()
			_, before := versions(w.Records("fans§"))
			w.DeleteTopic("communities.fans§")
			w.Start("verify").Exits(1).Prints("100 differences")
			w.OnUsers("SET u:Out§", rig.Key(200))
			w.OnUsers("DETACH DELETE u", rig.Key(204))
			w.Start(command).Exits(0)
			w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(w.Group("0"), []string{rig.Key(200)}))
			w.Same("exits", rig.Members(w.Records("fans§"), "exited"), []string{rig.Key(200), rig.Key(204)})
			if after, _ := versions(w.Records("fans§")); after <= before {
				t.Errorf("versions fell from %d to %d", before, after)
			}
		})
	}
}

func TestASharedTopicThatAnotherAudienceRefilledIsRepaired(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Kafka, w.Config.Audiences = "topic: all§", []string{rig.Fans, "name: many§, seeds: {label: Seed§}, size: 300"}
	w.Sync()
	w.Sync()
	w.DeleteTopic("all§")
	w.Sync("--audience", "many§")
	w.Start("resync", "many§").Exits(0)
	w.Sync()
	members, _ := rig.Replay(w.RecordsOn("all§", "fans§"))
	w.Same("members", members, w.Group("0"))
	w.Start("verify").Exits(0)
}

// backUp returns a function that puts the audience's tags and own nodes back as they are now.
func backUp(w *rig.World) (restore func()) {
	own, tagged := w.Cypher(ownNodes+"RETURN labels(n)[0], properties(n)"), w.Tagged("Fan§")
	return func() {
		w.Cypher(ownNodes + "DELETE n")
		for _, node := range own {
			w.Cypher(fmt.Sprintf("CREATE (n:%s) SET n = $properties", node[0]), neo.Params{"properties": node[1]})
		}
		w.Cypher("MATCH (u:Fan§) REMOVE u:Fan§, u.kith_fans§")
		w.OnUsers("SET u:Fan§, u.kith_fans§ = 1.0", tagged...)
	}
}

func TestARestoredDatabaseIsRepaired(t *testing.T) {
	t.Parallel()
	for _, command := range []string{"resync", "sync"} {
		t.Run(command, func(t *testing.T) {
			w := rig.New(t).Small()
			w.Sync()
			w.Sync()
			restore := backUp(w)
			w.Seed("1")
			w.Sync("--force")
			records := w.Records("fans§")
			restore()
			w.Seed("0")
			w.Start(command).Exits(0)
			w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
			_, before := versions(records)
			if after, _ := versions(w.Records("fans§")[len(records):]); after <= before {
				t.Errorf("versions fell from %d to %d", before, after)
			}
		})
	}
}

func TestResendEvery(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = "resendEvery: 1h"
	w.Sync()
	w.SyncIsSilent()
	w.Cypher(`MATCH (s:KithState {name: 'fans§'}) SET s.notes = replace(s.notes, '"resentAt":"20', '"resentAt":"19')`)
	if a := w.Sync(); a.Resent != 100 || a.Written != 0 {
		t.Errorf("want every member sent again, and no node written: %+v", a)
	}
	ids := map[string]bool{}
	for _, r := range w.Records("fans§") {
		ids[r.ID] = true
	}
	if len(ids) != 200 {
		t.Errorf("200 entries have %d ids", len(ids))
	}
	w.SyncIsSilent()
}

func TestDropLeavesNothing(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", holdout: {share: 20%}"}
	users := nodes(w, "User§")
	w.Sync()
	w.OnUsers("REMOVE u:Fan§, u:Fan§_Holdout", rig.Key(200))
	w.Config.Audiences = nil
	w.Start("drop", "fan§").Exits(2, `did you mean "fans§"`)
	w.Start("drop", "fans§").Exits(0, "stay on communities.fans§ until Kafka has compacted them")
	records := w.Records("fans§")
	w.Same("exits", rig.Members(records, "exited"), rig.Members(records, "entered"))
	if !reflect.DeepEqual(users, nodes(w, "User§")) || len(w.Cypher(ownNodes+"RETURN n")) > 0 {
		t.Error("something of the audience is left in Neo4j")
	}
	if runs := w.Runs("fans§"); runs[len(runs)-1].Status != "dropped" || runs[len(runs)-1].Count != 0 {
		t.Errorf("the run records are %+v", runs)
	}

	forge(w, event.Entered, rig.Key(0), records[0].Version, w.Name)
	w.Start("drop", "fans§").Exits(0)
	w.Same("after a late entry and a second drop", w.Agree("fans§", "Fan§"), nil)

	records, w.Config.Audiences = w.Records("fans§"), []string{rig.Fans}
	w.Sync()
	_, before := versions(records)
	if after, _ := versions(w.Records("fans§")[len(records):]); after <= before {
		t.Errorf("versions fell from %d to %d", before, after)
	}
}

func TestStatusWorksWithoutKafka(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Start("status").Exits(0).Prints("fans§: 0 members, last success never")
	w.Sync()
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.Start("sync").Exits(4)
	w.Config.Broker = w.Nobody()
	w.Start("status").Exits(0).Prints("100 members", "0 events waiting", "synced", "held", "seeds match no")
	h := rig.JSON[struct{ Audiences []writeback.History }](w.Start("status", "--json")).Audiences[0]
	if len(h.Runs) != 2 || h.Runs[0].Entered != 100 || !h.LastSuccess.After(h.Runs[0].Time) || h.LastSuccess.After(h.Runs[1].Time) {
		t.Errorf("the history is %+v", h)
	}
}

func TestANewerFormatIsRefused(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.format = 3")
	w.Start("sync").Exits(2, "format 3", "upgrade kith")
}

func TestATagInUseNeedsForce(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u:Fan§", rig.Key(1))
	w.Start("check").Exits(2).Prints("already carry")
	w.Start("sync").Exits(2, "already carry the tag Fan§", "--force")
	w.Same("tags", w.Tagged("Fan§"), []string{rig.Key(1)})
	w.Sync("--force")
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	for _, tag := range []string{"User§", "Seed§", "Out§"} {
		w.Config.Audiences = []string{"name: fans§, seeds: {label: Seed§}, exclude: {label: Out§}, tag: " + tag}
		w.Start("sync", "--force").Exits(2, "tag")
	}
}

func TestAChangedTagIsCarriedOver(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", holdout: {share: 20%}"}
	w.Sync()
	w.Config.Audiences = []string{"name: fans§, tag: New§, seeds: {label: Seed§}, holdout: {share: 20%}"}
	if a := w.Sync(); a.Entered+a.Exited+a.Resent > 0 {
		t.Errorf("a new tag made events: %+v", a)
	}
	w.Same("members", w.Agree("fans§", "New§"), w.Group("0"))
	w.Same("the old tag", append(w.Tagged("Fan§"), w.Tagged("Fan§_Holdout")...), nil)
	w.OnUsers("SET u:Fan§", rig.Key(1))
	w.SyncIsSilent()
}

func TestAChangeThatWouldStrandMembersIsRefused(t *testing.T) {
	t.Parallel()
	for name, change := range map[string]func(*rig.Config){
		"topic":   func(c *rig.Config) { c.Kafka = "topic: other§" },
		"key":     func(c *rig.Config) { c.Graph = "label: User§, key: mail, relationships: [FOLLOWS§]" },
		"renamed": func(c *rig.Config) { c.Audiences = []string{"name: other§, tag: Fan§, seeds: {label: Seed§}"} },
	} {
		t.Run(name, func(t *testing.T) {
			w := rig.New(t).Small()
			w.Cypher("MATCH (u:User§) SET u.mail = u.userId + '@example.org'")
			w.Sync()
			change(&w.Config)
			w.Start("sync", "--force").Exits(2, "`kith drop fans§`")
			w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
			w.Start("drop", "fans§").Exits(0)
			w.Same("after the drop", w.Agree("fans§", "Fan§"), nil)
			if a := w.Sync(); a.Entered != 100 {
				t.Errorf("after the drop: %+v", a)
			}
			w.Start("verify").Exits(0)
		})
	}
}

func TestAnAudienceGoneFromTheConfigStopsNoOther(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	w.Config.Audiences = []string{"name: other§, seeds: {label: Seed§}"}
	w.Start("sync").Exits(2, "gone from the config", "`kith drop fans§`")
	w.Same("the other audience", w.Agree("other§", "Community_other§"), w.Group("0"))
}

func TestAddedPartitionsLeaveNobodyEnteredOnTheOldOne(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Kafka = "partitions: 2"
	w.Sync()
	w.Config.Kafka = "partitions: 5"
	w.Start("sync").Exits(0, "keeps its 2 partitions", "--alter")
	_, err := w.Admin().CreatePartitions(t.Context(), &kafka.CreatePartitionsRequest{Topics: []kafka.TopicPartitionsConfig{{Name: w.Expand("communities.fans§"), Count: 5}}})
	w.Must(err)
	w.AwaitPartitions("communities.fans§", 5)
	w.OnUsers("DETACH DELETE u", w.Group("0")[80:]...)
	w.Sync()
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.SyncIsSilent()
}

func TestTwoDeploymentsShareTheServers(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Sync()
	w.Config.Deployment = "second§"
	w.Start("sync", "--force").Exits(2, "the name fans§ belongs to the deployment")
	w.Start("drop", "fans§").Exits(2, "belongs to the deployment")
	w.Config.Audiences = []string{"name: other§, tag: Fan§, seeds: {label: Seed§}"}
	w.Start("sync", "--force").Exits(2, "the tag Fan§ belongs to")
	w.Config.Audiences = []string{"name: other§, seeds: {label: Seed§}"}
	if report := rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0)); len(report.Audiences) != 1 {
		t.Errorf("the second deployment sees %+v", report.Audiences)
	}
	w.Same("the first", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Same("the second", w.Agree("other§", "Community_other§"), w.Group("0"))
}

func TestATopicThatAnotherDatabaseFillsIsRefused(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	_, err := w.Cluster.Ensure(t.Context(), broker.Compacted(w.Expand("communities.fans§"), 1))
	w.Must(err)
	forge(w, event.Entered, "somebody", 1, "elsewhere")
	w.Start("sync").Exits(2, `the deployment "elsewhere"`)
	w.Same("tags", w.Tagged("Fan§"), nil)
	w.Start("drop", "fans§").Exits(0)
	if records, runs := w.Records("fans§"), w.Runs("fans§"); len(records) != 1 || len(runs) != 0 {
		t.Errorf("the other deployment's consumers now see %+v and %+v", records, runs)
	}
	w.Same("state", w.Keys(ownNodes+"RETURN n"), nil)
}

func TestCheckListsEveryProblem(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Start("check").Exits(0).Prints("the login works", "need about", "CREATE CONSTRAINT")
	w.OnUsers("SET u.userId = 'twin'", rig.Key(1), rig.Key(2))
	w.Config.Kafka, w.Config.Top = "replicationFactor: 3", "memoryLimit: 1MB"
	w.Config.Audiences = []string{`name: fans§, seeds: {cypher: "MATCH (u RETURN u"}`}
	w.Start("check").Exits(2).Prints("seeds", "twin", "memoryLimit", "would not create the topic communities.fans§")
	w.Config.URI, w.Config.Broker = "bolt://"+w.Nobody(), w.Nobody()
	w.Start("check", "--json").Exits(3).Prints("cannot reach Neo4j", "cannot reach Kafka")
	w.AwaitPartitions("communities.fans§", 0)
}

func TestAGraphTooLargeForTheMemoryLimitIsRefused(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = "memoryLimit: 1MB"
	w.Start("sync").Exits(2, "memoryLimit")
	w.Same("tags", w.Tagged("Fan§"), nil)
}
