package database

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/sink/inmemory"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

// Outcome is one thing that somebody did.
type Outcome struct {
	Person  int32   // a position among the keys that were asked for
	Value   float32 // negative for a return
	Seconds float64 // since 1970; the start of the day in UTC if it has only a date
}

// Outcomes is what some people did, in no order.
type Outcomes struct {
	All      []Outcome
	Valued   bool // some source has amounts
	Warnings []string
}

// outcomeRow is an Outcome as Neo4j gives it. A source without amounts has the value nil.
type outcomeRow struct {
	key         string
	time, value any
}

// outcomeReading gathers the Outcomes of some people, whether or not they are in the subgraph.
type outcomeReading struct {
	*Source
	Outcomes
	keys   []string
	zone   *time.Location // of the times that name none
	places map[string]int32
	phase  *progress.Phase
}

// Outcomes reads the rows of a query or, without one, the dated items that a goal picks.
func (s *Source) Outcomes(ctx context.Context, query string, goal Picked, keys []string) (_ Outcomes, err error) {
	r := &outcomeReading{Source: s, keys: keys, places: make(map[string]int32, len(keys)), phase: progress.Begin(ctx, "read outcomes", "rows", 0)}
	defer r.phase.End()
	if r.zone, err = time.LoadLocation(s.config.TimeZone); err != nil {
		return Outcomes{}, err
	}
	for i, key := range keys {
		r.places[key] = int32(i)
	}
	if query != "" {
		err = r.readQuery(ctx, query)
		return r.Outcomes, placed("outcome", err)
	}
	if s.requireDates(ctx) != nil {
		return Outcomes{}, problem.BadInput.Errorf("nothing says what the campaign is to bring about; give the audience outcome: {cypher: ...} that returns node and time, or an entry of graph.items a timeProperty")
	}
	r.Warnings = goal.warnings
	var kinds []string
	for entry, name := range kindNames(s.mapping.Items) {
		before := len(r.All)
		whole := goal.any || slices.Contains(goal.Kinds, name)
		if items := s.mapping.Items[entry]; items.Cypher != "" {
			err = r.readItemQuery(ctx, entry, goal.Wanted, whole)
		} else if items.TimeProperty != "" {
			err = r.readChain(ctx, items, goal.Wanted, whole)
		}
		if err != nil {
			return Outcomes{}, placed(itemsPlace(entry), err)
		}
		if len(r.All) > before {
			kinds = append(kinds, name)
		}
	}
	if len(kinds) > 1 {
		r.Valued, r.Warnings = false, append(r.Warnings, fmt.Sprintf("items of several kinds count as its outcome (%s), and their amounts may repeat each other or be no money, so spend is left out; give the audience an outcome query", strings.Join(kinds, ", ")))
		for i := range r.All {
			r.All[i].Value = min(r.All[i].Value, 0) // a return is still no outcome
		}
	}
	return r.Outcomes, nil
}

// take adds the rows of one source.
func (r *outcomeReading) take(rows sink.Stream[outcomeRow], valued bool) error {
	var m marker
	before := len(r.All)
	err := marked(&m, func(begin func(), add func(Outcome)) error {
		return rows(begin, func(row outcomeRow) {
			r.phase.Add(1)
			person, wanted := r.places[row.key]
			day, seconds := m.times.read(row.time) // everybody's, since any may settle the order of day and month
			if o := (Outcome{Person: person, Seconds: r.inZone(row.time, seconds)}); wanted && day != dates.None {
				if valued {
					o.Value = m.amount(row.value)
				}
				add(o)
			}
		})
	}, true, valued)(func() { r.All = r.All[:before] }, func(o Outcome) { r.All = append(r.All, o) })
	if err != nil {
		return err
	}
	undated := m.times.unread.Report("outcomes left out because their time cannot be read", "store dates, datetimes, or text like 2024-01-31")
	if m.times.column.MostUnread() {
		return problem.BadInput.Errorf("most times cannot be read: %s", undated[0])
	}
	r.Valued = r.Valued || valued
	r.Warnings = slices.Concat(r.Warnings, undated, m.noAmount.Report("outcomes whose value is no number, and counts as 0", "store numbers"))
	return nil
}

var zonelessClock = regexp.MustCompile(`(?i)[ T]\d{1,2}:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*$`)

// inZone corrects a time of day that names no zone, and so was read as UTC. Midnight stands for a date, and stays.
func (r *outcomeReading) inZone(value any, seconds float64) float64 {
	const secondsPerDay = 24 * 60 * 60
	if r.zone == time.UTC || int64(seconds)%secondsPerDay == 0 {
		return seconds
	}
	text, _ := value.(string)
	if _, local := value.(neo4j.LocalDateTime); !local && !zonelessClock.MatchString(text) {
		return seconds
	}
	_, offset := time.Unix(int64(seconds), 0).In(r.zone).Zone()
	return seconds - float64(offset)
}

