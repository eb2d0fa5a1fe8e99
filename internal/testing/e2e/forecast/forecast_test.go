package forecast_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/compute"
	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/purchases"
)

const coffee = "name: coffee§, tag: Starter§, predict: start, goal: {label: Coffee§}, within: 20d"

// shop loads all but the last week, and returns that too.
func shop(t *testing.T) (w *rig.World, loaded, lastWeek []purchases.Row) {
	t.Helper()
	for _, r := range purchases.Shop(1, 1200, 100) {
		if r.Day.After(purchases.Last.AddDate(0, 0, -7)) {
			lastWeek = append(lastWeek, r)
		} else {
			loaded = append(loaded, r)
		}
	}
	w = rig.New(t)
	w.Sell(loaded)
	w.Config.Graph, w.Config.Top = rig.DatedShop, "discover: true\nexclude: {label: Out§}"
	return w, loaded, lastWeek
}

func audiencesOf(w *rig.World, p *rig.Process) map[string]connector.AudienceReport {
	w.Helper()
	byName := map[string]connector.AudienceReport{}
	for _, a := range rig.JSON[connector.Report](p).Audiences {
		byName[strings.TrimSuffix(a.Name, w.Name)] = a
	}
	return byName
}

type searched struct {
	Audiences []struct {
		Backtest compute.Backtest
		Members  []struct{ Node string }
	}
}

func TestForecastsThroughEveryCommand(t *testing.T) {
	t.Parallel()
	w, loaded, lastWeek := shop(t)
	w.Cypher("CREATE (a:KithAudience {name: 'lapsing§', deployment: '§', predict: 'lapse', within: duration('P7D'), size: '20%'})")
	w.Cypher("CREATE (a:KithAudience {name: 'analyst§', deployment: '§', predict: 'start', within: '20d'}) WITH a MATCH (p:Coffee§) CREATE (p)-[:GOAL_OF]->(a)")
	w.Config.Audiences = []string{
		coffee + ", holdout: 20%",
		"name: top§, tag: Top§, predict: spend, within: 20d, size: 50, group: tiers",
		"name: next§, tag: Next§, predict: spend, within: 20d, size: 100, skip: 50, group: tiers",
		`name: alike§, size: 100, excludeSeeds: true, seeds: {cypher: "MATCH (u:User§)--()--(:Coffee§) WITH u, count(*) AS n WHERE n > 1 RETURN u"}`,
	}
	w.Start("check").Exits(0)
	first := audiencesOf(w, w.Start("sync", "--json", "--report", "report.html").Exits(0, "the data ends on 2025-06-23"))
	starters, a := w.Tagged("Starter§"), first["coffee"]
	w.Agree("coffee§", "Starter§")
	if a.Size != int(math.Round(0.1*float64(a.Candidates))) || a.Holdout == 0 || a.Lift.Value < 2 || *a.Lift != a.Reach.Lift || a.Unproven ||
		slices.ContainsFunc(a.Distinctions, func(d connector.Distinction) bool { return slices.Contains(purchases.Aisle(0), d.Title) }) {
		t.Errorf("got %+v", a)
	}
	if top, next := first["top"], first["next"]; top.Size != 50 || next.Size != 100 || next.Lift.Value >= top.Lift.Value || first["alike"].Backtest != nil || first["alike"].Size != 100 {
		t.Errorf("got %+v", first)
	}
	w.Same("the same forecast made in Cypher", w.Tagged(w.Expand("Community_analyst§")), starters)
	w.Same("the node's backtest", w.Keys("MATCH (a:KithAudience {name: 'analyst§'}) WHERE a.lift > a.ruleLift > a.backtestRate > 0 RETURN toString(a.backtestTo)"), []string{"2025-06-23"})
	page, err := os.ReadFile(filepath.Join(w.Dir, "report.html"))
	w.Must(err)
	w.Says(string(page), "to start buying the chosen products in the 20 days after 2025-06-23", "Who stopped buying, by tenth", "ignores exclusions", "Lift against reach")

	w.WriteSales(loaded)
	found := rig.JSON[searched](w.Start("search", "--items", "sales.csv", "--predict", "start", "--goal", "coffee.csv", "--within", "20d", "--json").Exits(0)).Audiences[0]
	var fromFiles []string
	for _, m := range found.Members {
		fromFiles = append(fromFiles, m.Node)
	}
	w.Same("the same forecast from files", slices.Sorted(slices.Values(fromFiles)), starters)

	w.SyncIsSilent()
	w.Start("status", "coffee§").Exits(0).Prints("in the backtest to 2025-06-23, rule ")
	w.Start("evaluate", "top§").Exits(0).Prints("SPENT EACH", "such an audience", "the best 1%", "PLAIN RULE")
	w.Start("explain", fromFiles[0], "--audience", "coffee§").Exits(0).Prints("is a member of", "Its chance to start in the 20 days", "It came on", `Its items include "item `)

	// A week later the default guards let it through, though everybody who was to lapse has either done so or bought.
	w.Sell(lastWeek)
	w.OnUsers("SET u:Out§", fromFiles[:3]...)
	second := audiencesOf(w, w.Start("sync", "--json").Exits(0))
	barred := w.Keys("MATCH (u:User§) WHERE u:Out§ OR (u)--()--(:Coffee§) RETURN u.userId")
	w.Agree("coffee§", "Starter§")
	w.Same("starters who have not started or opted out", rig.Without(w.Tagged("Starter§"), barred), w.Tagged("Starter§"))
	if lapsing := second["lapsing"]; 2*lapsing.Exited < first["lapsing"].Size || second["coffee"].Exited < 4 || second["coffee"].Backtest.To != "2025-06-30" {
		t.Errorf("got %+v", second)
	}

	w.Cypher("MATCH (:Coffee§)-[r:GOAL_OF]->() DELETE r")
	w.Config.Audiences = append(w.Config.Audiences, "name: far§, predict: buy, within: 40d", "name: none§, predict: buy, within: 20d, goal: {cypher: 'MATCH (p:Product§) WHERE p.name IS NULL RETURN p'}")
	last := audiencesOf(w, w.Start("sync", "--json").Exits(2, "far§: the dated items cover 100 days", "33d or less", "none§ is held back: nobody has had", "GOAL_OF any more"))
	if last["coffee"].Status != "synced" || last["analyst"].Size == 0 {
		t.Errorf("got %+v", last)
	}
}

func TestLeadsAreNoCandidatesAndLostDatesAreNoLapse(t *testing.T) {
	t.Parallel()
	w, _, _ := shop(t)
	w.Config.Audiences = []string{"name: all§, tag: All§, predict: buy, within: 20d, size: 100%", "name: lapse§, tag: Lapse§, predict: lapse, within: 20d"}
	buyers := w.Keys("MATCH (u:User§) RETURN u.userId")
	w.Cypher("UNWIND range(1, 2000) AS i CREATE (:User§ {userId: 'lead' + i})")
	if all := audiencesOf(w, w.Start("sync", "--json").Exits(0))["all"]; all.Candidates != len(buyers) || all.Lift.Value != 1 {
		t.Errorf("of %d buyers, got %+v", len(buyers), all)
	}
	w.Same("all candidates", w.Tagged("All§"), buyers)
	w.Start("explain", "lead1", "--audience", "all§").Exits(0).Prints("It has no dated purchase")

	w.Cypher("MATCH (:Lapse§)-->(o) WHERE o.date > date('2025-06-01') REMOVE o.date")
	w.Start("sync").Exits(4, "(100%) would leave")
}
