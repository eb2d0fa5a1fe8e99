package audiences_test

import (
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

func TestEvaluate(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Broker = w.Nobody()
	w.OnUsers("SET u:True§", w.Group("0")...)
	e := rig.JSON[connector.Report](w.Start("evaluate", "--json", "--truth", "True§").Exits(0)).Audiences[0].Evaluation
	if e.Hidden != 10 || e.Known != 90 || len(e.Sizes) != 5 {
		t.Fatalf("the evaluation is %+v", e)
	}
	// The 92 nodes beside eight seeds are 92/392 of the rest, and hold every hidden seed.
	if s := e.Sizes[2]; !s.Chosen || s.Size != 100 || s.Recovered != 10 || s.Lift < 4.25 || s.Lift > 4.27 || s.Precision != 1 || s.Recall != 1 {
		t.Errorf("at its own size: %+v", s)
	}
	if half, all := e.Sizes[1], e.Sizes[4]; half.Recall != 0.5 || all.Size != 370 || all.Precision != 0.25 || all.Lift > 1.09 {
		t.Errorf("at half its size: %+v; at four times: %+v", half, all)
	}
	w.OnUsers("SET u:Seed§", rig.Key(1))
	w.Start("evaluate").Exits(0, "look wrong", rig.Key(1)).Prints("(the audience)", "10 of 11")
	w.Start("evaluate", "--truth", "Nobody§").Exits(2, "--truth")
	w.Same("tags", w.Tagged("Fan§"), nil)
}

func TestExplain(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u.likes = 4", w.Group("0")[40:]...)
	w.Config.Audiences = []string{rig.Fans + ", signals: [{property: likes}], exclude: {label: Out§}, holdout: {share: 10%, salt: s}"}
	w.Sync()
	w.OnUsers("SET u:Out§", rig.Key(4))
	w.OnUsers("DETACH DELETE u", rig.Key(204))
	w.Move("0", rig.Key(201))
	holdouts := rig.Without(w.Tagged("Fan§_Holdout"), []string{rig.Key(0), rig.Key(4), rig.Key(200)})
	for key, phrases := range map[string][]string{
		rig.Key(0):   {"is a member of fans§.", "It is a seed"},
		rig.Key(4):   {"leaves at the next sync", "It is excluded"},
		rig.Key(200): {"is a member", "the estimated probability that it belongs, is 0.9", "Its likes counts as 4", "60% of members have more than 0"},
		rig.Key(201): {"enters at the next sync", "Of its 12 links, 12 (100%) lead to members and 0 to seeds", "It has no likes"},
		rig.Key(202): {"is not a member", "is 0.00"},
		rig.Key(204): {"leaves at the next sync", "It is not in the graph"},
		holdouts[0]:  {"10% holdout"},
	} {
		w.Start("explain", key).Exits(0).Prints(phrases...)
	}
	w.Start("explain", "nobody").Exits(2, `userId = "nobody"`)
	w.Config.Audiences = []string{rig.Fans + ", maxSize: 9, maxRemoval: 100%"}
	w.Start("explain", rig.Key(200), "--json").Exits(0).Prints("not among the 9 best", `"member":true,"nextMember":false`)
}

// The search is made to fail, so whatever is said of the person did not wait for it.
func TestExplainSaysWhatIsStoredBeforeItSearches(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", exclude: {label: Out§}, holdout: {share: 10%, salt: s}"}
	w.Sync()
	holdout := rig.Without(w.Tagged("Fan§_Holdout"), w.Tagged("Seed§"))[0]
	announced := rig.Without(w.Tagged("Fan§"), slices.Concat(w.Tagged("Seed§"), w.Tagged("Fan§_Holdout")))
	w.Move("1", announced[1])
	w.Sync("--force")

	type output struct{ Stored []writeback.Standing }
	for key, want := range map[string]writeback.Standing{holdout: {Member: true, Holdout: true}, announced[0]: {Member: true}, announced[1]: {}} {
		got := rig.JSON[output](w.Start("explain", key, "--json").Exits(0, `"standing":{"audience":"fans§"`)).Stored
		if len(got) != 1 || got[0].Member != want.Member || got[0].Holdout != want.Holdout || (got[0].Score > 0.5) != want.Member ||
			len(got[0].Arms) != 1 || got[0].Arms[0].HeldOut != want.Holdout || time.Since(got[0].Arms[0].Entered) > time.Hour {
			t.Errorf("stored of %s: %+v, want %+v in one arm", key, got, want)
		}
	}
	w.Start("explain", rig.Key(202)).Exits(0).Prints("Nothing is stored of")
	if said := w.Start("explain", holdout, "--audience", "nosuch").Exits(2, "no audience").Out.String(); said != "" {
		t.Errorf("of an unknown audience it says %q", said)
	}

	w.Config.Top = "memoryLimit: 1MB"
	w.Start("explain", holdout).Exits(2, "memoryLimit").Prints("fans§: a member with a score of", "in the experiment of", ": held out, from")
	w.Start("explain", announced[1]).Exits(2, "memoryLimit").Prints("fans§: a former member", ": announced, from")

	w.Config.Top = ""
	w.OnUsers("DETACH DELETE u", announced[1])
	w.Start("explain", announced[1], "--json").Exits(2, "check the key").Prints(`"audiences":[],"stored":[{"audience":"fans§"`)
}

