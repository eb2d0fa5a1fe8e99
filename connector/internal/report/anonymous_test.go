package report

import (
	"slices"
	"testing"

	"github.com/kith/kith/compute"
)

func TestAnAnonymousPageDescribesNoSmallGroup(t *testing.T) {
	a := lookalike()
	a.Distinctions = []Distinction{{"Product", "ten", 10.0 / 60, 0}, {"Product", "nine", 9.0 / 60, 0}, {"Product", "only others", 0, 0.2}, {"User", "a person", 0.5, 0}}
	a.Profile = []ProfileRow{{"town", "large", 0.1, 0.1}, {"town", "one member", 0.01, 0.1}, {"town", "three others", 0, 0.003}}
	got := a.anonymous("User")
	if !slices.Equal(got.Distinctions, []Distinction{a.Distinctions[0], a.Distinctions[2]}) || !slices.Equal(got.Profile, a.Profile[:1]) || got.Withheld.Rows != 4 {
		t.Errorf("it shows %v and %v, and withholds %+v", got.Distinctions, got.Profile, got.Withheld)
	}
	a.Members = a.Members[40:49]
	if got := a.anonymous("User"); len(got.Distinctions)+len(got.Profile) > 0 {
		t.Errorf("of nine members it shows %v and %v", got.Distinctions, got.Profile)
	}
}

func TestAnAnonymousPageLeavesOutWhatPointsToAPerson(t *testing.T) {
	people, err := compute.NewGraph([]compute.Edge{{From: "17", To: "ann"}})
	if err != nil {
		t.Fatal(err)
	}
	a := lookalike()
	a.Graph = people
	for value, shown := range map[string]bool{
		"p0@ex.org": false, "Ann <ann@ex.org>": false, "+44 20 7946 0958": false, "Ann, (650) 253-0100": false, "07946095812": false, "ann": false, "17": false,
		"gold": true, "18": true, "1980 to 1989": true, "1000000 to 1999999": true, "2500000 or more": true, "2024-01-15 to 2024-02-14": true,
	} {
		a.Distinctions = []Distinction{{"trait", "referrer: " + value, 0.5, 0.1}, {"mentions", value, 0.5, 0.1}}
		a.Profile = []ProfileRow{{"referrer", value, 0.5, 0.1}}
		if got := a.anonymous("User"); shown && got.Withheld.Rows != 0 || !shown && got.Withheld.Rows != 3 {
			t.Errorf("of %q it shows %v and %v", value, got.Distinctions, got.Profile)
		}
	}
	for item, shown := range map[[2]string]bool{
		{"Product", "17"}: true, {"Product (VIEWED)", "17"}: true, {"purchases", "17"}: true, {"order_lines", "4006381333931"}: true,
		{"item", "17"}: false, {"Influencer", "17"}: false, {"User (FOLLOWS)", "Bo Smith"}: false, {"Product", "ann"}: false, {"Product", "Gift for bo@ex.org"}: false,
	} {
		a.Distinctions = []Distinction{{item[0], item[1], 0.5, 0.1}}
		if got := len(a.anonymous("User").Distinctions) == 1; got != shown {
			t.Errorf("%q is shown: %v", item, got)
		}
	}
}
