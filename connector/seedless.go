package connector

import (
	"fmt"
	"slices"

	"github.com/kith/kith/compute"
)

// meantToHaveSeeds is false for an audience that goes by its signals alone. An audience made in Cypher has no key for that, so
// it counts as seeded if its last search had seeds. Setting maxRemoval to 1 overrides this guard too.
func (j *job) meantToHaveSeeds() bool {
	if j.node == nil || len(j.seeds) > 0 || len(j.Signals) == 0 {
		return !j.Seeds.IsZero()
	}
	last := j.claim.Past().Basis.Seeds
	return last != "" && last != (&job{}).seedsDigest() && j.MaxRemoval < 1
}

// settleSeedless keeps an audience none of whose seeds is in the graph, unless the run is forced.
func (r *run) settleSeedless(j *job) {
	switch {
	case !j.meantToHaveSeeds() || r.Force && len(j.Signals) > 0:
	case r.Force && j.claim != nil && j.claim.History().Tag != "":
		j.result = &compute.Result{Name: j.Name}
		j.settle(chosen{basis: j.basisOf(r.config, "")})
	default:
		j.settle(kept{r.noSeedsReason(j)})
	}
}

func (j *job) hasSeedInGraph() bool {
	return slices.ContainsFunc(j.seeds, func(key string) bool { _, ok := j.snapshot.Graph.Find(key); return ok })
}

func (r *run) noSeedsReason(j *job) string {
	reason := fmt.Sprintf("its seeds match no :%s node", r.config.Graph.Label)
	switch {
	case len(j.seeds) > 0:
		reason = fmt.Sprintf("none of its %d seeds is in the graph%s; check them against graph.key and graph.where", len(j.seeds), j.strangers(j.seeds))
	case j.node != nil:
		reason += "; link a few known members to it with SEED_OF"
	case j.Seeds.Label != "":
		reason += fmt.Sprintf("; give a few known members the label %s", j.Seeds.Label)
	default:
		reason += "; check seeds.cypher"
	}
	switch {
	case len(j.Signals) > 0 && j.node != nil:
		return reason + ", or search by the signals alone with --force or a maxRemoval of 1"
	case len(j.Signals) > 0:
		return reason + ", or search by the signals alone with --force"
	case len(j.before) > 0:
		return reason + fmt.Sprintf(", or let all %d members leave with --force", j.claim.History().Size)
	}
	return reason
}

// strangers lists seeds that name no node, for a message. It shows none that came from a query, which may have returned personal data in place of keys.
func (j *job) strangers(seeds []string) string {
	if j.Seeds.Cypher != "" {
		return ""
	}
	return " (" + some(seeds) + ")"
}
