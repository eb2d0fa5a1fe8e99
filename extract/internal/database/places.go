package database

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
)

func lastStep(items config.Items) sink.Place { return sink.Place{Step: len(items.Via)} }

// pathOf matches a via from n, with a variable for each place. Its item meets no condition but the label.
func (s *Source) pathOf(items config.Items) string {
	var path strings.Builder
	path.WriteString("(n:" + s.label + ")")
	for i, name := range items.Via {
		end := variableAt(sink.Place{Step: i + 1, AtEnd: true})
		if i == len(items.Via)-1 && items.Label != "" {
			end += ":" + neo.Name(items.Label)
		}
		path.WriteString("-[" + variableAt(sink.Place{Step: i + 1}) + ":" + neo.Name(name) + "]-(" + end + ")")
	}
	return path.String()
}

func variableAt(place sink.Place) string {
	if place.AtEnd {
		return fmt.Sprint("end", place.Step)
	}
	return fmt.Sprint("step", place.Step)
}

// placesOf lists where a via may have a property: backwards from the last relationship, so that an
// order's date comes before its account's, and the item last, since a product's date is seldom a purchase's.
func placesOf(items config.Items) (places []sink.Place) {
	for step := len(items.Via); step > 0; step-- {
		places = append(places, sink.Place{Step: step, AtEnd: true}, sink.Place{Step: step})
	}
	return append(places[1:], places[0])
}

// locate returns the first place at which a property is usual, by a sample of the paths. Only a property that the sample lacks costs a scan.
func (s *Source) locate(ctx context.Context, items config.Items, property string) (sink.Place, error) {
	places := placesOf(items)
	values, counts := make([]string, len(places)), make([]string, len(places))
	for i, place := range places {
		values[i] = variableAt(place) + "." + neo.Name(property)
		counts[i] = "count(" + values[i] + ")"
	}
	for _, among := range []string{"", " WHERE coalesce(" + strings.Join(values, ", ") + ") IS NOT NULL"} {
		rows, err := s.db.Query(ctx, "MATCH "+s.pathOf(items)+among+" WITH * LIMIT 1000 RETURN "+strings.Join(counts, ", "), nil)
		if err != nil {
			return sink.Place{}, err
		}
		found := neo.List[int64](rows[0].Values)
		if most := slices.Max(found); most > 0 {
			return places[slices.IndexFunc(found, func(count int64) bool { return 2*count >= most })], nil
		}
	}
	known, err := s.db.PropertyNames(ctx)
	if err != nil {
		return sink.Place{}, err
	}
	known = slices.DeleteFunc(known, func(name string) bool { return name == property })
	return sink.Place{}, problem.BadInput.Errorf("no relationship or node along via %q has the property %q%s; correct the name, or load the property first",
		items.Via, property, problem.DidYouMean(property, known))
}

// locateAll notes where an entry's weight is and, in a dated view, its time. Without a timeProperty, only the last relationships may have the weight.
func (s *Source) locateAll(ctx context.Context, items config.Items, into *itemCounts) (faults []error) {
	var err error
	if last := items.Via[len(items.Via)-1]; items.WeightProperty != "" && items.TimeProperty == "" {
		into.weight, err = lastStep(items), s.requirePropertyOn(ctx, "()-[x:"+neo.Name(last)+"]->()", last+" relationship", items.WeightProperty)
	} else if items.WeightProperty != "" {
		into.weight, err = s.locate(ctx, items, items.WeightProperty)
	}
	faults = append(faults, placed("weightProperty", err))
	if s.dated && items.TimeProperty != "" {
		into.time, err = s.locate(ctx, items, items.TimeProperty)
		faults = append(faults, placed("timeProperty", err))
	}
	return faults
}

// requireDates refuses a mapping in which no kind of item has a time.
func (s *Source) requireDates(ctx context.Context) error {
	example := "{via: [PLACED, CONTAINS], timeProperty: date}"
	for entry, items := range slices.Backward(s.mapping.Items) {
		if items.TimeProperty != "" {
			return nil
		}
		if items.Cypher == "" {
			example = "{via: [" + strings.Join(items.Via, ", ") + "], timeProperty: date}"
		} else if at, err := s.vetItems(ctx, items.Cypher); err != nil || at.time >= 0 {
			return placed(itemsPlace(entry), err)
		}
	}
	return problem.BadInput.Errorf("a forecast needs dated items; give an entry of graph.items a timeProperty, as in %s, or have its query return a date AS time", example)
}
