package database

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

// Advice is a finding of Check that does not stop a sync.
type Advice string //nolint:errname // it is no failure

func (a Advice) Error() string { return string(a) }

// Check returns every problem that it finds in the graph's mapping and in the
// audiences, each with its remedy. Cypher from the config is planned but not run.
// Those that errors.As finds to be Advice do not stop a sync.
func (s *Source) Check(ctx context.Context) []error {
	s = s.asConfigured()
	counts, err := s.storeCounts(ctx)
	if err != nil {
		return []error{err}
	}
	c := &checker{Source: s, hasNodes: counts.nodes > 0, faults: s.mappingFaults(ctx, &counts)}
	if s.mapping.Where != "" {
		c.faults = append(c.faults, s.vetWhere(ctx))
	}
	if s.mapping.Cypher != "" {
		_, err := s.vetEdges(ctx)
		c.note("graph.cypher", err)
	}
	for entry, items := range s.mapping.Items {
		if items.Cypher != "" {
			_, err := s.vetItems(ctx, items.Cypher)
			c.note(itemsPlace(entry), err)
		}
	}
	c.checkDates(ctx, counts)
	if c.hasNodes && s.requireProperty(ctx, s.mapping.Key) == nil {
		c.note("graph.key", s.checkIndex(ctx))
		c.checkKeys(ctx)
	}
	c.checkSelection(ctx, "exclude", s.config.Exclude)
	c.checkIdentifiers(ctx, "identifiers", s.config.Identifiers)
	for _, audience := range s.config.Audiences {
		c.checkAudience(ctx, audience)
	}
	return withoutNil(c.faults)
}

// asConfigured returns the view that a sync of the config's audiences reads.
func (s *Source) asConfigured() *Source {
	if slices.ContainsFunc(s.config.Audiences, func(a config.Audience) bool { return a.Predict != "" }) {
		return s.Dated()
	}
	return s
}

type checker struct {
	*Source
	hasNodes bool // if not, every label and property would be reported as well
	faults   []error
}

func (c *checker) note(place string, err error) { c.faults = append(c.faults, placed(place, err)) }

func (s *Source) checkIndex(ctx context.Context) error {
	indexes, err := s.db.Indexes(ctx)
	statement := fmt.Sprintf("CREATE CONSTRAINT FOR (n:%s) REQUIRE n.%s IS UNIQUE", s.label, s.key)
	index := neo.Index{Label: s.mapping.Label, Property: s.mapping.Key}
	switch {
	case neo.Code(err) == neo.Forbidden:
		return Advice("this user may not list indexes; make sure that the key has one, as from " + statement)
	case err != nil:
		return err
	case slices.Contains(indexes, index):
		return Advice("it has an index, but nothing keeps it unique; drop the index and run " + statement)
	}
	index.Unique = true
	if slices.Contains(indexes, index) {
		return nil
	}
	return Advice("it has no index, so finding a node by its key scans the label; run " + statement)
}

// checkKeys reads all keys, since 42 and "42" are the same key to kith, and a uniqueness constraint allows both.
func (c *checker) checkKeys(ctx context.Context) {
	if c.mapping.Where != "" && c.vetWhere(ctx) != nil {
		return
	}
	r := &reading{Source: c.Source, into: c.newMemory()}
	if err := r.readPeople(ctx); err != nil {
		c.faults = append(c.faults, err)
		return
	}
	for _, warning := range r.warnings {
		c.note("graph.key", Advice(warning))
	}
}

func (c *checker) checkAudience(ctx context.Context, audience config.Audience) {
	place := "audience " + audience.Name + ": "
	c.checkSelection(ctx, place+"seeds", audience.Seeds)
	c.checkSeedKeys(ctx, place+"seeds", audience.Seeds.Keys)
	c.checkSelection(ctx, place+"notSeeds", audience.NotSeeds)
	c.checkSelection(ctx, place+"exclude", audience.Exclude)
	c.checkGoal(ctx, place+"goal", audience.Goal)
	if audience.Outcome.Cypher != "" {
		_, err := c.vetOutcome(ctx, audience.Outcome.Cypher)
		c.note(place+"outcome", err)
	}
	if audience.Predict == config.Spend && !slices.ContainsFunc(c.mapping.Items, mayHaveAmounts) {
		c.note(place+"predict", Advice("no dated entry of graph.items has a weightProperty, so spend counts each purchase as 1; name the amount there"))
	}
	if audience.Scope == config.Neighbourhood {
		c.note(place+"scope", c.requireRelationships())
	}
	for _, signal := range audience.Signals {
		if signal.Cypher != "" {
			_, err := c.vetSignal(ctx, signal)
			c.note(place+"signals", err)
		}
		for _, property := range []string{signal.Property, signal.TimeProperty} {
			if property != "" && c.hasNodes {
				c.note(place+"signals", c.requireProperty(ctx, property))
			}
		}
	}
	for _, property := range audience.Profile {
		c.checkOptionalProperty(ctx, place+"profile", property)
	}
	if !slices.Equal(audience.Identifiers, c.config.Identifiers) {
		c.checkIdentifiers(ctx, place+"identifiers", audience.Identifiers)
	}
}

