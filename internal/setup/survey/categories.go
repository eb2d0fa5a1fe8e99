package survey

import (
	"context"
	"slices"
)

var namedLikeACategory = wholeWords(`(sub)?categor(y|ies|ía|ia)|catégorie|kategorie|genres?|brands?|departments?|aisles?|topics?|collections?|family|product_(type|group|line|class)`)

// suggestCategories adds the kinds of the items as further items, since two people who share no product may share a category.
func (f *Findings) suggestCategories(ctx context.Context, s *schema, people *label) error {
	for _, route := range f.Items {
		item := s.label(route.Label)
		if item == people || namedLikeACategory.MatchString(wordsOf(item.Name)) {
			continue
		}
		for _, a := range s.arcs {
			far := a.to
			if far == item {
				far = a.from
			}
			named := namedLikeACategory.MatchString(wordsOf(far.Name)) || namedLikeACategory.MatchString(wordsOf(a.kind))
			if a.from != item && a.to != item || far == item || !named || far.overlaps(people) || far.Count >= item.Count {
				continue
			}
			longer := Route{Via: append(slices.Clip(route.Via), a.kind), Label: far.Name, Title: titleOf(far), Count: min(route.Count, a.count)}
			found, err := s.db.Exists(ctx, "MATCH "+longer.pattern("(:"+cypherName(people.Name)+")", ""))
			if err != nil {
				return err
			} else if found {
				f.suggest(longer)
			}
		}
		for _, p := range item.properties {
			if namedLikeACategory.MatchString(wordsOf(p.name)) && p.keys > 1 && 2*p.keys <= p.nodes {
				query := "MATCH " + route.pattern("(n:"+cypherName(people.Name)+")", "i") + " WHERE i." + cypherName(p.name) + " IS NOT NULL RETURN DISTINCT n AS node, i." + cypherName(p.name) + " AS item"
				f.suggest(Route{Via: route.Via, Label: route.Label, Title: p.name, Count: route.Count, Cypher: query})
			}
		}
	}
	return nil
}

// suggest leaves out a category that another route leads to already.
func (f *Findings) suggest(category Route) {
	same := func(r Route) bool {
		return r.Label == category.Label && (category.Cypher == "" || r.Cypher != "" && r.Title == category.Title)
	}
	if !slices.ContainsFunc(f.Items, same) && !slices.ContainsFunc(f.FurtherItems, same) {
		f.FurtherItems = append(f.FurtherItems, category)
	}
}
