package config

import (
	"math"
	"slices"
	"strings"
)

var (
	methods    = []string{"auto", "paper"}
	scopes     = []string{string(WholeGraph), string(Neighbourhood)}
	transforms = []string{"none", "log", "sqrt", "binary"}
)

// checkAudience checks an audience apart from the others; claims compares them.
func (c *Config) checkAudience(f *faults, at path, a *Audience) {
	if require(f, at.key("name"), a.Name, "the audience a name, such as sports") {
		checkPlainName(f, at.key("name"), a.Name)
	}
	if !f.touched(at.key("name")) && require(f, at.key("tag"), a.Tag, "a label for the members, or remove the key") {
		checkLabel(f, at.key("tag"), a.Tag)
	}
	if !f.touched("kafka", at.key("name")) {
		topic := c.Kafka.TopicOf(a.Name)
		checkTopic(f, at.key("name"), topic, topic)
	}
	a.Exclude.check(f, at.key("exclude"))
	if a.Predict != "" || f.touched(at.key("predict")) {
		c.checkForecast(f, at, a)
	} else {
		a.checkEvidence(f, at)
	}
	a.checkSizes(f, at)
	if a.Holdout != c.Holdout {
		a.Holdout.check(f, at.key("holdout"))
	}
	if f.given(at.key("outcome")) {
		require(f, at.key("outcome.cypher"), strings.TrimSpace(a.Outcome.Cypher), "a query that returns node and time")
	}
	c.checkScope(f, at, a)
	checkChoice(f, at.key("method"), a.Method, methods)
	if a.Method == "paper" && !c.Graph.hasLinks() && !f.touched("graph") {
		f.add(at.key("method"), "paper searches only the links between nodes, and the graph has none; use auto, or add graph.relationships")
	}
	if len(a.Profile) > 0 {
		c.checkDescriptive(f, at.key("profile"), a.Profile, slices.Concat(c.allIdentifiers(), a.Identifiers))
	}
	if a.Communities != 0 {
		checkRange(f, at.key("communities"), a.Communities, 2, 1000)
	}
	if !slices.Equal(a.Identifiers, c.Identifiers) {
		c.checkIdentifiers(f, at.key("identifiers"), a.Identifiers)
	}
	if a.Schedule != c.Schedule {
		checkSchedule(f, at.key("schedule"), a.Schedule)
	}
	if label := c.Graph.Label; label != "" && a.Exclude.Label == label {
		f.add(at.key("exclude.label"), excludesAll)
	}
}

func (a *Audience) checkEvidence(f *faults, at path) {
	seeds, signals := at.key("seeds"), at.key("signals")
	a.Seeds.check(f, seeds)
	a.NotSeeds.check(f, at.key("notSeeds"))
	seedless := a.Seeds.IsZero() && !f.touched(seeds)
	switch {
	case !a.Goal.IsZero() || a.Within != 0:
		f.add(at.key("predict"), "is missing, and goal and within belong to a forecast; add predict: %s, or remove them", strings.Join(predictions, ", "))
	case seedless && len(a.Signals) == 0 && !f.touched(signals):
		f.add(seeds, "the audience %q has neither seeds nor a signal; add seeds: {label: ...} or signals: [{property: ...}], or make it a forecast with predict", clip(a.Name))
	case seedless && a.Scope == Neighbourhood:
		f.add(at.key("scope"), "a neighbourhood grows from seeds, and there are none; add seeds, or use scope: graph")
	case seedless && a.ExcludeSeeds:
		f.add(at.key("excludeSeeds"), "there are no seeds to leave out; add seeds, or remove this key")
	case a.Seeds.Label != "" && a.Seeds.Label == a.NotSeeds.Label:
		f.add(at.key("notSeeds.label"), "is the seeds' label too; name the nodes that are not members")
	}
	names := map[string]bool{}
	for i, signal := range a.Signals {
		signal.check(f, signals.index(i))
		if names[signal.Name] && !f.touched(signals.index(i)) {
			f.add(signals.index(i), "a second signal is called %q; give one of them a name", clip(signal.Name))
		}
		names[signal.Name] = true
	}
}

