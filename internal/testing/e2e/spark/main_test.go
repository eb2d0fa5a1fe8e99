package spark_test

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/servers"
	"github.com/kith/kith/internal/testing/servers/servertest"
)

func TestMain(m *testing.M) { servertest.Main(m) }

// world searches on Spark.
type world struct {
	*rig.World
	spark   *servers.Spark
	workDir string
}

func newWorld(t *testing.T) world {
	t.Helper()
	w := world{spark: servertest.Spark(t)}
	w.World = rig.New(t)
	w.workDir = filepath.Join(w.Dir, "work")
	w.Must(os.Mkdir(w.workDir, 0o750))
	w.Config.Top = w.section() + "exclude: {label: Out§}\n"
	return w
}

func (w world) section() string {
	return fmt.Sprintf("spark: {url: %q, workDir: %q}\n", w.spark.URL, w.workDir)
}

// syncSmallInMemory gives the small graph its members quickly, without Spark.
func (w world) syncSmallInMemory() (members []string) {
	w.Helper()
	w.Small()
	onSpark := w.Config.Top
	w.Config.Top = strings.Replace(onSpark, w.section(), "", 1)
	w.Sync()
	w.Config.Top = onSpark
	return w.Tagged("Fan§")
}

func (w world) search(args ...string) *rig.Process {
	w.Helper()
	return w.Start(append([]string{"search", "--json", "--spark", w.spark.URL, "--work-dir", "work"}, args...)...)
}

func (w world) folders() int {
	w.Helper()
	entries, err := os.ReadDir(w.workDir)
	w.Must(err)
	return len(entries)
}

func (w world) leftNothing() {
	w.Helper()
	if left := w.folders(); left > 0 {
		w.Fatalf("%d work folders are left", left)
	}
}

// awaitTables waits until a run has written so many tables, and is at work on the cluster.
func (w world) awaitTables(p *rig.Process, count int) {
	w.Helper()
	w.Eventually("the run is under way", func() bool {
		if p.Ended() {
			w.Fatalf("it ended too early:\n%s", &p.Err)
		}
		tables, _ := filepath.Glob(w.workDir + "/*/kith_*")
		return len(tables) >= count && servertest.RunningTasks(w.T, w.spark) > 0
	})
}

func (w world) wantF1(what string, found, truth []string) {
	w.Helper()
	if f1 := rig.F1(found, truth); f1 < 0.9 {
		w.Errorf("%s: F1 is %.2f, with %d members of %d", what, f1, len(found), len(truth))
	}
}
