package report

import (
	"math"
	"slices"
	"strings"
)

// smallestGroup is the fewest people whom a row of an anonymous page may describe.
const smallestGroup = 10

// anonymous returns the section without anything that may name a person, or point to one. Messages
// and warnings go whole, since they quote keys, values and queries. The lists of keys keep their lengths.
func (a Audience) anonymous(peopleLabel string) Audience {
	rows := len(a.Distinctions) + len(a.Profile)
	a.Distinctions = slices.DeleteFunc(slices.Clone(a.Distinctions), func(d Distinction) bool {
		_, traitValue, _ := strings.Cut(d.Title, ": ")
		return peopleLabel != "" && d.Kind == peopleLabel || a.isKey(d.Title) || a.isKey(traitValue) || a.isFew(a.compared(), d.MemberRate, d.OtherRate)
	})
	a.Profile = slices.DeleteFunc(slices.Clone(a.Profile), func(row ProfileRow) bool {
		return a.isKey(row.Value) || a.isFew(len(a.Members), row.MemberRate, row.EverybodyRate)
	})
	a.Withheld = &Withheld{Rows: rows - len(a.Distinctions) - len(a.Profile), Warnings: len(a.Warnings)}
	a.Message, a.Warnings = "", nil
	return a
}

// Withheld counts what an anonymous page leaves out.
type Withheld struct{ Rows, Warnings int }

// compared counts the members behind the Distinctions.
func (a Audience) compared() int {
	if a.Forecast != nil {
		return len(a.Members)
	}
	return a.Lookalikes()
}

// isKey is needed since items may be people, as those whom a post mentions are, and so may a property's values.
func (a Audience) isKey(text string) bool {
	if a.Graph == nil {
		return false
	}
	_, found := a.Graph.Find(text)
	return found
}

// isFew allows a value that no member has, if many others do.
func (a Audience) isFew(members int, memberRate, restRate float64) bool {
	holders := math.Round(memberRate * float64(members))
	if holders == 0 && members >= smallestGroup {
		holders = math.Round(restRate * float64(a.Searched-len(a.Members)))
	}
	return holders < smallestGroup
}
