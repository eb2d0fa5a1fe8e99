package database

import (
	"context"
	"fmt"
	"slices"
	"strconv"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark/sparkgraph"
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

// Profile counts the values of each property among the nodes that have these ids, and among everybody in the subgraph.
func (s *Source) Profile(ctx context.Context, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	phase := progress.Begin(ctx, "read profile", "nodes", 0)
	defer phase.End()
	people := s.newMemory()
	r := &reading{Source: s, into: people}
	if err := r.scanPeople(ctx, 0, phase); err != nil {
		return nil, 0, nil, err
	}
	breakdowns, warnings, err = r.profile(ctx, properties, people.Index, len(people.IDs), memberIDs)
	return breakdowns, len(people.IDs), warnings, err
}

// SampledProfile is Profile with everybody's side taken from a sample of a graph on Spark.
func (s *Source) SampledProfile(ctx context.Context, g *sparkgraph.Graph, properties []string, memberIDs []int64) (breakdowns []Breakdown, everybody int, warnings []string, err error) {
	defer progress.Begin(ctx, "read profile", "", 0).End()
	sample, err := oncluster.Sample(g)
	if err != nil {
		return nil, 0, nil, err
	}
	people := inmemory.NewIndex(slices.Concat(sample, slices.DeleteFunc(slices.Clone(memberIDs), inmemory.NewIndex(sample).MayHave)))
	r := &reading{Source: s, into: &inmemory.Sink{Index: people}, sparse: true}
	breakdowns, warnings, err = r.profile(ctx, properties, people, len(sample), memberIDs)
	return breakdowns, len(sample), warnings, err
}

// profile takes the first people for everybody. On Spark those are a sample, and the other members follow them.
func (r *reading) profile(ctx context.Context, properties []string, people *inmemory.Index, everybody int, memberIDs []int64) (breakdowns []Breakdown, warnings []string, err error) {
	isMember, members := mark(people, memberIDs)
	if members > 0 && members < traits.FewestHolders {
		return nil, []string{"profile: it is left out, since with so few members it would show their own values"}, nil
	}
	for _, property := range properties {
		err := r.requireProperty(ctx, property)
		if problem.KindOf(err) == problem.BadInput {
			warnings = append(warnings, "profile: "+err.Error())
			continue
		} else if err != nil {
			return nil, nil, err
		}
		values, err := people.Property(r.traitsIn(ctx, property))
		if err != nil {
			return nil, nil, fmt.Errorf("profile: %w", err)
		}
		breakdowns = append(breakdowns, Breakdown{Property: property, Values: countAmong(values, isMember, everybody)})
		warnings = append(warnings, unusableWarning("profile", property, values.Unusable)...)
	}
	return breakdowns, warnings, nil
}

// mark tells which of the people have one of the ids, and how many.
func mark(people *inmemory.Index, ids []int64) (marked []bool, count int) {
	marked = make([]bool, len(people.IDs))
	for _, id := range ids {
		if person := people.Find(id); person >= 0 && !marked[person] {
			marked[person] = true
			count++
		}
	}
	return marked, count
}

func unusableWarning(place, property string, count int) []string {
	unusable := tally.Cases{Count: count}
	return unusable.Report(fmt.Sprintf("%s: values of %q that were ignored", place, property),
		"store text, booleans, finite numbers, dates, or lists without fractions")
}

func countAmong(v inmemory.Property, isMember []bool, everybody int) (rows []ValueCount) {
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
	pooled, hasValue := slices.Clone(v.Rare), make([]bool, len(isMember))
	for i, value := range v.Shared {
		if i < mostProfileValues || value.Ranked {
			rows = append(rows, count(sink.ShortTitle(value.Name), value.People))
		} else {
			pooled = append(pooled, value.People...)
		}
		for _, person := range value.People {
			hasValue[person] = true
		}
	}
	for _, person := range v.Rare {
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
