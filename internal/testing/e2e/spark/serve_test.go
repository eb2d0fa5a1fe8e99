package spark_test

import (
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func TestServeTakesOutOptOutsWhileSparkSearches(t *testing.T) {
	w := newWorld(t)
	w.Small()
	fans := w.Group("0")
	w.Config.Top += "schedule: '@every 5s'\nenforceEvery: 1s\n"
	serve := w.Start("serve", "--json", "--listen", "0")
	w.Eventually("the first sync has tagged", func() bool { return slices.Contains(w.Tagged("Fan§"), fans[50]) })
	first, _ := os.ReadDir(w.workDir)
	w.Eventually("the second has begun", func() bool {
		now, _ := os.ReadDir(w.workDir)
		return len(now) == 1 && (len(first) == 0 || now[0].Name() != first[0].Name())
	})
	w.awaitTables(serve, 2)
	w.OnUsers("SET u:Out§", fans[50])
	w.Eventually("the opt-out has left", func() bool { return !slices.Contains(w.Tagged("Fan§"), fans[50]) })
	w.awaitTables(serve, 2)
	serve.Signal(os.Interrupt)
	serve.Exits(0)
	w.wantF1("fans", w.Agree("fans§", "Fan§"), rig.Without(fans, fans[50:51]))
	w.leftNothing()
	if strings.Contains(serve.Err.String(), `"ERROR"`) {
		t.Errorf("it logged an error:\n%s", &serve.Err)
	}
}
