package enforce_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

const (
	optOuts = "exclude: {label: Out§}"
	mapping = "label: User§, key: userId, relationships: [FOLLOWS§]"
	badRow  = `, exclude: {cypher: "MATCH (u:User§) WHERE date(u.born) > date('2010-01-01') RETURN u"}`
)

// synced returns a World whose usual audience has its hundred members.
func synced(t *testing.T) (w *rig.World, members []string) {
	t.Helper()
	w = rig.New(t).Small()
	w.Config.Top = optOuts
	w.Sync()
	return w, w.Group("0")
}

// breakages are ways to spoil a config that still loads. Each makes a sync fail.
var breakages = map[string]func(*rig.World){
	"an exclusion that fails on one row": func(w *rig.World) {
		w.OnUsers("SET u.born = 'private'", rig.Key(1))
		w.Config.Audiences[0] += badRow
	},
	"a where that is no Cypher": func(w *rig.World) { w.Config.Graph = mapping + ", where: 'n.age >> 3'" },
	"a tag that is refused": func(w *rig.World) {
		w.OnUsers("SET u:Customer§", rig.Key(1))
		w.Config.Audiences[0] = strings.Replace(w.Config.Audiences[0], "tag: Fan§", "tag: Customer§", 1)
	},
	"another label":           func(w *rig.World) { w.Config.Graph = strings.Replace(mapping, "User", "Usr", 1) },
	"another key":             func(w *rig.World) { w.Config.Graph = strings.Replace(mapping, "userId", "mail", 1) },
	"another topic":           func(w *rig.World) { w.Config.Kafka = "topic: other§" },
	"no such relationship":    func(w *rig.World) { w.Config.Graph = strings.Replace(mapping, "FOLLOWS", "FOLOWS", 1) },
	"too little memory":       func(w *rig.World) { w.Config.Top += "\nmemoryLimit: 1MB" },
	"a signal that is absent": func(w *rig.World) { w.Config.Audiences[0] += ", signals: unheardOf" },
	"gone from the config":    func(w *rig.World) { w.Config.Audiences[0] = "name: other§, seeds: {keys: nobody}" },
}

func TestOptOutsAndTheDeletedLeaveWhateverElseIsWrong(t *testing.T) {
	t.Parallel()
	for name, spoil := range breakages {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			w, members := synced(t)
			spoil(w)
			w.Move("0", rig.Key(201))
			for i, command := range []string{"sync", "enforce", "resync"} {
				leavers := members[50+2*i : 52+2*i]
				w.OnUsers("SET u:Out§", leavers[0])
				w.OnUsers("DETACH DELETE u", leavers[1])
				if p := w.Start(command); p.Code() != 2 && command == "sync" {
					t.Fatalf("the sync ended with %d:\n%s", p.Code(), &p.Err)
				}
				w.Same("after "+command, w.Agree("fans§", "Fan§"), rig.Without(members, members[50:52+2*i]))
			}
			w.Same("exits", rig.Members(w.Records("fans§"), "exited"), members[50:56])
			if runs := w.Runs("fans§"); runs[len(runs)-1].Count != 94 {
				t.Errorf("the last run record does not describe the topic: %+v", runs)
			}
		})
	}
}

func TestNobodyEntersWhileAnExclusionCannotBeRead(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Config.Audiences = []string{rig.Fans + badRow, "name: other§, seeds: {label: Seed§}"}
	w.OnUsers("SET u.born = 'private'", rig.Key(1))
	w.Start("check").Exits(2).Prints("audience fans§: exclude")
	w.Move("0", rig.Key(201))
	w.DeleteTopic("communities.fans§")
	w.Start("sync", "--force").Exits(2, "fans§: exclude")
	w.Same("members", w.Tagged("Fan§"), members)
	w.Same("entries", rig.Members(w.Records("fans§"), "entered"), nil)
	w.Same("an audience that it does not cover", w.Agree("other§", "Community_other§"), w.Group("0"))
	w.OnUsers("REMOVE u.born", rig.Key(1))
	w.Sync()
	w.Same("once it can be read", w.Agree("fans§", "Fan§"), w.Group("0"))
}

func TestASyncOfOneAudienceEnforcesTheOthers(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.Config.Audiences = []string{rig.Fans, "name: other§, seeds: {label: Seed§}"}
	for i, code := range map[string]int{"other§": 0, "misspelt": 2} {
		w.OnUsers("SET u:Out§", members[50+code])
		w.Start("sync", "--audience", i).Exits(code)
		w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members, w.Tagged("Out§")))
	}
}

