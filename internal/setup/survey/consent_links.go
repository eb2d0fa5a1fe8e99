package survey

import (
	"cmp"
	"context"
	"slices"

	"github.com/kith/kith/internal/neo"
)

// link leads from a person to a node of another label.
type link struct{ kind, far string }

func (l link) pattern(node string) string {
	return "(n)-[:" + cypherName(l.kind) + "]-(" + node + ":" + cypherName(l.far) + ")"
}

func (l link) either(holds func(name string) bool) bool { return holds(l.kind) || holds(l.far) }

// readLinks asks the database itself, since the schema leaves out rare labels.
func (x *exclusion) readLinks(ctx context.Context, others []Counted) error {
	patterns, err := x.db.Patterns(ctx)
	if err != nil {
		return err
	}
	slices.SortFunc(patterns, func(a, b neo.Pattern) int { return cmp.Compare(a.Type, b.Type) })
	for _, far := range others {
		var kinds []string
		for _, p := range patterns {
			if p.From == x.people.Name && p.To == far.Name || p.To == x.people.Name && p.From == far.Name {
				kinds = append(kinds, p.Type)
			}
		}
		if kinds == nil || x.people.also[far.Name] > 0 || marksARole(far.Name) {
			continue
		}
		found, err := x.readLinked(ctx, far)
		if err != nil {
			return err
		}
		for _, kind := range slices.Compact(kinds) {
			if err := x.readLink(ctx, link{kind, far.Name}, found); err != nil {
				return err
			}
		}
	}
	return nil
}

// readLinked looks for rare properties only where that costs little more than among the people.
func (x *exclusion) readLinked(ctx context.Context, far Counted) ([]answers, error) {
	sampled, err := sampleProperties(ctx, x.db, far.Name, sampledNodes)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, p := range sampled {
		names = append(names, p.name)
	}
	if far.Count > sampledNodes && far.Count <= 2*x.people.Count {
		names = x.names
	}
	return x.readAll(ctx, far.Name, names, sampled)
}

func (x *exclusion) readLink(ctx context.Context, l link, found []answers) error {
	people := "MATCH (n:" + cypherName(x.people.Name) + ")"
	onLink, err := x.db.SampleProperties(ctx, "()-[x:"+neo.Name(l.kind)+"]->()")
	if err != nil {
		return err
	}
	onLink = slices.DeleteFunc(onLink, func(name string) bool { return stanceOf(name) < unclear })
	isRecord := (l.either(recordsChoices) || l.either(isASubscription)) && !l.either(func(name string) bool { return stanceOf(name) == elsewhere })
	if tests, undecided := sift(found, "m"); !isRecord && len(tests)+len(undecided)+len(onLink) == 0 {
		return nil
	}
	if linked, err := x.db.Exists(ctx, people+" MATCH "+l.pattern("m")+" WHERE NOT m:"+cypherName(x.people.Name)); err != nil || !linked {
		return err
	}
	if l.either(func(name string) bool { return stanceOf(name) == refuses }) {
		x.conditions = append(x.conditions, "EXISTS { "+l.pattern("")+" }")
		return nil
	}
	several, err := x.db.Exists(ctx, people+" WHERE COUNT { "+l.pattern("")+" } > 1")
	if err != nil {
		return err
	}
	for _, name := range onLink {
		x.ask(cypherName(name) + " on " + l.pattern(""))
	}
	if says := x.addLinked(l, found, several); says && l.either(mayTurnRound) || !says && isRecord {
		x.ask(l.pattern(""))
	}
	return nil
}

// addLinked reports whether the far node's properties say anything.
func (x *exclusion) addLinked(l link, found []answers, several bool) bool {
	var readable []answers
	before := len(x.conditions) + len(x.undecided)
	for _, a := range found {
		switch t, ok := a.test("m"); {
		case several && ok && t.required: // of several records, an old yes must not outweigh a new no
			x.ask("m." + cypherName(a.name) + " in " + l.pattern("m"))
		case ok || a.stance != doubtful || !several || l.either(recordsChoices): // an order's promoCode is not the buyer's choice
			readable = append(readable, a)
		}
	}
	tests, undecided := sift(readable, "m")
	for _, t := range tests {
		x.add(test{"EXISTS { " + l.pattern("m") + " WHERE " + t.cypher + " }", t.required})
	}
	for _, a := range undecided {
		x.ask("m." + cypherName(a.name) + " in " + l.pattern("m"))
	}
	return len(x.conditions)+len(x.undecided) > before
}

// isAboutConsent holds for a route through which people would be chosen by what they have agreed to.
func (r Route) isAboutConsent() bool {
	return recordsChoices(r.Label) || slices.ContainsFunc(r.Via, recordsChoices)
}
