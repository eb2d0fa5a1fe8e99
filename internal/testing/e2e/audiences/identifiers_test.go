package audiences_test

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/kith/kith/internal/testing/e2e/rig"
)

func hashed(text string) string { return fmt.Sprintf("%x", sha256.Sum256([]byte(text))) }

func TestIdentifiers(t *testing.T) {
	t.Parallel()
	w := rig.New(t).Small()
	changed, deleted, bad := rig.Key(200), rig.Key(204), rig.Key(208)
	w.Cypher("MATCH (u:User§) SET u.mail = ' ' + toUpper(u.userId) + '@Example.org', u.phone = '(650) 253-0000', u.crm = 7")
	w.OnUsers("SET u.mail = 'no address'", bad)
	w.Config.Top = `identifiers: [{property: mail, format: email}, {property: crm},
  {name: meta, property: phone, format: meta-phone, region: US}, {name: google, property: phone, format: google-phone, region: US}]`
	if a := w.Sync(); !maps.Equal(a.SkippedIdentifiers, map[string]int{"mail": 1}) {
		t.Errorf("skipped %v, want one mail", a.SkippedIdentifiers)
	}
	w.SyncIsSilent()
	w.OnUsers("SET u.mail = 'new@example.org'", changed)
	w.OnUsers("DETACH DELETE u", deleted)
	w.Sync()
	w.Agree("fans§", "Fan§")

	records, old := w.Records("fans§"), hashed(changed+"@example.org")
	for member, want := range map[string][]string{
		changed: {"entered " + old, "exited " + old, "tombstone ", "entered " + hashed("new@example.org")},
		deleted: {"entered " + hashed(deleted+"@example.org"), "exited " + hashed(deleted+"@example.org"), "tombstone "},
		bad:     {"entered "},
	} {
		var got []string
		for _, r := range records {
			if r.Member == member {
				got = append(got, r.Type+" "+r.Identifiers["mail"])
			}
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s has the events %q, want %q", member, got, want)
		}
	}
	want := map[string]string{"mail": hashed(records[0].Member + "@example.org"), "crm": "7", "meta": hashed("16502530000"), "google": hashed("+16502530000")}
	if !maps.Equal(records[0].Identifiers, want) {
		t.Errorf("the identifiers are %v, want %v", records[0].Identifiers, want)
	}
	kept := strings.ToLower(fmt.Sprint(records, w.Cypher("MATCH (n:KithState|KithLedger) WHERE 'fans§' IN [n.name, n.audience] RETURN properties(n)")))
	if strings.Contains(kept, "example.org") || strings.Contains(kept, "253-0000") || !strings.Contains(kept, old) {
		t.Error("a raw value was stored or sent")
	}

	w.Config.Top = "identifiers: [{property: userId, format: email}]"
	w.Start("sync").Exits(2, "graph.key")
}
