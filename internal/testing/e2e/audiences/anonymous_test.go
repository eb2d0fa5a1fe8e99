package audiences_test

import (
	"regexp"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func TestAnAnonymousReportNamesNobody(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	w.Cypher("MATCH (u:User§) SET u.referrer = 'u00000' + u.group, u.plan = 'plan\u202e' + u.group")
	w.Cypher("MATCH (u:User§), (star:User§ {userId: u.referrer}) CREATE (u)-[:ADMIRES§]->(star)")
	w.Config.Graph = "label: User§, key: userId, relationships: [FOLLOWS§], traits: [referrer, plan], items: [{via: ADMIRES§, label: User§}]"
	w.Config.Audiences = []string{
		"name: fans§, tag: Fan§, seeds: {label: Seed§, keys: [u099999]}, profile: [referrer, plan]",
		"name: failing§, seeds: {cypher: \"RETURN 'u000007' AS a, 1 AS b\"}",
	}
	w.Start("sync", "--report", "full.html", "--anonymous-report", "anonymous.html").Exits(2)
	full, anonymous := readPage(w, "full.html"), readPage(w, "anonymous.html")
	w.Says(full, "referrer: u000000", "<bdi>u000000</bdi>", "u099999", "u000007", "<title>u0", "<h3>Entries")
	w.Says(anonymous, "lists no members", "Up to 100 can be reached: contact details were not checked", "plan: plan0", "<h3>Make-up", "not in the data</h3><p>1 person", "The run failed")
	if key := regexp.MustCompile(`.{0,60}u0\d{5}`).FindString(anonymous); key != "" || strings.Contains(full+anonymous, "\u202e") {
		t.Errorf("the anonymous page has the key in %q, or a page has a direction character", key)
	}
}
