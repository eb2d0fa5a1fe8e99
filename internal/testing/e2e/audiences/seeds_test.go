package audiences_test

import (
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func TestAWeightOnASeedIsWarnedOf(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = "discover: true", nil
	w.Cypher("CREATE (a:KithAudience {name: 'analyst§', deployment: '§'}) WITH a MATCH (u:Seed§) CREATE (u)-[:SEED_OF {since: 2020}]->(a)")
	if warnings := strings.Join(w.Sync("--dry-run").Warnings, "\n"); strings.Contains(warnings, "weight") {
		t.Errorf("without a weight it warns: %s", warnings)
	}
	w.OnUsers("MATCH (u)-[r:SEED_OF]->() SET r.weight = 5", rig.Key(0), rig.Key(4))
	w.Start("sync", "--dry-run").Exits(0, "2 of its SEED_OF relationships have a weight, which is ignored", "signals")
}
