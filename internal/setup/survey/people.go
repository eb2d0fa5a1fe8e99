package survey

import (
	"cmp"
	"math"
	"regexp"
	"slices"
	"strings"
)

// What counts for a label's being the people, in points. The shape of the graph decides
// when the names say nothing. Names settle what it cannot: an order with one customer
// and many products has the shape of a customer with one town and many products.
const (
	pointsForActing       = 4  // times the share of its relationships that start at it
	pointsForSize         = 1  // for the largest label, and less by the logarithm
	pointsIfOwned         = -2 // each of its nodes hangs on one other node
	pointsIfAJunction     = -5 // it only joins other nodes, as a review joins a user and a shop
	pointsIfWithinAnother = -1.5
	pointsIfAHandful      = -4
	pointsForPersonalData = 1
	pointsForSeeds        = 15 // times its share of the seeds, which outweighs every guess

	pointsIfNamedCustomer = 5
	pointsIfNamedPerson   = 2.5
	pointsIfNamedThing    = -3
)

var (
	customerWords = strings.Fields(`user customer client member shopper buyer subscriber consumer visitor viewer listener reader
		player student patient guest donor passenger attendee participant reviewer learner
		follower supporter voter traveller traveler rider holder cardholder household fan kunde nutzer benutzer cliente usuario utilisateur`)
	personWords = strings.Fields("person people persona personne individual profile account contact lead prospect")
	thingWords  = strings.Fields(`order orderline line item product sku movie film show book song track album game article page video
		post tweet question answer comment review rating message tag hashtag topic category genre brand event session visit click
		transaction transfer booking payment purchase invoice cart basket address location city country region store shop merchant company supplier
		device card email phone link source crime call`)

	wordInName    = regexp.MustCompile(`\p{Lu}?\p{Ll}+|\p{Lu}+`)
	personalField = regexp.MustCompile(`(?i)^(e_?mail|(first|last|given|family|sur|user|screen|display)_?name|age|born|dob|birth\w*|date_?of_?birth|gender|sex)$`)
)

// nameHint goes by the last word of a label, which is what a CustomerOrder is.
func nameHint(name string) float64 {
	words := wordInName.FindAllString(name, -1)
	if len(words) == 0 {
		return 0
	}
	last := strings.ToLower(words[len(words)-1])
	among := func(list []string) bool {
		return slices.Contains(list, last) || slices.Contains(list, strings.TrimSuffix(last, "s"))
	}
	switch {
	case among(customerWords):
		return pointsIfNamedCustomer
	case among(personWords):
		return pointsIfNamedPerson
	case among(thingWords):
		return pointsIfNamedThing
	}
	return 0
}

// people returns the label that is most like people, of those that have relationships if any does.
func (s *schema) people() *label {
	linked := slices.DeleteFunc(slices.Clone(s.labels), func(l *label) bool {
		return !slices.ContainsFunc(s.arcs, func(a arc) bool { return a.from == l || a.to == l })
	})
	if len(linked) == 0 {
		linked = s.labels
	}
	return slices.MaxFunc(linked, func(a, b *label) int { return cmp.Compare(s.points(a), s.points(b)) })
}

func (s *schema) points(l *label) float64 {
	const handful = 10
	largest := s.labels[0]
	points := nameHint(l.Name) + pointsForActing*s.actingShare(l) + pointsForSize*math.Log1p(float64(l.Count))/math.Log1p(float64(largest.Count))
	if slices.ContainsFunc(s.arcs, func(a arc) bool { return a.owns(l) }) {
		points += pointsIfOwned
	}
	if s.isJunction(l) {
		points += pointsIfAJunction
	}
	if slices.ContainsFunc(s.labels, l.isWithin) {
		points += pointsIfWithinAnother
	}
	if l.Count < handful {
		points += pointsIfAHandful
	}
	if l.hasPersonalData() {
		points += pointsForPersonalData
	}
	return points + pointsForSeeds*s.seedShare(l)
}

// seedShare compares l with the label that has the most seeds.
func (s *schema) seedShare(l *label) float64 {
	most := slices.MaxFunc(s.labels, func(a, b *label) int { return cmp.Compare(a.seeds, b.seeds) })
	return float64(l.seeds) / float64(max(1, most.seeds))
}

// isJunction reports whether l's nodes do nothing but point at one node of each of several types.
// People with just a town and an employer look the same, so a name or personal data speaks for them.
func (s *schema) isJunction(l *label) bool {
	kinds := map[string]bool{}
	for _, a := range s.arcs {
		if a.to == l || a.from == l && a.count > l.Count {
			return false
		}
		if a.from == l {
			kinds[a.kind] = true
		}
	}
	return len(kinds) > 1 && nameHint(l.Name) <= 0 && !l.hasPersonalData()
}

func (l *label) hasPersonalData() bool {
	return slices.ContainsFunc(l.properties, func(p property) bool { return personalField.MatchString(p.name) })
}

// roles returns who acts and what is acted on. People buy, post and follow, so that
// is the relationship's direction, unless its type is passive, like PLACED_BY.
func (a arc) roles() (subject, object *label) {
	if strings.HasSuffix(strings.ToUpper(a.kind), "_BY") || strings.HasSuffix(a.kind, "By") {
		return a.to, a.from
	}
	return a.from, a.to
}

func (s *schema) actingShare(l *label) float64 {
	var acting, all int64
	for _, a := range s.arcs {
		switch subject, object := a.roles(); {
		case subject == l:
			acting, all = acting+a.count, all+a.count
		case object == l && !subject.overlaps(l):
			all += a.count
		}
	}
	return float64(acting) / float64(max(1, all))
}

// owns reports whether about one such relationship arrives at each of l's nodes, from fewer others.
func (a arc) owns(l *label) bool {
	subject, object := a.roles()
	return object == l && subject.Count < l.Count && a.count <= l.Count && 10*a.count >= 8*l.Count
}
