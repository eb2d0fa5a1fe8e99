// These tests build releases from git history, and hand what they stored to today's kith.
package release_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

var building sync.Mutex

// older are the commits of the releases before the one in mk/release.
var older = []string{"651835932a58bf48529a88f16188a7d2267f75d7"}

// fromEachRelease runs a test for each release.
func fromEachRelease(t *testing.T, test func(w *rig.World, commit string)) {
	t.Helper()
	last := strings.TrimSpace(string(servertest.Must(os.ReadFile(filepath.Join(servertest.Root(), "mk", "release")))(t)))
	for _, commit := range append([]string{last}, older...) {
		t.Run(commit[:7], func(t *testing.T) {
			if commit != last {
				servertest.Slow(t, "builds an older release")
			}
			t.Parallel()
			test(rig.New(t), commit)
		})
	}
}

// released returns a release's binary, which stays in .local for the next run.
func released(w *rig.World, commit string) string {
	w.Helper()
	building.Lock()
	defer building.Unlock()
	binary := filepath.Join(servertest.Root(), ".local", "bin", "kith-"+commit)
	if _, err := os.Stat(binary); err == nil {
		return binary
	}
	build := exec.CommandContext(w.Context(), "sh", "-ec", `git archive -o "$2/source.tar" "$1"; cd "$2"; tar -xf source.tar; go build -o "$3" ./cmd/kith`, "-", commit, w.TempDir(), binary)
	build.Dir = servertest.Root()
	if output, err := build.CombinedOutput(); err != nil {
		w.Fatalf("cannot build the release %s, which takes a clone with its history: %v\n%s", commit, err, output)
	}
	return binary
}

func syncWithRelease(w *rig.World, commit string) {
	w.Helper()
	w.WriteConfig()
	w.StartProgram(released(w, commit), "sync").Exits(0)
}

func settingsDigests(w *rig.World) (digests []string) {
	w.Helper()
	for _, notes := range w.Keys("MATCH (s:KithState {deployment: '§'}) RETURN s.notes") {
		_, digest, _ := strings.Cut(notes, `"recipe":`)
		digest, _, _ = strings.Cut(digest, ",")
		digests = append(digests, digest)
	}
	slices.Sort(digests)
	return digests
}

// upgrade syncs with today's kith, and holds each audience of a few seeds to a move of a tenth, unless that brings it much closer to its true group.
func upgrade(w *rig.World, tags map[string]string) {
	w.Helper()
	digests, before := settingsDigests(w), map[string][]string{}
	for audience, tag := range tags {
		before[audience] = w.Agree(audience, tag)
	}
	w.Start("verify").Exits(0)
	for _, a := range rig.JSON[connector.Report](w.Start("sync", "--json").Exits(0)).Audiences {
		if a.Resent > 0 {
			w.Errorf("%s: %d events were sent again", a.Name, a.Resent)
		}
	}
	w.Same("the digests of the settings", settingsDigests(w), digests)
	for audience, tag := range tags {
		was, now := before[audience], w.Agree(audience, tag)
		group := w.Keys("MATCH (u:" + tag + ") WITH u.group AS group, count(*) AS members ORDER BY members DESC LIMIT 1 RETURN group")[0]
		corrected := rig.F1(now, w.Group(group)) > rig.F1(was, w.Group(group))+0.05
		if moved := len(rig.Without(was, now)) + len(rig.Without(now, was)); 10*moved > len(was) && audience != "list§" && !corrected {
			w.Errorf("%s: %d of its %d members moved", audience, moved, len(was))
		}
	}
	w.Start("verify").Exits(0)
}

// plantFaintly has groups whose edges the search is unsure of, so that a change to it would show.
func plantFaintly(w *rig.World) {
	w.Helper()
	const users, groups = 3000, 10
	random := rand.New(rand.NewPCG(5, 6))
	var nodes []rig.User
	var edges [][2]string
	for i := range users {
		nodes = append(nodes, rig.User{Key: rig.Key(i), Group: fmt.Sprint(i % groups)})
		for _, other := range []int{random.IntN(users), random.IntN(users)} {
			edges = append(edges, [2]string{rig.Key(i), rig.Key(other)})
		}
		for range 1 + random.IntN(5) {
			edges = append(edges, [2]string{rig.Key(i), rig.Key(random.IntN(users/groups)*groups + i%groups)})
		}
	}
	w.Load(nodes, edges)
}

func TestWhatTheReleaseStoredIsVerifiedSyncedAndDropped(t *testing.T) {
	t.Parallel()
	fromEachRelease(t, verifySyncAndDrop)
}

func verifySyncAndDrop(w *rig.World, commit string) {
	plantFaintly(w)
	seeds := func(group string, count int) string {
		return "seeds: {keys: [" + strings.Join(w.Group(group)[:count], ", ") + "]}"
	}
	w.Seed("0")
	w.OnUsers("SET u.likes = 2, u.liked = date('2026-01-01')", w.Group("3")[:150]...)
	w.OnUsers("SET u:Out§", w.Group("0")[20:25]...)
	w.Cypher("MATCH (u:User§) SET u.email = u.userId + '@example.com'")
	w.Config.Graph = "label: User§, key: userId, where: n.userId IS NOT NULL, relationships: [{type: FOLLOWS§, weight: 2}]"
	w.Config.Top = "exclude: {label: Out§}\nidentifiers: [{property: email, format: email}]"
	w.Config.Audiences = []string{
		rig.Fans + ", holdout: 10%, group: g, notSeeds: {keys: [" + rig.Key(1) + "]}",
		"name: rivals§, tag: Rival§, group: g, minScore: 0.2, maxSize: 400, " + seeds("1", 10),
		"name: sized§, tag: Sized§, size: 5%, " + seeds("2", 10),
		"name: likers§, tag: Liker§, signals: [{property: likes, transform: log, weight: 1.5, timeProperty: liked, halfLife: 30d}]",
		"name: near§, tag: Near§, scope: neighbourhood, budget: 2000, " + seeds("4", 10),
		"name: list§, tag: List§, " + seeds("5", 60),
	}
	tags := map[string]string{"fans§": "Fan§", "rivals§": "Rival§", "sized§": "Sized§", "likers§": "Liker§", "near§": "Near§", "list§": "List§"}
	syncWithRelease(w, commit)
	upgrade(w, tags)
	for audience, tag := range tags {
		w.Start("drop", audience).Exits(0)
		byOffset, byVersion := rig.Replay(w.Records(audience))
		w.Same("who is left of "+audience, slices.Concat(w.Tagged(tag), byOffset, byVersion), nil)
	}
}

func TestAnUpgradeBarelyMovesTheAudiencesOfARealGraph(t *testing.T) {
	servertest.Slow(t, "loads a real graph")
	t.Parallel()
	fromEachRelease(t, upgradeARealGraph)
}

func upgradeARealGraph(w *rig.World, commit string) {
	w.LoadData("lastfm-asia")
	tags := map[string]string{}
	w.Config.Audiences = nil
	for i, row := range w.Cypher("MATCH (u:User§) RETURN u.group, count(*) AS members ORDER BY members DESC LIMIT 8") {
		name, tag := fmt.Sprintf("country%d§", i), fmt.Sprintf("Country%d§", i)
		tags[name] = tag
		w.Config.Audiences = append(w.Config.Audiences, fmt.Sprintf("name: %s, tag: %s, seeds: {keys: [%s]}", name, tag, strings.Join(w.Group(fmt.Sprint(row[0]))[:10], ", ")))
	}
	syncWithRelease(w, commit)
	upgrade(w, tags)
}
