package compute_test

import (
	"strings"
	"testing"

	"github.com/kith/kith/compute"
)

func TestANeighbourhoodClaimsNoLift(t *testing.T) {
	s := newShop(1, 6, 4, 300, 500, 700, 500)
	g := s.graph(t)
	list := compute.Query{Name: "a list", Seeds: s.pick(s.groups[0], 60)}
	if r := searchOne(t, g, list); r.Lift == nil {
		t.Fatal("the list has no lift in the whole graph")
	}
	results := searchAll(t, g, compute.Options{Neighbourhood: true}, list, compute.Query{Name: "like everybody", Seeds: s.pick(s.people, 60)})
	wantAudience(t, g, results[0], s.groups[0], 0.9)
	for _, r := range results {
		if r.Lift != nil || r.LiftAt(500) != nil {
			t.Errorf("%s has the lift %v among people whom its own seeds chose", r.Name, r.LiftAt(500))
		}
	}
	if held := results[1].Held; !strings.Contains(held, "scope: graph") || strings.Contains(held, "at random") {
		t.Errorf("held for the reason %q; a neighbourhood cannot show that a list is random", held)
	}
}
