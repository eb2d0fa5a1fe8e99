package choose

import (
	"testing"

	"github.com/kith/kith/config"
)

func TestOnlyWhatIsSearchedByChangesTheStoredDigest(t *testing.T) {
	digestOf := func(graph, audience string) string {
		c, err := config.Parse([]byte(`{neo4j: {uri: "bolt://db", password: p}, kafka: {brokers: [k]}, graph: {label: User, key: id, relationships: [FOLLOWS]` +
			graph + `}, audiences: [{name: fans, seeds: {label: Seed}` + audience + `}]}`))
		if err != nil {
			t.Fatal(err)
		}
		return (&task{Ask: Ask{Audience: c.Audiences[0]}}).settingsDigest(c)
	}
	const released = "89e2a78709eb8df8"
	if plain, profiled := digestOf("", ""), digestOf("", ", profile: [age]"); plain != released || profiled != released {
		t.Errorf("the digests are %s and %s, and format 1 stored %s", plain, profiled, released)
	}
	items := digestOf(", items: {via: BOUGHT}", "")
	if items == released || digestOf(", traits: [age]", "") == released || digestOf(", items: {via: BOUGHT, title: name}", "") != items {
		t.Error("items and traits must force a fresh cut, and a title must not")
	}
}