func mayHaveAmounts(items config.Items) bool {
	return items.Cypher != "" || items.TimeProperty != "" && items.WeightProperty != ""
}

// checkDates gives only advice if no forecast needs the dates yet.
func (c *checker) checkDates(ctx context.Context, counts storeCounts) {
	if c.dated {
		if err := c.requireDates(ctx); err != nil && !slices.ContainsFunc(withoutNil(slices.Clone(c.faults)), func(known error) bool { return known.Error() == err.Error() }) {
			c.faults = append(c.faults, err)
		}
	}
	for entry, items := range c.mapping.Items {
		if items.TimeProperty == "" || !counts.items[entry].usable() {
			continue
		}
		place, err := c.locate(ctx, items, items.TimeProperty)
		if err == nil {
			err = c.tryDates(ctx, items, place)
		} else if c.dated {
			continue // reported with the graph's mapping
		}
		if !c.dated {
			err = asAdvice(err)
		}
		c.note(itemsPlace(entry)+": timeProperty", err)
	}
}

// tryDates refuses a property that holds no date in a whole sample.
func (s *Source) tryDates(ctx context.Context, items config.Items, place sink.Place) error {
	value := variableAt(place) + "." + neo.Name(items.TimeProperty)
	rows, err := s.db.Query(ctx, "MATCH "+s.pathOf(items)+" WHERE "+value+" IS NOT NULL RETURN "+value+" LIMIT 1000", nil)
	if err != nil || len(rows) == 0 {
		return err
	}
	var times timeReader
	for _, row := range rows {
		if day, _ := times.read(row.Values[0]); day != dates.None {
			return nil
		}
	}
	return problem.BadInput.Errorf("%q holds no dates, but values such as %s; name a property with dates, datetimes, or text like 2024-01-31", items.TimeProperty, describeTime(rows[0].Values[0]))
}

func (c *checker) checkGoal(ctx context.Context, place string, pick config.Selection) {
	if pick.Cypher != "" {
		c.note(place, c.vetGoal(ctx, pick.Cypher))
	}
	if pick.Label != "" {
		_, doubts, err := c.countGoalLabel(ctx, pick.Label)
		c.note(place, err)
		for _, doubt := range doubts {
			c.note(place, Advice(doubt))
		}
	}
}

func (c *checker) checkSelection(ctx context.Context, place string, pick config.Selection) {
	if pick.Cypher != "" {
		c.note(place, c.vetSelection(ctx, pick.Cypher))
	}
	if pick.Label == "" || !c.hasNodes {
		return
	}
	if found, err := c.db.Exists(ctx, "MATCH (n:"+neo.Name(pick.Label)+":"+c.label+")"); found || err != nil {
		c.note(place, err)
		return
	}
	switch doubt, err := c.doubtLabel(ctx, pick.Label); {
	case err != nil:
		c.note(place, err)
	case doubt != "":
		c.note(place, Advice(doubt))
	default:
		c.note(place, Advice(fmt.Sprintf("no node has the label %q yet; it picks nobody until you SET it on some", pick.Label)))
	}
}

func (c *checker) checkSeedKeys(ctx context.Context, place string, keys []string) {
	ids, err := c.Locate(ctx, keys)
	if !c.hasNodes || problem.KindOf(err) == problem.BadInput {
		return // reported with the graph's mapping
	} else if err != nil {
		c.note(place, err)
		return
	}
	var unknown tally.Cases
	for _, key := range keys {
		if _, ok := ids[key]; !ok {
			unknown.Add(describeKey(key))
		}
	}
	for _, warning := range unknown.Report("keys that name no node of the subgraph", "they are ignored") {
		c.note(place, Advice(warning))
	}
}

func (c *checker) checkIdentifiers(ctx context.Context, place string, identifiers []config.Identifier) {
	for _, identifier := range identifiers {
		c.checkOptionalProperty(ctx, place, identifier.Property)
	}
}

// checkOptionalProperty gives advice, since a sync goes on without the property.
func (c *checker) checkOptionalProperty(ctx context.Context, place, property string) {
	if c.hasNodes {
		c.note(place, asAdvice(c.requireProperty(ctx, property)))
	}
}
