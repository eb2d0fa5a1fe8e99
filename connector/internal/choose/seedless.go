package choose

import (
	"fmt"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/internal/problem"
)

// meantToHaveSeeds is false for an audience that goes by its signals alone. An audience made in Cypher has no key for that, so
// it counts as seeded if its last search had seeds. Setting maxRemoval to 1 overrides this guard too.
func (t *task) meantToHaveSeeds() bool {
	if t.Node == nil || len(t.SeedKeys) > 0 || len(t.Signals) == 0 {
		return !t.Seeds.IsZero()
	}
	return t.Last.Seeds != "" && t.Last.Seeds != (&task{}).seedsDigest() && t.MaxRemoval < 1
}

// settleSeedless keeps an audience none of whose seeds is in the graph, unless the run is forced.
func (f *Findings) settleSeedless(t *task) {
	switch {
	case !t.meantToHaveSeeds() || f.options.Force && len(t.Signals) > 0:
	case f.options.Force && t.Tagged:
		t.Result, t.Chosen, t.Basis = &compute.Result{Name: t.Name}, true, t.basisOf(f.config, "")
	default:
		t.Held = f.noSeedsReason(t)
	}
}

func (f *Findings) noSeedsReason(t *task) string {
	reason := fmt.Sprintf("its seeds match no :%s node", f.config.Graph.Label)
	switch {
	case len(t.SeedKeys) > 0:
		reason = fmt.Sprintf("none of its %d seeds is in the graph%s; check them against graph.key and graph.where", len(t.SeedKeys), t.strangers(t.SeedKeys))
	case t.Node != nil:
		reason += "; link a few known members to it with SEED_OF"
	case t.Seeds.Label != "":
		reason += fmt.Sprintf("; give a few known members the label %s", t.Seeds.Label)
	default:
		reason += "; check seeds.cypher"
	}
	switch {
	case len(t.Signals) > 0 && t.Node != nil:
		return reason + ", or search by the signals alone with --force or a maxRemoval of 1"
	case len(t.Signals) > 0:
		return reason + ", or search by the signals alone with --force"
	case len(t.Members) > 0:
		return reason + fmt.Sprintf(", or let all %d members leave with --force", len(t.Members))
	}
	return reason
}

// strangers lists seeds that name no node, for a message. It shows none that came from a query, which may have returned personal data in place of keys.
func (t *task) strangers(seeds []string) string {
	if t.Seeds.Cypher != "" {
		return ""
	}
	return " (" + problem.Some(seeds) + ")"
}
