package database

import (
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
)

// timeReader reads the times in one property or column.
type timeReader struct {
	column dates.Column
	unread tally.Cases
}

// read returns dates.None for what is no time.
func (t *timeReader) read(value any) (day graph.Day, seconds float64) {
	switch v := value.(type) {
	case time.Time:
		day, seconds = t.column.ReadTime(v)
	case neo4j.Date:
		day, seconds = t.column.ReadTime(inUTC(v.Time()))
	case neo4j.LocalDateTime:
		day, seconds = t.column.ReadTime(inUTC(v.Time()))
	case string:
		day, seconds = t.column.Read([]byte(strings.TrimSpace(v)))
	case int64:
		day, seconds = t.column.ReadNumber(float64(v))
	case float64:
		day, seconds = t.column.ReadNumber(v)
	default:
		day, seconds = t.column.Read(nil)
	}
	if day == dates.None {
		t.unread.Add(describeTime(value))
	}
	return day, seconds
}

// inUTC keeps the clock of a time that has no zone, and that the driver has put in the machine's.
func inUTC(t time.Time) time.Time {
	_, offset := t.Zone()
	return t.Add(time.Duration(offset) * time.Second).UTC()
}

// describeTime shows only a text that is plainly meant as a date, since another may be personal data.
func describeTime(value any) string {
	if text, ok := value.(string); ok && text != "" && text[0] >= '0' && text[0] <= '9' && !strings.Contains(text, "@") {
		return tally.Quote(text)
	}
	return describe(value)
}

// inOneOrder runs a stream whose times t reads. If they are texts like 03/04/2024, the first
// run only finds the order of day and month, and a second one yields the rows.
func inOneOrder[Row any](t *timeReader, rows sink.Stream[Row]) sink.Stream[Row] {
	rows = restarted(rows, func() { *t = timeReader{column: dates.Column{Order: t.column.Order}} })
	return func(begin func(), add func(Row)) error {
		if err := rows(begin, add); err != nil {
			return err
		}
		if err := t.column.Settle("store dates, or text like 2024-01-31"); err != nil {
			return problem.BadInput.Errorf("%w", err)
		}
		if !t.column.Waits() {
			return nil
		}
		return rows(begin, add)
	}
}

// marker reads the days and the amounts of one kind of item.
type marker struct {
	times    timeReader
	noAmount tally.Cases
}

func (m *marker) day(value any) graph.Day {
	day, _ := m.times.read(value)
	return day
}

func (m *marker) amount(value any) float32 {
	amount, ok := numberOf(value)
	if !ok {
		m.noAmount.Add(describe(value))
		return 0
	}
	return float32(min(max(amount, -heaviestEdge), heaviestEdge))
}

// markAt reads from two lists, either of which may be nil.
func (m *marker) markAt(i int, times, amounts []any) (mark sink.Mark) {
	if times != nil {
		mark.Day = m.day(times[i])
	}
	if amounts != nil {
		mark.Amount = m.amount(amounts[i])
	}
	return mark
}

// finish refuses a kind in which most dates cannot be read.
func (m *marker) finish() (warnings []string, err error) {
	warnings = m.times.unread.Report("purchases left out of forecasts because their date cannot be read", "store dates, datetimes, or text like 2024-01-31")
	if m.times.column.MostUnread() {
		return nil, problem.BadInput.Errorf("most dates cannot be read: %s", warnings[0])
	}
	return append(warnings, m.noAmount.Report("purchases whose amount is no number, and counts as 0 in forecasts", "store numbers")...), nil
}

// restarted makes a stream call reset whenever it begins.
func restarted[Row any](rows sink.Stream[Row], reset func()) sink.Stream[Row] {
	return func(begin func(), add func(Row)) error {
		return rows(func() {
			reset()
			begin()
		}, add)
	}
}

// marked prepares a stream for having a kind's times, its amounts, both or neither.
func marked[Row any](m *marker, rows sink.Stream[Row], times, amounts bool) sink.Stream[Row] {
	if amounts {
		rows = restarted(rows, func() { m.noAmount = tally.Cases{} })
	}
	if times {
		return inOneOrder(&m.times, rows)
	}
	return rows
}
