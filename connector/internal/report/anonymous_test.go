package report

import (
	"slices"
	"testing"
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
