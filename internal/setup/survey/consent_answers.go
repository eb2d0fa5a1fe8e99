package survey

import (
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// answers describes one property on all the nodes of a label, since only a few people may have opted out.
type answers struct {
	name           string
	stance         stance
	nodes          int64
	dates, stamps  int64 // a stamp is a number large enough to be a time
	codes          int64 // lists, and numbers but 0 and 1
	numbers, texts int64 // distinct ones
	emails, phones int64
	known          []string // those of its values that consent_words.go lists
	unknown        int64    // nodes with another value
}

func readAnswers(ctx context.Context, db *neo.DB, label, name string) (answers, error) {
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(label)+") WHERE n."+neo.Name(name)+" IS NOT NULL WITH n."+neo.Name(name)+` AS value
		WITH value, `+asText("value")+` AS text, value IS :: INTEGER | FLOAT AS isNumber
		RETURN count(*), count(CASE WHEN text =~ $date THEN 1 END), count(CASE WHEN isNumber AND value >= $stamp THEN 1 END),
			count(CASE WHEN text IS NULL OR isNumber AND NOT value IN [0, 1] THEN 1 END),
			count(DISTINCT CASE WHEN isNumber THEN value END), count(DISTINCT CASE WHEN NOT isNumber AND NOT text =~ $email THEN text END),
			count(CASE WHEN text =~ $email THEN 1 END), count(CASE WHEN text =~ $phone THEN 1 END),
			count(CASE WHEN text IN $known THEN null ELSE 1 END), collect(DISTINCT CASE WHEN text IN $known THEN text END)`,
		neo.Params{
			"date": "(?i)" + dateShape, "stamp": leastStamp, "email": emailShape, "phone": phoneShape,
			"known": slices.Concat(yesValues, noValues, grantingValues, optInValues, optOutValues),
		})
	if err != nil {
		return answers{}, err
	}
	counts := neo.List[int64](rows[0].Values[:9])
	return answers{
		name: name, stance: stanceOf(name), nodes: counts[0], dates: counts[1], stamps: counts[2], codes: counts[3], numbers: counts[4], texts: counts[5],
		emails: counts[6], phones: counts[7], unknown: counts[8], known: neo.List[string](rows[0].Values[9]),
	}, nil
}

func asText(value string) string { return "toLower(trim(toStringOrNull(" + value + ")))" }

func (a answers) among(values ...[]string) []string {
	return slices.DeleteFunc(slices.Concat(values...), func(value string) bool { return !slices.Contains(a.known, value) })
}

func (a answers) areOnly(values ...[]string) bool {
	return a.unknown == 0 && len(a.among(values...)) == len(a.known)
}

// areDates takes a large number for a time only by its name, since some systems code yes and no so.
func (a answers) areDates() bool {
	return a.dates == a.nodes || a.dates+a.stamps == a.nodes && timeWord.MatchString(wordsOf(a.name))
}

// areData holds for addresses, names and counts, which answer no question.
func (a answers) areData() bool {
	const mostCodes = 3
	switch words := wordsOf(a.name); {
	case a.stance != doubtful || len(a.among(optOutValues)) > 0:
		return false
	case 2*a.emails > a.nodes, 2*a.phones > a.nodes && namedLikeAPhone.MatchString(words), namedLikeAName.MatchString(words), namedLikeAnID.MatchString(a.name):
		return true
	}
	return a.dates+a.stamps == 0 && (a.numbers > mostCodes || a.texts > mostCodes && 2*a.texts > a.nodes)
}

// isDetail holds for when, where or how an answer was given.
func (a answers) isDetail() bool {
	return a.stance == agrees && a.areDates() || detailWord.MatchString(wordsOf(a.name)) && len(a.known) == 0
}

// test is a Cypher condition on a property: one that a person must meet, or one that keeps them out.
type test struct {
	cypher   string
	required bool
}

// test returns false unless both the name and the values leave no doubt of the direction.
func (a answers) test(node string) (test, bool) {
	value := node + "." + cypherName(a.name)
	isIn := func(values ...[]string) string {
		return "coalesce(" + asText(value) + ", '') IN " + cypherList(values...)
	}
	yes := slices.Concat(yesValues[usualValues:], grantingValues, optInValues)
	switch {
	case a.stance == refuses && (a.codes == 0 || a.areDates()):
		return test{cypher: "(" + value + " IS NOT NULL AND NOT coalesce(" + asText(value) + ", 'yes') IN " +
			cypherList(noValues[:usualValues], a.among(noValues[usualValues:], optInValues)) + ")"}, true
	case a.stance == agrees && a.areDates():
		return test{value + " IS NOT NULL", true}, true
	case (a.stance == agrees || a.stance == offered) && a.codes == 0 && (a.unknown == 0 || len(a.among(yesValues, yes)) > 0):
		return test{isIn(yesValues[:usualValues], a.among(yes)), true}, true
	case a.stance == doubtful && a.areOnly(optInValues, optOutValues) && len(a.among(optInValues)) > 0:
		return test{isIn(a.among(optInValues)), true}, true
	case (a.stance == silent || a.stance == doubtful && a.areOnly(optOutValues)) && len(a.among(optOutValues)) > 0:
		return test{cypher: isIn(a.among(optOutValues))}, true
	}
	return test{}, false
}

// sift parts a node's properties into tests and those that only the user can read. The rest say nothing about marketing.
func sift(all []answers, node string) (tests []test, undecided []answers) {
	answered := map[question]bool{}
	for _, a := range all {
		if _, ok := a.test(node); ok && !a.isDetail() {
			q := questionOf(a.name)
			answered[q] = true
			if q.channels == "marketing" { // it answers for consentDate, though a bare consent does not for marketingConsentAt
				answered[question{stance: q.stance}] = true
			}
		}
	}
	for _, a := range all {
		switch t, ok := a.test(node); {
		case a.stance == elsewhere, a.areData(), a.isDetail() && questionOf(a.name).stance >= agrees && answered[questionOf(a.name)]:
		case ok:
			tests = append(tests, t)
		case a.stance != silent:
			undecided = append(undecided, a)
		}
	}
	return tests, undecided
}
