package files

import (
	"context"
	"maps"
	"slices"
	"sync"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// lookup finds keys in as few calls as it can, since on Spark each is a statement.
type lookup[Value any] struct {
	find     func(keys []string) map[string]Value
	found    map[string]Value
	asked    map[string]bool
	expected []string
}

func newLookup[Value any](find func([]string) map[string]Value) lookup[Value] {
	return lookup[Value]{find: find, found: map[string]Value{}, asked: map[string]bool{}}
}

// expect says that has may soon be asked for a key.
func (l *lookup[Value]) expect(key string) {
	if !l.asked[key] {
		l.asked[key], l.expected = true, append(l.expected, key)
	}
}

func (l *lookup[Value]) has(key string) bool {
	l.expect(key)
	if len(l.expected) > 0 {
		maps.Copy(l.found, l.find(l.expected))
		l.expected = nil
	}
	_, ok := l.found[key]
	return ok
}

// findInLog returns the log's items that have each of the ids.
func findInLog(log *graph.Log, joined bool) func([]string) map[string][]int64 {
	form := func(id string) string { return id }
	if joined {
		form = folded
	}
	all := sync.OnceValue(func() map[string][]int64 {
		items := make(map[string][]int64, len(log.Titles))
		for item, title := range log.Titles {
			items[form(title)] = append(items[form(title)], int64(item))
		}
		return items
	})
	return func(ids []string) map[string][]int64 {
		found := map[string][]int64{}
		for _, id := range ids {
			if items, ok := all()[form(id)]; ok {
				found[id] = items
			}
		}
		return found
	}
}

func (r *audienceFiles) readGoal(ctx context.Context, find func([]string) map[string][]int64) error {
	items, listed := newLookup(find), map[*Audience]map[string]bool{}
	spec := r.spec("goal", goalColumns)
	spec.IsID, spec.Expect, spec.MarkedIDs = items.has, items.expect, true
	nameColumns(&spec, r.files.GoalColumns, "--goal-columns")
	_, err := r.read(ctx, r.files.Goal, spec, func(t *tabular.Table, rows *tabular.Rows) error {
		a, err := r.audienceOf(t, rows, 1)
		if a != nil && listed[a] == nil {
			listed[a] = map[string]bool{}
		}
		if a != nil && !listed[a][string(rows.Cell(0))] {
			listed[a][string(rows.Cell(0))] = true
			items.expect(string(rows.Cell(0)))
			err = r.count(rows.Cell(0))
		}
		return err
	})
	if err != nil {
		return err
	}
	if len(listed) == 0 {
		return problem.BadInput.Errorf("%s: the goal has a header and no rows; list its items, or leave --goal out so that any item counts", r.files.Goal)
	}
	for a, ids := range listed {
		var unknown tally.Cases
		for _, id := range slices.Sorted(maps.Keys(ids)) {
			if !items.has(id) {
				unknown.Add(tally.Quote(id))
			}
			a.Goal.Items, a.Goal.Named = append(a.Goal.Items, items.found[id]...), a.Goal.Named+1
		}
		slices.Sort(a.Goal.Items)
		a.Goal.Items = slices.Compact(a.Goal.Items)
		a.Goal.Warnings = unknown.Report("items of the goal that no dated row has", "ids must match those of --items exactly")
	}
	return nil
}
