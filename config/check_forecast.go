package config

import (
	"slices"

	"github.com/kith/kith/internal/audience"
)

var predictions = []string{string(Start), string(Buy), string(Lapse), string(Spend)}

func (c *Config) checkForecast(f *faults, at path, a *Audience) {
	checkChoice(f, at.key("predict"), string(a.Predict), predictions)
	a.Goal.check(f, at.key("goal"))
	if !audience.IsWithin(a.Within) && !f.touched(at.key("within")) {
		f.add(at.key("within"), "must be %s", audience.WithinRule)
	}
	for _, setting := range []struct {
		key   string
		given bool
	}{
		{"seeds", !a.Seeds.IsZero()}, {"notSeeds", !a.NotSeeds.IsZero()}, {"signals", len(a.Signals) > 0}, {"excludeSeeds", a.ExcludeSeeds},
		{"method", a.Method == "paper"}, {"communities", a.Communities != 0}, {"scope", a.Scope == Neighbourhood},
	} {
		if setting.given {
			f.add(at.key(setting.key), "belongs to a lookalike, and a forecast goes by everybody's dated items alone; remove it, or remove predict")
		}
	}
	switch {
	case len(a.Goal.Keys) > 0:
		f.add(at.key("goal.keys"), "names people, and a goal is a set of items; pick them with label or cypher")
	case !f.touched("graph") && !slices.ContainsFunc(c.Graph.Items, Items.mayBeDated):
		f.add(at.key("predict"), "needs dated items; give an entry of graph.items a timeProperty, as in {via: [PLACED, CONTAINS], timeProperty: date}")
	}
}

// mayBeDated is true for every query, since only the database can tell what it returns.
func (items Items) mayBeDated() bool { return items.TimeProperty != "" || items.Cypher != "" }
