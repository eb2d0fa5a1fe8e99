package report

import (
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/kith/kith/internal/graph"
)

// smallestGroup is the fewest people whom a row of an anonymous page may describe.
const smallestGroup = 10

// anonymous returns the section without what is known to point to a person. A name cannot be told from other text, so the page warns of that.
// Messages and warnings go whole, since they quote keys, values and queries. The lists of keys keep their lengths.
func (a Audience) anonymous(peopleLabel string) Audience {
	rows := len(a.Distinctions) + len(a.Profile)
	a.Distinctions = slices.DeleteFunc(slices.Clone(a.Distinctions), func(d Distinction) bool {
		return a.isPersonal(d, peopleLabel) || a.isFew(a.compared(), d.MemberRate, d.OtherRate)
	})
	a.Profile = slices.DeleteFunc(slices.Clone(a.Profile), func(row ProfileRow) bool {
		return a.pointsToAPerson(row.Value) || a.isFew(len(a.Members), row.MemberRate, row.EverybodyRate)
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

var (
	// A kind is a label or a file's name. Only these say that a number is not a person's.
	kindOfGoods = regexp.MustCompile(`(?i)^(product|sku|article|purchase|order|sale|basket|movie|book)s?([ _-]?(lines?|items?|\d+))?$`)
	wholeNumber = regexp.MustCompile(`^\d+$`)

	emailAddress = regexp.MustCompile(`[^@\s]@[^@\s]+\.\pL`)
	phoneNumber  = regexp.MustCompile(`\d([ ()./-]{0,2}\d){6}`)
	// These have as many digits as a phone number.
	dateOrBand = regexp.MustCompile(`\b(19|20)\d\d-[01]\d-[0-3]\d\b|^(under |-?[\d.]+ to (under )?)-?[\d.]+$|^-?[\d.]+ or more$`)
)

// isPersonal is needed since items may be people, as those whom a post mentions are, and so may a property's values.
func (a Audience) isPersonal(d Distinction, peopleLabel string) bool {
	kind, _, _ := strings.Cut(d.Kind, " (") // a label that is mapped twice is followed by its way
	_, value, _ := strings.Cut(d.Title, ": ")
	switch {
	case d.Kind == graph.TraitKind:
		return a.pointsToAPerson(value)
	case peopleLabel != "" && kind == peopleLabel:
		return true
	case kindOfGoods.MatchString(kind):
		return !wholeNumber.MatchString(d.Title) && (a.isKey(d.Title) || emailAddress.MatchString(d.Title))
	}
	return a.pointsToAPerson(d.Title) || a.isKey(value)
}

func (a Audience) pointsToAPerson(text string) bool {
	return a.isKey(text) || emailAddress.MatchString(text) || phoneNumber.MatchString(dateOrBand.ReplaceAllString(text, "_"))
}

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
