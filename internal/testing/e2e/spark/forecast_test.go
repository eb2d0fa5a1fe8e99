package spark_test

import (
	"math"
	"testing"

	"github.com/kith/kith/connector"
	"github.com/kith/kith/internal/testing/e2e/rig"
	"github.com/kith/kith/internal/testing/purchases"
)

func TestAForecastIsTheSameAsInMemory(t *testing.T) {
	w := newWorld(t)
	rows := purchases.Shop(1, 1200, 62)
	for i := 0; i < len(rows); i += 40 {
		rows[i].Amount *= -1
	}
	w.Sell(rows)
	w.Config.Graph = rig.DatedShop
	w.Config.Audiences = []string{
		"name: coffee§, tag: Starter§, predict: start, goal: {label: Coffee§}, within: 20d",
		"name: spenders§, tag: Spender§, predict: spend, within: 20d, skip: 10",
		"name: far§, predict: buy",
	}
	onSpark := w.Config.Top
	w.Config.Top = ""
	local := rig.JSON[connector.Report](w.Start("sync", "--json").Exits(2, "far§: the dated items cover 62 days"))
	starters, spenders := w.Tagged("Starter§"), w.Tagged("Spender§")
	w.Config.Top = onSpark
	report := rig.JSON[connector.Report](w.Start("sync", "--json", "--force").Exits(2, "far§: the dated items cover 62 days"))
	w.leftNothing()
	for _, i := range []int{0, 2} {
		got, want := report.Audiences[i], local.Audiences[i]
		if got.Size != want.Size || got.Candidates != want.Candidates || math.Abs(got.Backtest.Rate-want.Backtest.Rate) > 1e-4 ||
			math.Abs(got.Lift.Value-want.Lift.Value) > 0.15 || math.Abs(got.Reach.RuleLift-want.Reach.RuleLift) > 0.05 {
			t.Errorf("on Spark %+v with %+v, and in memory %+v with %+v", got, got.Reach, want, want.Reach)
		}
	}
	if a, b := rig.F1(w.Tagged("Starter§"), starters), rig.F1(w.Tagged("Spender§"), spenders); a < 0.97 || b < 0.97 {
		t.Errorf("the members agree with those in memory to an F1 of %.3f and %.3f", a, b)
	}
	w.Start("explain", starters[0], "--audience", "coffee§").Exits(0).Prints("Its chance to start", "It came on", `Its items include "item `)
}
