package survey

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

// answers describes one property among all the people, since only a few of them may have opted out.
type answers struct {
	name         string
	nodes, dates int64
	others       int64    // numbers but 0 and 1, which tell a count such as marketingClicks from a flag
	known        []string // those of its values that consent_words.go lists
}

func (a answers) among(values ...[]string) []string {
	return slices.DeleteFunc(slices.Concat(values...), func(value string) bool { return !slices.Contains(a.known, value) })
}

func (a answers) areDates() bool { return 2*a.dates > a.nodes }

func asText(property string) string {
	return "toLower(trim(toStringOrNull(n." + cypherName(property) + ")))"
}

func readAnswers(ctx context.Context, db *neo.DB, label, name string) (answers, error) {
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(label)+") WHERE n."+neo.Name(name)+" IS NOT NULL WITH n."+neo.Name(name)+" AS value, "+asText(name)+` AS text
		RETURN count(*), count(CASE WHEN text =~ $date OR value IS :: INTEGER | FLOAT AND value >= $stamp THEN 1 END),
			count(CASE WHEN value IS :: INTEGER | FLOAT AND NOT value IN [0, 1] THEN 1 END), collect(DISTINCT CASE WHEN text IN $known THEN text END)`,
		neo.Params{"date": "(?i)" + dateShape, "stamp": leastStamp, "known": slices.Concat(yesValues, noValues, agreeingValues, optOutValues, refusingValues)})
	if err != nil {
		return answers{}, err
	}
	counts := neo.List[int64](rows[0].Values[:3])
	return answers{name, counts[0], counts[1], counts[2], neo.List[string](rows[0].Values[3])}, nil
}

// exclusion collects Cypher conditions on n, any of which keeps a person out. Whatever is in doubt keeps them out too.
type exclusion struct {
	conditions []string
	hasConsent bool
	fallbacks  []string // for a database in which no property says yes or no to consent
}

func (x *exclusion) add(a answers) {
	value, named := "n."+cypherName(a.name), stanceOf(a.name)
	isAnswer := len(a.among(yesValues, noValues[:usualValues], agreeingValues, optOutValues, refusingValues)) > 0
	isDetail := namedLikeADetail.MatchString(wordsOf(a.name))
	lacksYes := "NOT coalesce(" + asText(a.name) + ", '') IN " + cypherList(yesValues[:usualValues], a.among(yesValues[usualValues:], agreeingValues))
	switch {
	case a.nodes == 0:
	case named == silent || isDetail:
		if len(a.among(optOutValues)) > 0 {
			x.conditions = append(x.conditions, asText(a.name)+" IN "+cypherList(a.among(optOutValues)))
		}
	case named == refuses:
		x.conditions = append(x.conditions, "("+value+" IS NOT NULL AND NOT coalesce("+asText(a.name)+", 'yes') IN "+
			cypherList(noValues[:usualValues], a.among(noValues[usualValues:], agreeingValues))+")")
	case a.areDates() && named == agrees:
		x.fallbacks = append(x.fallbacks, value+" IS NULL")
	case isAnswer && (named == agrees || a.others == 0):
		x.conditions, x.hasConsent = append(x.conditions, lacksYes), true
	case named == agrees:
		x.fallbacks = append(x.fallbacks, lacksYes)
	}
}

// readConsent finds the labels, relationships and properties that say who may not be marketed to. It returns those properties.
func (f *Findings) readConsent(ctx context.Context, s *schema, people *label, sampled []property) (used []string, err error) {
	x := &exclusion{}
	if err := f.readOptOutLabels(ctx, s.db, x); err != nil {
		return nil, err
	}
	f.readOptOutLinks(s, people, x)
	names, err := s.db.PropertyNames(ctx)
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Sorted(slices.Values(names)) {
		hasOptOuts := slices.ContainsFunc(sampled, func(p property) bool { return p.name == name && p.optOuts > 0 })
		if strings.HasPrefix(name, "kith_") || stanceOf(name) == silent && !hasOptOuts {
			continue
		}
		a, err := readAnswers(ctx, s.db, f.Label.Name, name)
		if err != nil {
			return nil, err
		}
		before := len(x.conditions)
		if x.add(a); len(x.conditions) > before || stanceOf(name) != perhaps {
			used = append(used, name)
		}
	}
	if !x.hasConsent {
		x.conditions = append(x.conditions, x.fallbacks...)
	}
	return used, f.setExclusion(ctx, s.db, x.conditions)
}

func (f *Findings) readOptOutLabels(ctx context.Context, db *neo.DB, x *exclusion) error {
	for _, label := range f.OtherLabels {
		named := stanceOf(label.Name)
		if named < agrees || audienceName(label.Name) != "" || strings.HasPrefix(label.Name, "Community_") {
			continue
		}
		switch onGraph, err := db.Exists(ctx, "MATCH (:"+neo.Name(label.Name)+":"+neo.Name(f.Label.Name)+")"); {
		case err != nil:
			return err
		case !onGraph:
		case named == agrees:
			x.conditions = append(x.conditions, "NOT n:"+cypherName(label.Name))
		case f.OptOutLabel == "":
			f.OptOutLabel = label.Name
		default:
			x.conditions = append(x.conditions, "n:"+cypherName(label.Name))
		}
	}
	return nil
}

// readOptOutLinks only warns of a link to a record of consent, since the record may say no.
func (f *Findings) readOptOutLinks(s *schema, people *label, x *exclusion) {
	for _, a := range s.arcs {
		far := a.to
		if far == people {
			far = a.from
		}
		if a.from != people && a.to != people || far.overlaps(people) {
			continue
		}
		pattern := "(n)-[:" + cypherName(a.kind) + "]-(:" + cypherName(far.Name) + ")"
		switch max(stanceOf(a.kind), stanceOf(far.Name)) {
		case refuses:
			x.conditions = append(x.conditions, "EXISTS { "+pattern+" }")
		case agrees:
			f.Warnings = append(f.Warnings, fmt.Sprintf("%q seems to record consent, which init cannot read; before you sync, name those who have not agreed in exclude.cypher", pattern))
		default:
		}
	}
}

func (f *Findings) setExclusion(ctx context.Context, db *neo.DB, conditions []string) error {
	if len(conditions) == 0 {
		return nil
	}
	match := "MATCH (n:" + cypherName(f.Label.Name) + ")\nWHERE " + strings.Join(conditions, "\n  OR ")
	rows, err := db.Query(ctx, match+" RETURN count(n)", nil)
	if err != nil {
		return err
	}
	f.Exclusion = &Exclusion{Cypher: match + "\nRETURN n"}
	f.Exclusion.Count, _ = rows[0].Values[0].(int64)
	if 2*f.Exclusion.Count > f.Label.Count {
		f.Warnings = append(f.Warnings, fmt.Sprintf("exclude.cypher leaves out %d of the %d people, since only a clear yes counts as consent; correct it if it misreads your values",
			f.Exclusion.Count, f.Label.Count))
	}
	return nil
}

// isAboutConsent holds for a route through which people would be chosen by what they have agreed to.
func (r Route) isAboutConsent() bool {
	return stanceOf(r.Label) >= agrees || slices.ContainsFunc(r.Via, func(kind string) bool { return stanceOf(kind) >= agrees })
}

// cypherName quotes only a name that needs it, since a person reads the query.
func cypherName(name string) string {
	if plainWord.MatchString(name) {
		return name
	}
	return neo.Name(name)
}

// cypherList takes only this package's own words.
func cypherList(values ...[]string) string {
	return "['" + strings.Join(slices.Concat(values...), "', '") + "']"
}