func TestWithNoAudienceExplainAndEvaluateSaySo(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "discover: true", nil
	w.Start("explain", rig.Key(0)).Exits(2, "there is no audience to explain", "KithAudience")
	w.Start("evaluate").Exits(2, "there is no audience to evaluate", "KithAudience")
}

const markup = `<img src=x onerror="document.title='injected'"></title></svg><script>document.title='injected'</script>`

func browseReport(w *rig.World, name string, phrases ...string) {
	w.Helper()
	page := w.Browse("file://"+filepath.Join(w.Dir, name+".html"), name)
	w.Says(page, "<title>kith: audience report</title>", "sample of the network", "<circle", "How the fit fades", "is unproven", "&lt;img src=x")
	w.Says(page, phrases...)
	for _, foreign := range []string{"<img", "<script", "<link", "ZgotmplZ", "NaN"} {
		if strings.Contains(page, foreign) {
			w.Errorf("%s holds %s", name, foreign)
		}
	}
}

func TestReportsKeepMarkupAsText(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.OnUsers("SET u.likes = 4", w.Group("0")[40:]...)
	w.Config.Audiences = []string{rig.Fans + ", signals: [{property: likes, name: '<b>likes</b>'}]"}
	w.Sync()
	w.OnUsers("DETACH DELETE u", rig.Key(200))
	w.Cypher("MATCH (u:User§ {userId: $old}) SET u:Seed§, u.userId = $new", neo.Params{"old": rig.Key(1), "new": markup})
	w.Start("sync", "--report", "nowhere/sync.html").Exits(2, "nowhere")
	w.Sync("--report", "sync.html")
	browseReport(w, "sync", "<h3>Exits</h3><p><code>"+rig.Key(200), "<h3>Entries</h3><p><code>&lt;img", "unlike the rest</h3><p><code>&lt;img", "&lt;b&gt;likes&lt;/b&gt;")
	w.Start("evaluate", "--report", "evaluate.html").Exits(0)
	browseReport(w, "evaluate", "Of your list, found in the test")

	quoted := func(value any) string { return `"` + strings.ReplaceAll(value.(string), `"`, `""`) + `"` }
	edges, seeds := "source,target\n", "node\n"
	for _, row := range w.Cypher("MATCH (a:User§)-->(b:User§) RETURN a.userId, b.userId") {
		edges += quoted(row[0]) + "," + quoted(row[1]) + "\n"
	}
	for _, key := range w.Tagged("Seed§") {
		seeds += quoted(key) + "\n"
	}
	w.Write("edges.csv", edges)
	w.Write("seeds.csv", seeds)
	w.Start("search", "edges.csv", "--seeds", "seeds.csv", "--report", "search.html").Exits(0)
	browseReport(w, "search", "community")
}
