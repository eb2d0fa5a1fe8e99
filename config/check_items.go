package config

import (
	"slices"
	"strings"
)

// ownPropertyPrefix starts the name of each property that kith writes on a member.
const ownPropertyPrefix = "kith_"

func (g *Graph) hasLinks() bool { return len(g.Relationships) > 0 || g.Cypher != "" }

func (g *Graph) hasChains() bool {
	return slices.ContainsFunc(g.Items, func(items Items) bool { return len(items.Via) > 0 })
}

func (g *Graph) checkItems(f *faults) {
	for i, items := range g.Items {
		at := path("graph.items").index(i)
		items.check(f, at)
		if !f.touched(at) && slices.ContainsFunc(g.Items[:i], items.repeats) {
			f.add(at, "repeats an earlier entry; keep one of them")
		}
		if items.Label != "" && items.Label == g.Label && items.Title != "" && items.Title != g.Key {
			f.add(at.key("title"), "these items are %s nodes, which reports name only by graph.key; remove the title", clip(g.Label))
		}
	}
}

func (items Items) repeats(other Items) bool {
	return slices.Equal(items.Via, other.Via) && items.Label == other.Label &&
		items.WeightProperty == other.WeightProperty && items.TimeProperty == other.TimeProperty && items.Cypher == other.Cypher
}

func (items Items) check(f *faults, at path) {
	for i, step := range items.Via {
		checkStep(f, at.key("via").index(i), step)
	}
	checkLabel(f, at.key("label"), items.Label)
	checkName(f, at.key("title"), items.Title)
	checkName(f, at.key("weightProperty"), items.WeightProperty)
	checkName(f, at.key("timeProperty"), items.TimeProperty)
	queried := strings.TrimSpace(items.Cypher) != ""
	switch {
	case f.touched(at):
	case queried == (len(items.Via) > 0):
		f.add(at, "needs either via or cypher; give exactly one of them, as in {via: BOUGHT, label: Product}")
	case queried && items.WeightProperty != "":
		f.add(at.key("weightProperty"), "goes with via; have the query return a column named weight")
	case queried && items.TimeProperty != "":
		f.add(at.key("timeProperty"), "goes with via; have the query return a column named time")
	case queried && items.Label != "":
		f.add(at.key("label"), "goes with via; match the label in the query")
	}
}

func checkStep(f *faults, at path, step string) {
	checkName(f, at, step)
	switch {
	case step == "":
		f.add(at, "is empty; give a relationship type, such as BOUGHT")
	case step == "SEED_OF":
		f.add(at, "SEED_OF marks the seeds of an audience, and leads to no item; name a type of your own")
	case strings.Contains(step, "|"):
		f.add(at, "%q looks like several types; give each its own entry of graph.items", clip(step))
	case strings.ContainsAny(step, ",<>"):
		f.add(at, "%q looks like a chain; list its types without arrows, as in [PLACED, CONTAINS]", clip(step))
	}
}

// checkDescriptive checks properties whose values reports show: the traits, or a profile.
func (c *Config) checkDescriptive(f *faults, list path, properties []string, identifiers []Identifier) {
	for i, name := range properties {
		at := list.index(i)
		checkName(f, at, name)
		switch {
		case name == "":
			f.add(at, "is empty; give a property, such as country")
		case name == c.Graph.Key:
			f.add(at, "%q is graph.key, which no two nodes share; remove it", clip(name))
		case strings.HasPrefix(name, ownPropertyPrefix):
			f.add(at, "%q is a property that kith writes itself; remove it", clip(name))
		case identifies(identifiers, name):
			f.add(at, "%q is an identifier, whose values no report may show; remove it here, or from identifiers", clip(name))
		case slices.Contains(properties[:i], name):
			f.add(at, "%q is listed twice; keep one entry", clip(name))
		}
	}
}

func identifies(identifiers []Identifier, property string) bool {
	return slices.ContainsFunc(identifiers, func(id Identifier) bool { return id.Property == property })
}

// allIdentifiers returns the config's identifiers and those of each audience.
func (c *Config) allIdentifiers() []Identifier {
	all := slices.Clone(c.Identifiers)
	for _, a := range c.Audiences {
		if !slices.Equal(a.Identifiers, c.Identifiers) {
			all = append(all, a.Identifiers...)
		}
	}
	return all
}