func (s Signal) check(f *faults, at path) {
	checkName(f, at.key("property"), s.Property)
	checkName(f, at.key("timeProperty"), s.TimeProperty)
	if s.Name != s.Property {
		checkName(f, at.key("name"), s.Name)
	}
	checkChoice(f, at.key("transform"), s.Transform, transforms)
	if s.Weight == 0 || math.IsNaN(s.Weight) || math.IsInf(s.Weight, 0) {
		f.add(at.key("weight"), "must be a number other than 0; to ignore a signal, remove it")
	}
	checkAtLeast(f, at.key("halfLife"), s.HalfLife, 0)
	switch {
	case f.touched(at.key("property"), at.key("cypher"), at.key("halfLife"), at.key("timeProperty")):
	case (s.Property == "") == (strings.TrimSpace(s.Cypher) == ""):
		f.add(at, "needs either property or cypher; give exactly one of them")
	case s.Cypher != "" && s.TimeProperty != "":
		f.add(at.key("timeProperty"), "goes with property; have the query return a column named time")
	case s.Property != "" && s.HalfLife > 0 && s.TimeProperty == "":
		f.add(at.key("halfLife"), "needs to know each value's age; add timeProperty")
	case s.TimeProperty != "" && s.HalfLife == 0:
		f.add(at.key("timeProperty"), "has no effect alone; add a halfLife, such as 30d")
	}
}

func (a *Audience) checkSizes(f *faults, at path) {
	checkAtLeast(f, at.key("size"), a.Size.Count, 0)
	checkRange(f, at.key("size"), a.Size.Share, 0, 1)
	checkAtLeast(f, at.key("skip"), a.Skip.Count, 0)
	checkRange(f, at.key("skip"), a.Skip.Share, 0, 1)
	checkAtLeast(f, at.key("minSize"), a.MinSize, 0)
	checkAtLeast(f, at.key("maxSize"), a.MaxSize, 0)
	checkRange(f, at.key("minScore"), a.MinScore, 0, 1)
	checkRange(f, at.key("maxRemoval"), a.MaxRemoval, 0, 1)
	switch {
	case a.Size.Count > 0 && a.Size.Share > 0:
		f.add(at.key("size"), "is both a count and a share; give one")
	case a.Skip.Share == 1:
		f.add(at.key("skip"), "would leave everybody out; give a share such as 1%%")
	case a.MaxSize > 0 && a.MinSize > a.MaxSize:
		f.add(at.key("minSize"), "%d is above maxSize, %d, so every run would be held back; lower it", a.MinSize, a.MaxSize)
	case a.Size.Count > 0 && a.MinSize > a.Size.Count:
		f.add(at.key("minSize"), "%d is above size, %d, so every run would be held back; lower it", a.MinSize, a.Size.Count)
	case a.MaxSize > 0 && a.Size.Count > a.MaxSize:
		f.add(at.key("size"), "%d is above maxSize, %d; keep one of them", a.Size.Count, a.MaxSize)
	}
}

func (c *Config) checkScope(f *faults, at path, a *Audience) {
	checkChoice(f, at.key("scope"), string(a.Scope), scopes)
	checkAtLeast(f, at.key("budget"), a.Budget, 1)
	if a.Group != "" {
		checkPlainName(f, at.key("group"), a.Group)
	}
	switch {
	case a.Scope == WholeGraph && f.given(at.key("budget")):
		f.add(at.key("budget"), "limits only a neighbourhood; add scope: neighbourhood, or limit the audience with maxSize")
	case a.Scope != Neighbourhood:
	case a.Group != "":
		f.add(at.key("scope"), "the audiences of a group are searched in one graph; use scope: graph, or leave the group")
	case c.Graph.Cypher != "":
		f.add(at.key("scope"), "a neighbourhood grows along graph.relationships, and cannot follow the edges of graph.cypher; use scope: graph")
	case !c.Graph.hasLinks() && !c.Graph.hasChains() && !f.touched("graph"):
		f.add(at.key("scope"), "a neighbourhood grows along graph.relationships or the via of graph.items, and the graph has neither; use scope: graph, and narrow it with graph.where")
	case max(a.Size.Count, a.MinSize) > a.Budget:
		f.add(at.key("budget"), "%d nodes cannot hold an audience of %d; raise it", a.Budget, max(a.Size.Count, a.MinSize))
	}
}