func (s *Source) vetOutcome(ctx context.Context, query string) (at []int, err error) {
	return s.vetColumns(ctx, query, []string{"node", "time", "value"}, "a node or its key AS node, a date or a datetime AS time, and optionally a number AS value",
		func(at []int) bool { return at[0] >= 0 && at[1] >= 0 })
}

func (r *outcomeReading) readQuery(ctx context.Context, query string) error {
	at, err := r.vetOutcome(ctx, query)
	if err != nil {
		return err
	}
	return r.takeQuery(ctx, query, at[0], at[1], at[2], func(string, []any) (bool, error) { return true, nil })
}

func (r *outcomeReading) readItemQuery(ctx context.Context, entry int, wanted sink.Wanted, whole bool) error {
	q, err := r.newItemQuery(ctx, entry, true)
	if err != nil || !q.kind.Dated {
		return err
	}
	nodes := inmemory.NewIndex(wanted.Nodes)
	return r.takeQuery(ctx, q.Cypher, q.at.node, q.at.time, q.at.weight, func(key string, row []any) (bool, error) {
		h, isItem, err := q.identify(columnOr(row, q.at.item, q.kind.Name), key)
		_, titled := slices.BinarySearch(wanted.Titles, h.Title)
		return isItem && (whole || titled || nodes.MayHave(h.Item.ID)), err
	})
}

// takeQuery takes the positions of a vetted query's columns.
func (r *outcomeReading) takeQuery(ctx context.Context, query string, node, when, value int, counts func(key string, row []any) (bool, error)) error {
	var skipped []string
	err := r.take(func(begin func(), add func(outcomeRow)) (err error) {
		skipped, err = r.streamKeyed(ctx, query, begin, func(keys *keyReader, row []any) error {
			key, keyErr := keys.read(row[node])
			counted, err := counts(key, row)
			if counted && key != "" {
				add(outcomeRow{key, row[when], columnOr(row, value, nil)})
			}
			return errors.Join(keyErr, err)
		})
		return err
	}, value >= 0)
	r.Warnings = append(r.Warnings, skipped...)
	return err
}

// readChain goes out from the people, so its cost follows the arms and not the shop. An amount on an order counts once, however many of its lines do.
func (r *outcomeReading) readChain(ctx context.Context, items config.Items, wanted sink.Wanted, whole bool) error {
	counts, err := r.countChain(ctx, items)
	if err != nil || !counts.usable() {
		return err
	}
	if err := errors.Join(r.Dated().locateAll(ctx, items, &counts)...); err != nil {
		return err
	}
	ids, err := r.titledItems(ctx, items, wanted.Titles)
	if ids = append(ids, wanted.Nodes...); err != nil || !whole && len(ids) == 0 {
		return err
	}
	people, err := r.idsOf(ctx, r.keys)
	if err != nil {
		return err
	}
	query := r.purchasesQuery(items, counts, whole)
	return r.take(func(begin func(), add func(outcomeRow)) error {
		const peoplePerTransaction = 5000
		var mu sync.Mutex
		begin()
		return r.inParts(ctx, int64(len(people)), peoplePerTransaction, func(ctx context.Context, from, to int64) error {
			rows, err := r.db.Query(ctx, query, neo.Params{"people": people[from:to], "items": ids, "record": r.pages.record})
			mu.Lock()
			defer mu.Unlock()
			for _, row := range rows {
				times, values := listIn(row, 1), listIn(row, 2)
				for i, value := range listIn(row, 0) {
					key, _ := neo.KeyText(value)
					add(outcomeRow{key, times[i], values[i]})
				}
			}
			return err
		})
	}, items.WeightProperty != "")
}

// idsOf returns the ids of the nodes that have the graph's label and these keys, in ascending order.
func (s *Source) idsOf(ctx context.Context, keys []string) ([]int64, error) {
	people, _, err := s.peopleByKey(ctx, nodeQuery{db: s.db, condition: "n:" + s.label, columns: []string{"n." + s.key}}, keys)
	if err != nil {
		return nil, err
	}
	return slices.Sorted(slices.Values(people.IDs)), nil
}

func (s *Source) purchasesQuery(items config.Items, at itemCounts, whole bool) string {
	item, dated := variableAt(sink.Place{Step: len(items.Via), AtEnd: true}), variableAt(at.time)
	when, amount, distinct := dated+"."+neo.Name(items.TimeProperty), "null", "n, "+dated
	if priced := variableAt(at.weight); items.WeightProperty != "" {
		amount = priced + "." + neo.Name(items.WeightProperty)
		if priced != dated {
			distinct += ", " + priced
		}
	}
	condition := "n <> " + item + " AND " + when + " IS NOT NULL"
	if !whole {
		condition += " AND id(" + item + ") IN $items"
	}
	return "UNWIND $people AS person MATCH (n) WHERE id(n) = person CALL (n) { MATCH " + s.pathOf(items) + " WHERE " + condition +
		" WITH DISTINCT " + distinct + " RETURN " + when + " AS time, " + orAbsent(amount) + " AS value }" + sliced([]string{"n." + s.key, "time", "value"})
}
