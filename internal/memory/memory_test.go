package memory

import (
	"strings"
	"testing"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/problem"
)

func TestCheck(t *testing.T) {
	const nodes, edges = 1_000_000, 10_000_000
	forOne := config.Bytes(Estimate(nodes, edges, 1))
	for name, c := range map[string]struct {
		limit        config.Bytes
		nodes, edges int64
		audiences    int
		advice       string
	}{
		"exactly fits":           {forOne, nodes, edges, 1, ""},
		"one byte short":         {forOne - 1, nodes, edges, 1, "scope: neighbourhood"},
		"one more edge":          {forOne, nodes, edges + 1, 1, "memoryLimit is"},
		"too many audiences":     {forOne, nodes, edges, 40, "--audience"},
		"small, on this machine": {0, 1000, 10_000, 1, ""},
		"huge, on this machine":  {0, 1 << 40, 1 << 44, 1, "GiB, and the "},
	} {
		err := Check(c.limit, c.nodes, c.edges, c.audiences)
		if c.advice == "" && err != nil || c.advice != "" && (problem.KindOf(err) != problem.BadInput || !strings.Contains(err.Error(), c.advice)) {
			t.Errorf("%s: got %v, want %q", name, err, c.advice)
		}
	}
}

func TestCheckScores(t *testing.T) {
	if fits, over := CheckScores(800, 2, 100), CheckScores(800, 2, 101); fits != nil || problem.KindOf(over) != problem.BadInput {
		t.Errorf("got %v and %v", fits, over)
	}
}
