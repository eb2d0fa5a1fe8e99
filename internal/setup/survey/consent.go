package survey

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/neo"
)

// exclusion collects whatever may say who has refused marketing. Each thing is either understood, or left to the user.
type exclusion struct {
	db     *neo.DB
	people *label
	names  []string // of all the database's properties

	conditions []string // on n; any of them keeps a person out
	undecided  []string
}

func (x *exclusion) add(t test) {
	if t.required {
		t.cypher = "NOT " + t.cypher
	}
	x.conditions = append(x.conditions, t.cypher)
}

func (x *exclusion) ask(about string) { x.undecided = append(x.undecided, about) }

// readConsent sets the exclusion, and returns the properties that people must not be chosen by.
func (f *Findings) readConsent(ctx context.Context, db *neo.DB, people *label, sampled []property) (aboutConsent []string, err error) {
	x := &exclusion{db: db, people: people}
	if x.names, err = db.PropertyNames(ctx); err != nil {
		return nil, err
	}
	if f.OptOutLabel, err = x.readLabels(ctx, f.OtherLabels); err != nil {
		return nil, err
	}
	if err := x.readLinks(ctx, f.OtherLabels); err != nil {
		return nil, err
	}
	found, err := x.readAll(ctx, people.Name, x.names, sampled)
	if err != nil {
		return nil, err
	}
	tests, undecided := sift(found, "n")
	for _, t := range tests {
		x.add(t)
	}
	for _, a := range undecided {
		x.ask("n." + cypherName(a.name))
	}
	for _, a := range found {
		if !a.areData() {
			aboutConsent = append(aboutConsent, a.name)
		}
	}
	return aboutConsent, f.setExclusion(ctx, x)
}

// readAll reads those of a label's properties whose name, or whose values in the sample, may be about consent.
func (x *exclusion) readAll(ctx context.Context, label string, names []string, sampled []property) (found []answers, err error) {
	for _, name := range names {
		hasOptOuts := slices.ContainsFunc(sampled, func(p property) bool { return p.name == name && p.optOuts > 0 })
		// In a record of consent any property may be the answer, as active may.
		inRecord := label != x.people.Name && namedLikeConsent.MatchString(wordsOf(label)) && !namedLikeAnID.MatchString(name)
		if strings.HasPrefix(name, "kith_") || stanceOf(name) == silent && !hasOptOuts && !inRecord {
			continue
		}
		a, err := readAnswers(ctx, x.db, label, name)
		if err != nil {
			return nil, err
		}
		if inRecord && a.stance == silent {
			a.stance = doubtful
		}
		if a.nodes > 0 {
			found = append(found, a)
		}
	}
	return found, nil
}

// readLabels returns the first label that marks a refusal, which needs no query.
func (x *exclusion) readLabels(ctx context.Context, labels []Counted) (optOut string, err error) {
	for _, label := range labels {
		named, has := stanceOf(label.Name), "n:"+cypherName(label.Name)
		if named <= elsewhere || marksARole(label.Name) {
			continue
		}
		switch count, err := x.db.Count(ctx, "(:"+neo.Name(label.Name)+":"+neo.Name(x.people.Name)+")"); {
		case err != nil:
			return "", err
		case count == 0, named == doubtful && count == x.people.Count: // Contact may be another word for all of them
		case named == refuses && optOut == "":
			optOut = label.Name
		case named >= agrees:
			x.add(test{has, named == agrees})
		default:
			x.ask(has)
		}
	}
	return optOut, nil
}

// setExclusion writes each undecided thing as an undefined variable. Neo4j then refuses the query and quotes the variable,
// so nobody can enter. Excluding everybody instead would empty the audiences that the database already has.
func (f *Findings) setExclusion(ctx context.Context, x *exclusion) error {
	if len(x.conditions)+len(x.undecided) == 0 {
		return nil
	}
	if x.conditions == nil {
		x.conditions = []string{"false"}
	}
	match := "MATCH (n:" + cypherName(f.Label.Name) + ")\nWHERE " + strings.Join(x.conditions, "\n  OR ")
	rows, err := x.db.Query(ctx, match+" RETURN count(n)", nil)
	if err != nil {
		return err
	}
	for _, about := range x.undecided {
		match += "\n  OR " + neo.Name("DECIDE: who has refused, going by "+strings.ReplaceAll(about, "`", "'")+"? Put that condition here, or delete this line")
		f.Warnings = append(f.Warnings, fmt.Sprintf("%q may say who has refused marketing, and init cannot tell how; nobody is announced until you settle its DECIDE line in exclude.cypher", about))
	}
	f.Exclusion = &Exclusion{Cypher: match + "\nRETURN n", Undecided: len(x.undecided)}
	f.Exclusion.Count, _ = rows[0].Values[0].(int64)
	if 2*f.Exclusion.Count > f.Label.Count {
		f.Warnings = append(f.Warnings, fmt.Sprintf("exclude.cypher leaves out %d of the %d people, since only a clear yes counts as consent; correct it if it misreads your values",
			f.Exclusion.Count, f.Label.Count))
	}
	return nil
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
