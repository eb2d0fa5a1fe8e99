package extract

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Breakdown is the make-up of an audience, and of everybody, by one property.
type Breakdown struct {
	Property string
	Values   []ValueCount
}

// ValueCount is how many nodes have a value, or one in a band. A node with a list counts for each entry.
type ValueCount struct {
	Value              string
	Members, Everybody int
}

const (
	mostProfileValues = 12
	pooledRow         = "other"
	absentRow         = "none"
)

// Profile counts the values of each property among the nodes that have these Neo4j ids, and
// among everybody in the subgraph. Numbers and dates come in the bands of traits, in ascending
// order, and other values by frequency. The row "other" pools the less frequent values and all
// that only one or two nodes have, and "none" counts the nodes without a value.
//
// A property that no node has gives a warning and no Breakdown.
func (s *Source) Profile(ctx context.Context, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	phase := progress.Begin(ctx, "read profile", "nodes", 0)
	defer phase.End()
	nodes, err := s.scanSubgraph(ctx, 0, phase)
	if err != nil {
		return nil, 0, nil, err
	}
	breakdowns, warnings, err = s.profile(ctx, properties, population{ids: nodes.ids, index: newIDIndex(nodes.ids)}, len(nodes.ids), memberIDs)
	return breakdowns, len(nodes.ids), warnings, err
}

// profile takes the first people for everybody. On Spark those are a sample, and the other members follow them.
func (s *Source) profile(ctx context.Context, properties []string, people population, everybody int, memberIDs []int64) (breakdowns []Breakdown, warnings []string, err error) {
	isMember, members := people.mark(memberIDs)
	if members > 0 && members < traits.FewestHolders {
		return nil, []string{"profile: it is left out, since with so few members it would show their own values"}, nil
	}
	for _, property := range properties {
		err := s.requireProperty(ctx, property)
		if problem.KindOf(err) == problem.BadInput {
			warnings = append(warnings, "profile: "+err.Error())
			continue
		} else if err != nil {
			return nil, nil, err
		}
		values, err := s.readProperty(ctx, people, property)
		if err != nil {
			return nil, nil, fmt.Errorf("profile: %w", err)
		}
		breakdowns = append(breakdowns, Breakdown{Property: property, Values: values.countAmong(isMember, everybody)})
		warnings = append(warnings, unusableWarning("profile", property, values.unusable)...)
	}
	return breakdowns, warnings, nil
}

// mark tells which of the people have one of the ids, and how many.
func (p population) mark(ids []int64) (marked []bool, count int) {
	marked = make([]bool, len(p.ids))
	for _, id := range ids {
		if person := p.index.find(id); person >= 0 && !marked[person] {
			marked[person] = true
			count++
		}
	}
	return marked, count
}

func unusableWarning(place, property string, count int) []string {
	unusable := tally{count: count}
	return unusable.report(fmt.Sprintf("%s: values of %q that were ignored", place, property),
		"store text, booleans, finite numbers, dates, or lists without fractions")
}

func (v propertyValues) countAmong(isMember []bool, everybody int) (rows []ValueCount) {
	count := func(name string, people []int32) ValueCount {
		row := ValueCount{Value: name}
		for _, person := range people {
			if int(person) < everybody {
				row.Everybody++
			}
			if isMember[person] {
				row.Members++
			}
		}
		return row
	}
	pooled, hasValue := slices.Clone(v.rare), make([]bool, len(isMember))
	for i, value := range v.shared {
		if i < mostProfileValues || value.Ranked {
			rows = append(rows, count(shortTitle(value.Name), value.People))
		} else {
			pooled = append(pooled, value.People...)
		}
		for _, person := range value.People {
			hasValue[person] = true
		}
	}
	for _, person := range v.rare {
		hasValue[person] = true
	}
	var absent []int32
	for person, has := range hasValue {
		if !has {
			absent = append(absent, int32(person))
		}
	}
	slices.Sort(pooled)
	rows = appendSummary(rows, count(pooledRow, slices.Compact(pooled)))
	return appendSummary(rows, count(absentRow, absent))
}

// appendSummary adds a row that is no value of its own, and quotes a value that has the same name.
func appendSummary(rows []ValueCount, summary ValueCount) []ValueCount {
	if summary.Everybody+summary.Members == 0 {
		return rows
	}
	for i := range rows {
		if rows[i].Value == summary.Value {
			rows[i].Value = strconv.Quote(summary.Value)
		}
	}
	return append(rows, summary)
}
