package config_test

import (
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/kith/kith/config"
)

func TestItemsAndTraitsNeedNoRelationships(t *testing.T) {
	c := mustParse(t, with(`graph:
  label: Customer
  key: id
  items:
    - VIEWED
    - {via: ":RATED", label: ":Movie", title: title, weightProperty: stars}
    - {via: [PLACED, CONTAINS]}
    - {cypher: q, title: name}
  traits: plan
audiences: {name: a, seeds: {label: S}, scope: neighbourhood, profile: [gender, age]}`))
	want := config.Graph{Label: "Customer", Key: "id", Traits: []string{"plan"}, Items: []config.Items{
		{Via: []string{"VIEWED"}},
		{Via: []string{"RATED"}, Label: "Movie", Title: "title", WeightProperty: "stars"},
		{Via: []string{"PLACED", "CONTAINS"}},
		{Cypher: "q", Title: "name"},
	}}
	if diff := cmp.Diff(want, c.Graph) + cmp.Diff([]string{"gender", "age"}, c.Audiences[0].Profile); diff != "" {
		t.Error(diff)
	}
}

func TestFaultsInItemsAndTraits(t *testing.T) {
	oneFault(t, "graph: {label: User, key: id, %s}\nidentifiers: mail", [][2]string{
		{"items: []", "or give graph.items"},
		{"items: {label: Product}", "graph.items[0]: needs either via or cypher"},
		{"items: {via: A, cypher: q}", "needs either via or cypher"},
		{"items: {vai: A}", `did you mean "via"`},
		{"items: {via: [A, '']}", "via[1]: is empty"},
		{"items: {via: A|B}", "its own entry"},
		{"items: {via: A->B}", "looks like a chain"},
		{"items: {via: SEED_OF}", "leads to no item"},
		{"items: {via: A, label: KithAudience}", "starts with Kith"},
		{"items: {via: A, label: User, title: mail}", "name only by graph.key"},
		{"items: {cypher: q, weightProperty: w}", "a column named weight"},
		{"items: {cypher: q, label: P}", "match the label in the query"},
		{"items: [A, {via: A, title: t}]", "items[1]: repeats an earlier entry"},
		{"traits: id", "is graph.key"},
		{"traits: kith_score_a", "kith writes itself"},
		{"traits: mail", "is an identifier"},
		{"traits: [age, age]", "traits[1]: \"age\" is listed twice"},
	})
	oneFault(t, "graph: {label: User, key: id, traits: age, items: {cypher: q}}\naudiences: {name: a, seeds: {label: S}, %s}", [][2]string{
		{"method: paper", "the graph has none"},
		{"scope: neighbourhood", "use scope: graph"},
		{"profile: id", "is graph.key"},
		{"profile: kith_score_a", "kith writes itself"},
		{"profile: phone, identifiers: phone", "is an identifier"},
		{"identifiers: age", "graph.traits[0]: \"age\" is an identifier"},
	})
	oneFault(t, "%s", [][2]string{
		{"graph: {label: User, key: id, items: {via: A, label: P}}\naudiences: {name: a, tag: P, signals: s}", "a label of graph.items"},
	})
}
