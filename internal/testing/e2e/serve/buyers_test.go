//go:build unix

package serve_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/purchases"
)

func TestBuyersLeaveAForecastBetweenSyncs(t *testing.T) {
	t.Parallel()
	w := rig.New(t)
	w.Sell(purchases.Shop(1, 1000, 80))
	w.Config.Graph, w.Config.Top = rig.DatedShop, watching+"\ndiscover: true"
	w.Config.Audiences = []string{"name: fans§, tag: Fan§, predict: start, goal: {label: Coffee§}, within: 20d"}
	w.Cypher("CREATE (a:KithAudience {name: 'analyst§', deployment: '§', predict: 'start', within: '20d'}) WITH a MATCH (p:Coffee§) CREATE (p)-[:GOAL_OF]->(a)")
	s := serve(w)
	s.awaitLog("run ended", 2)
	members := w.Tagged("Fan§")
	bought := func(person string, aisle int, amount float64) purchases.Row {
		return purchases.Row{Person: person, Item: purchases.Aisle(aisle)[0], Day: purchases.Last.AddDate(0, 0, 1), Amount: amount}
	}
	w.Sell([]purchases.Row{bought(members[0], 0, 5), bought(members[1], 1, 5), bought(members[2], 0, -5)})
	awaitExits(w, members[0])
	w.Eventually("the analyst's audience has lost the buyer", func() bool { return slices.Equal(w.Tagged(w.Expand("Community_analyst§")), members[1:]) })

	w.Cypher("MATCH (p:Product§) SET p:Coffee§")
	s.awaitLog("buyers are not taken out", 1)
	w.OnUsers("SET u:Out§", members[3])
	awaitExits(w, members[0], members[3])

	of := func(metric string) float64 { return s.metric(metric + `{audience="fans§"}`) }
	if of("kith_audience_lift") <= of("kith_audience_rule_lift") || of("kith_audience_backtest_rate") <= 0 || of("kith_audience_data_end_timestamp_seconds") != float64(purchases.Last.Unix()) {
		t.Error("the backtest is not in the metrics")
	}
	_, page := s.get("/")
	w.Says(page, "Lift in the backtest to 2025-06-30", "simple rule")
	// The counts are stored when the lease ends, which is after the exit is in Kafka.
	w.Eventually("the page counts both exits, and the announced", func() bool {
		_, page := s.get("/")
		return strings.Contains(page, "Exits since the last run</dt><dd>2<") && strings.Contains(page, "<dt>Announced</dt>")
	})
	if runs := s.count("run ended"); runs != 2 {
		t.Errorf("%d runs were made", runs)
	}
	s.stop()
}

func TestNewSeedsLeaveAtOnceButNotPastTheGuard(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Audiences = watching+"\ndiscover: true", []string{rig.Fans + ", excludeSeeds: true"}
	w.Cypher("CREATE (a:KithAudience {name: 'analyst§', deployment: '§', excludeSeeds: true}) WITH a MATCH (u:Seed§) CREATE (u)-[:SEED_OF]->(a)")
	s := serve(w)
	s.awaitLog("run ended", 2)
	members := w.Tagged("Fan§")
	w.OnUsers("SET u:Seed§", members[0])
	awaitExits(w, members[0])
	w.OnUsers("MATCH (a:KithAudience {name: 'analyst§'}) CREATE (u)-[:SEED_OF]->(a)", members[1])
	w.Eventually("the analyst's audience has lost its new seed", func() bool { return len(rig.Members(w.Records("analyst§"), "exited")) > 0 })
	w.Same("the analyst's exits", rig.Members(w.Records("analyst§"), "exited"), members[1:2])

	w.Cypher("MATCH (u:User§) SET u:Seed§")
	s.awaitLog("buyers are not taken out", 1)
	s.stop()
	w.Start("sync", "--audience", "fans§").Exits(4, "as seeds under excludeSeeds", "maxRemoval")
	w.Same("members", w.Agree("fans§", "Fan§"), members[1:])
}