func enforce(w *rig.World, args ...string) connector.AudienceReport {
	w.Helper()
	return rig.JSON[connector.Report](w.Start(append([]string{"enforce", "--json"}, args...)...).Exits(0)).Audiences[0]
}

func TestEnforce(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top = optOuts
	w.Start("enforce").Exits(0).Prints("fans§")
	w.Start("enforce", "fan§").Exits(2, `did you mean "fans§"`)
	w.Sync()
	members, state := w.Group("0"), "MATCH (s:KithState {name: 'fans§'}) RETURN properties(s)"
	idle := w.Keys(state)
	enforce(w)
	w.OnUsers("SET u:Out§", members[20:80]...)
	w.Move("0", rig.Key(201))
	if a := enforce(w, "--dry-run"); a.Exited != 60 || a.Size != 40 {
		t.Errorf("the dry run reports %+v", a)
	}
	w.Same("the state after an idle run and a dry one", w.Keys(state), idle)
	w.Same("members", w.Agree("fans§", "Fan§"), members)

	w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET s.holder = 'another', s.expires = timestamp() + 600000")
	if a := enforce(w); a.Status != writeback.Skipped || a.Exited != 0 {
		t.Errorf("under another job's lease it reports %+v", a)
	}
	w.Cypher("MATCH (s:KithState {name: 'fans§'}) REMOVE s.holder, s.expires")
	if a := enforce(w); a.Exited != 60 || a.Entered != 0 {
		t.Errorf("it reports %+v", a)
	}
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members, members[20:80]))
	w.Start("verify").Exits(0)
}

func TestManyDeletionsWaitForASync(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.OnUsers("DETACH DELETE u", members[80:]...)
	if a := enforce(w); a.Exited != 20 || strings.Contains(strings.Join(a.Warnings, ""), "wait") {
		t.Errorf("20%% is within maxRemoval, and it reports %+v", a)
	}
	w.OnUsers("DETACH DELETE u", members[60:80]...)
	w.OnUsers("SET u:Out§", members[50])
	w.Start("enforce").Exits(0, "40 of its 100 members have been deleted", "20 exits wait for the next sync")
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), slices.Concat(members[50:51], members[80:]))
	w.Sync()
	w.Same("members", w.Agree("fans§", "Fan§"), rig.Without(members[:60], members[50:51]))
	w.OnUsers("DETACH DELETE u", members[55])
	if a := enforce(w); a.Exited != 1 {
		t.Errorf("a sync starts the count afresh, and it reports %+v", a)
	}
}

func TestARenamedLabelDeletesNobody(t *testing.T) {
	t.Parallel()
	w, members := synced(t)
	w.OnUsers("SET u:Out§", members[50])
	w.Cypher("MATCH (u:User§) REMOVE u:User§ SET u:Person§")
	w.Config.Graph = strings.Replace(mapping, "User", "Person", 1)
	w.Start("sync").Exits(2, "graph.label was")
	w.Sync("--force")
	w.Same("exits", rig.Members(w.Records("fans§"), "exited"), members[50:51])
	w.Start("verify").Exits(0)
}

func TestAnExclusionThatNamesNobodyGetsAWarning(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u.email = 'private@example.org'", rig.Key(200))
	w.Config.Top = `exclude: {cypher: "MATCH (u:User§) WHERE u.email IS NOT NULL RETURN u.email"}`
	const warning = "none of the 1 keys"
	check, sync := w.Start("check").Exits(0), w.Start("sync").Exits(0, warning)
	check.Prints(warning)
	if said := check.Out.String() + sync.Err.String(); strings.Contains(said, "private") {
		t.Errorf("the warning shows the value:\n%s", said)
	}
	w.Config.Top = strings.Replace(w.Config.Top, "RETURN u.email", "RETURN u.userId", 1)
	if a := w.Sync(); len(a.Warnings) > 0 || a.Exited != 1 {
		t.Errorf("with the key it reports %+v", a)
	}
}

func TestADroppedAudienceCountsItsOptOuts(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	create(w, "name: 'fans§'")
	w.Sync()
	w.OnUsers("SET u:Out§", rig.Key(200))
	w.Cypher("MATCH (a:KithAudience {name: 'fans§'}) DETACH DELETE a")
	if a := w.Sync(); a.Status != writeback.Dropped || a.Exited != 100 || a.Written != 100 {
		t.Errorf("it reports %+v", a)
	}
}
