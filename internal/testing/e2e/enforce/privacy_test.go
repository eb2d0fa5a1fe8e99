package enforce_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

const address = "@private.example"

func TestNoMessageQuotesAPersonsProperty(t *testing.T) {
	t.Parallel()
	w := discovering(t)
	w.Cypher("MATCH (u:User§) SET u.email = u.userId + '" + address + "', u.balance = -987654321, u.likes = 1")
	w.Cypher("MATCH (u:User§)-[r:FOLLOWS§]->() WHERE u.group = '3' SET r.strength = u.email")
	create(w, "name: 'node§', signals: ['email']")
	query := func(returned string) string { return `{cypher: "MATCH (u:User§) RETURN ` + returned + `"}` }
	for i, setting := range []string{
		"signals: balance",
		"signals: {property: likes, timeProperty: email, halfLife: 1d}",
		"signals: " + query("u, u.email AS value"),
		"signals: " + query("u, date(u.email) AS value"),
		"signals: " + query("u, u.email * 2 AS value"),
		"seeds: " + query("u.email"),
		"seeds: " + query("CASE u.group WHEN '0' THEN u.userId ELSE u.email END"),
		"seeds: " + query("u.balance * 1.0"),
		`seeds: {cypher: "MATCH (u:User§) LOAD CSV FROM u.email AS line RETURN u"}`,
		"seeds: {label: Seed§}, exclude: " + query("u.email"),
		"seeds: {label: Seed§}, notSeeds: " + query("u.email.domain"),
	} {
		w.Config.Audiences = append(w.Config.Audiences, fmt.Sprintf("name: a%d§, %s", i, setting))
	}
	var said strings.Builder
	for _, graph := range []string{
		"label: User§, key: userId, relationships: {type: FOLLOWS§, weightProperty: strength}",
		mapping + ", where: 'datetime(n.email) IS NOT NULL'",
	} {
		w.Config.Graph = graph
		for _, command := range []string{"check", "sync", "evaluate", "status"} {
			p := w.Start(command, "--json")
			p.Code()
			said.WriteString(p.Out.String() + p.Err.String())
		}
	}
	fmt.Fprint(&said, w.Cypher("MATCH (n:KithState|KithAudience {deployment: '§'}) RETURN properties(n)"))
	w.Says(said.String(), "such as text", "such as a negative number", "run the query yourself", "seeds are not in the graph")
	for _, value := range []string{address, "987654321", "9.87654321"} {
		if before, _, found := strings.Cut(said.String(), value); found {
			t.Errorf("a value is quoted after: %s", before[max(0, len(before)-300):])
		}
	}
}

func TestARepairFollowsTodaysFormat(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Cypher("MATCH (u:User§) SET u.email = u.userId + '" + address + "'")
	w.Config.Top = "identifiers: {property: email, format: plain}"
	w.Sync()
	w.Config.Top = "identifiers: {property: email, format: email}"
	w.Cypher("MATCH (u:Seed§) REMOVE u:Seed§")
	w.DeleteTopic("communities.fans§")
	w.Start("sync").Exits(4)
	w.Same("members", w.Agree("fans§", "Fan§"), w.Group("0"))
	w.Seed("0")
	if a := w.Sync(); a.Entered+a.Exited+a.Resent > 0 {
		t.Errorf("the repair's hashes are not those of a sync: %+v", a)
	}
	for _, r := range w.Records("fans§") {
		if len(r.Identifiers["email"]) != 64 {
			t.Fatalf("want a hash in %+v", r)
		}
	}
}

func TestAnOptOutOutsideTheGraphLosesItsScore(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Config.Top, w.Config.Graph = optOuts, mapping+", where: 'n.closed IS NULL'"
	w.Sync()
	w.OnUsers("SET u:Out§, u.closed = true REMOVE u:Fan§", rig.Key(200))
	w.OnUsers("SET u.closed = true REMOVE u:Fan§", rig.Key(204))
	w.Sync()
	w.Same("scored", w.Keys("MATCH (u:User§) WHERE u.kith_fans§ IS NOT NULL RETURN u.userId"), rig.Without(w.Group("0"), []string{rig.Key(200), rig.Key(204)}))
}
