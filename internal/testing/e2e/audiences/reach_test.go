package audiences_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/writeback"
)

func readPage(w *rig.World, name string) string {
	w.Helper()
	page, err := os.ReadFile(filepath.Join(w.Dir, name))
	w.Must(err)
	return string(page)
}

func history(w *rig.World) writeback.History {
	w.Helper()
	return rig.JSON[struct{ Audiences []writeback.History }](w.Start("status", "--json").Exits(0)).Audiences[0]
}

func TestWhoCanBeReachedIsCounted(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "exclude: {label: Out§}", []string{rig.Fans + ", holdout: {share: 20%, salt: s}"}
	first := w.Sync()
	holdouts := w.Tagged("Fan§_Holdout")
	announced := rig.Without(w.Tagged("Fan§"), holdouts)
	if first.Unreachable != 0 {
		t.Errorf("without identifiers in the config, %d are unreachable", first.Unreachable)
	}
	w.Cypher("MATCH (u:User§) SET u.mail = u.userId + '@example.org'")
	w.OnUsers("REMOVE u.mail", announced[0], announced[1], holdouts[0])
	w.OnUsers("SET u.mail = 'no address'", announced[2])
	w.Config.Top += "\nidentifiers: [{property: mail, format: email}]"
	a := w.Sync("--report", "sync.html")
	w.Says(strings.Join(a.Warnings, "\n"), fmt.Sprintf("3 of its %d announced members have no identifier", len(announced)))
	w.Says(readPage(w, "sync.html"), fmt.Sprintf(">%d can be reached: %d are held out as a control group, and 3 have no identifier", len(announced)-3, len(holdouts)))

	for _, key := range []string{announced[0], announced[5]} {
		w.OnUsers("SET u:Out§", key)
		w.Start("enforce").Exits(0)
	}
	want := writeback.Headcount{Announced: len(announced) - 2, Holdout: len(holdouts), Unreachable: 2}
	if h := history(w); a.Unreachable != 3 || h.Headcount == nil || *h.Headcount != want || h.ExitedSince != 2 {
		t.Errorf("the sync had %d unreachable, and then the history is %+v with %+v", a.Unreachable, h, h.Headcount)
	}
	w.Start("status").Exits(0).Prints(fmt.Sprintf("%d announced, %d held out, 2 unreachable; 2 exits since the last run", want.Announced, want.Holdout))
	w.Sync()
	if h := history(w); h.ExitedSince != 0 || h.Runs[2].ExitedBefore != 2 || h.Runs[2].Exited != 0 {
		t.Errorf("after the next sync the history is %+v", h)
	}

	for _, change := range []string{"s.members = s.members + 1", `s.members = s.members - 1, s.notes = replace(s.notes, '"headcount"', '"unknown"')`} {
		w.Cypher("MATCH (s:KithState {name: 'fans§'}) SET " + change)
		if h := history(w); h.Headcount != nil {
			t.Errorf("after %s the headcount is %+v", change, h.Headcount)
		}
	}
}

func TestCheckAdvisesOnExclusionsAndHoldouts(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Audiences = []string{rig.Fans + ", minSize: 95, holdout: {share: 20%, salt: s}"}
	w.Start("check").Exits(0).Prints("no exclusion is set for fans§", "may leave as few as 76")
	w.Start("sync").Exits(0, "of 100 members to announce, and minSize is 95")
	w.Start("check").Exits(0).Prints("leaves about 80 of 100 members", "about 119 members")
	w.Config.Audiences = []string{rig.Fans + ", minSize: 95, size: 119, holdout: {share: 20%, salt: s}, exclude: {label: Out§}"}
	if findings := w.Start("check").Exits(0).Out.String(); strings.Contains(findings, "no exclusion") || strings.Contains(findings, "holdout") {
		t.Errorf("check still advises:\n%s", findings)
	}
}
