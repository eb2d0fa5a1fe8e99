// Package dates reads dates as shops and databases write them. The day of a time is the one that is written, whatever its zone.
//
// Go's libraries for this guess the order of day and month row by row, and here one order holds for a whole column.
package dates

import (
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"
	"time"

	"github.com/kith/kith/internal/graph"
)

const (
	secondsPerDay = 24 * 60 * 60
	monthsInYear  = 12
)

// None is the day of what is no date.
const None graph.Day = math.MinInt32

// Order says how to read a date like 03/04/2024.
type Order int

// The orders.
const (
	Unknown Order = iota
	DayFirst
	MonthFirst
)

// A day that waits for its column's order has its year and its two other numbers as digits above this, which no real day reaches.
const waiting graph.Day = 1e9

// Column reads the dates of one column. While its Order is Unknown, a day may be a stand-in, which Final turns into the real one after Settle.
type Column struct {
	Order    Order
	From1904 bool // the serials are those of an old workbook from a Mac

	rows, unread int
	waits        [3]cases // by the only Order that reads them; Unknown has those that read both ways
	// Of the dates with a short year, the first two numbers and the last, as bits. A log has more days than years.
	firsts, lasts uint32
	// Of the dates that leave the order open and of the others, how many have no number over 12, and how many have one.
	open, fixed [2]int

	last lastDate
}

// lastDate is the last text like 2024-01-31, which in a log the next row mostly has too.
type lastDate struct {
	text  [len(time.DateOnly)]byte
	day   graph.Day
	late  int
	known bool
}

func overTwelve(number int) int { return min((number-1)/monthsInYear, 1) }

type cases struct {
	count   int
	example string
}

// Read returns the day of a text, or None, and its time in seconds since 1970. A time without a zone is in UTC.
func (c *Column) Read(text []byte) (day graph.Day, seconds float64) {
	if len(text) == len(c.last.text) && c.last.known && c.last.text == [len(time.DateOnly)]byte(text) {
		c.rows++
		c.fixed[c.last.late]++
		return c.last.day, float64(c.last.day) * secondsPerDay
	}
	if w, ok := plainDate(text); ok {
		day, seconds = c.take(w, true, text)
		c.last = lastDate{[len(time.DateOnly)]byte(text), day, overTwelve(w.day), day != None}
		return day, seconds
	}
	if number, ok := numberIn(text); ok {
		return c.ReadNumber(number)
	}
	w, ok := parseText(text)
	return c.take(w, ok, text)
}

// plainDate spares the commonest form the scanner.
func plainDate(text []byte) (w written, ok bool) {
	if len(text) != len(time.DateOnly) || text[4] != '-' || text[7] != '-' {
		return w, false
	}
	y1, y2, y3, y4, m1, m2, d1, d2 := text[0]-'0', text[1]-'0', text[2]-'0', text[3]-'0', text[5]-'0', text[6]-'0', text[8]-'0', text[9]-'0'
	w = written{year: 1000*int(y1) + 100*int(y2) + 10*int(y3) + int(y4), month: 10*int(m1) + int(m2), day: 10*int(d1) + int(d2)}
	return w, max(y1, y2, y3, y4, m1, m2, d1, d2) <= 9
}

// ReadNumber is Read for a number.
func (c *Column) ReadNumber(number float64) (day graph.Day, seconds float64) {
	w, ok := parseNumber(number, c.From1904)
	return c.take(w, ok, nil)
}

// ReadTime is Read for what is a time already.
func (c *Column) ReadTime(t time.Time) (day graph.Day, seconds float64) {
	return c.take(writtenOf(t), true, nil)
}

func (c *Column) take(w written, ok bool, text []byte) (day graph.Day, seconds float64) {
	switch {
	case !ok:
		day = None
	case w.eitherWay && c.Order == Unknown && w.day != w.month:
		day = c.wait(w, text)
	case w.eitherWay && c.Order == MonthFirst:
		day = dayOf(w.year, w.day, w.month)
	default:
		day = dayOf(w.year, w.month, w.day)
	}
	c.rows++
	switch {
	case day == None:
		c.unread++
	case w.eitherWay:
		c.open[overTwelve(max(w.day, w.month))]++
		if w.shortYear {
			c.firsts, c.lasts = c.firsts|1<<w.day|1<<w.month, c.lasts|1<<(w.year%100)
		}
	default:
		c.fixed[overTwelve(w.day)]++
	}
	return day, float64(day)*secondsPerDay + w.seconds
}

func (c *Column) wait(w written, text []byte) graph.Day {
	only := Unknown
	switch dayFirst, monthFirst := dayOf(w.year, w.month, w.day) != None, dayOf(w.year, w.day, w.month) != None; {
	case !dayFirst && !monthFirst:
		return None
	case !monthFirst:
		only = DayFirst
	case !dayFirst:
		only = MonthFirst
	}
	if c.waits[only].count == 0 {
		c.waits[only].example = string(text)
	}
	c.waits[only].count++
	return waiting + graph.Day(w.year*10000+w.month*100+w.day)
}

var daysBefore = [...]int{0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365}

// dayOf returns None for a day that the calendar lacks. It takes a tenth of the time of time.Date.
func dayOf(year, month, day int) graph.Day {
	if year < 1 || year > 9999 || month < 1 || month > 12 || day < 1 {
		return None
	}
	first, end := daysBefore[month-1], daysBefore[month]
	if month > 1 && year%4 == 0 && (year%100 != 0 || year%400 == 0) {
		first, end = first+min(month-2, 1), end+1
	}
	if first+day > end {
		return None
	}
	const daysTo1970 = 719162
	past := year - 1
	return graph.Day(365*past + past/4 - past/100 + past/400 - daysTo1970 + first + day - 1)
}

// Merge counts, so many times, what another Column has read of the same column.
func (c *Column) Merge(other *Column, times int) {
	c.rows, c.unread = c.rows+times*other.rows, c.unread+times*other.unread
	c.firsts, c.lasts = c.firsts|other.firsts, c.lasts|other.lasts
	for i := range c.open {
		c.open[i], c.fixed[i] = c.open[i]+times*other.open[i], c.fixed[i]+times*other.fixed[i]
	}
	for order, more := range other.waits {
		own := &c.waits[order]
		if more.count > 0 && (own.count == 0 || more.example < own.example) {
			own.example = more.example
		}
		own.count += times * more.count
	}
}

// Waits reports whether some days were stand-ins.
func (c *Column) Waits() bool { return c.waits != [3]cases{} }

// Settle finds the Order, once all rows are read. remedy tells the user how to give it.
// Up to one in a hundred of the dates that show an order may show the other one; they are Contrary.
func (c *Column) Settle(remedy string) error {
	const beyondChance = 10
	if c.open[0]+c.fixed[1] == 0 && min(c.open[1], c.fixed[0]) >= beyondChance {
		return errors.New("only the dates up to the 12th of a month were turned from text into dates, so a spreadsheet has swapped their day and month; use the file as it was exported")
	}
	if years := bits.OnesCount32(c.lasts); years > monthsInYear && years > bits.OnesCount32(c.firsts) {
		return errors.New("the dates seem to start with a year of two digits; write it with four, as in 2024-01-31")
	}
	open, dayFirst, monthFirst := c.waits[Unknown], c.waits[DayFirst], c.waits[MonthFirst]
	switch {
	case dayFirst.count > 100*monthFirst.count:
		c.Order = DayFirst
	case monthFirst.count > 100*dayFirst.count:
		c.Order = MonthFirst
	case dayFirst.count > 0:
		return fmt.Errorf("%d dates have the day first, such as %.40q, and %d the month, such as %.40q; write them all alike, as in 2024-01-31",
			dayFirst.count, dayFirst.example, monthFirst.count, monthFirst.example)
	case open.count > 0:
		return fmt.Errorf("no date shows whether one like %.40q starts with the day or the month; %s", open.example, remedy)
	}
	return nil
}

// Contrary returns how many dates Final turns into None, and one of them.
func (c *Column) Contrary() (count int, example string) {
	if c.Order == Unknown {
		return 0, ""
	}
	contrary := c.waits[DayFirst+MonthFirst-c.Order]
	return contrary.count, contrary.example
}

// MostUnread reports whether over half of the rows had no date.
func (c *Column) MostUnread() bool { return 2*c.unread > c.rows }

// Final returns the real day for a result of Read, or None.
func (c *Column) Final(day graph.Day) graph.Day {
	if day < waiting {
		return day
	}
	digits := int(day - waiting)
	if c.Order == MonthFirst {
		return dayOf(digits/10000, digits%100, digits/100%100)
	}
	return dayOf(digits/10000, digits/100%100, digits%100)
}

// IsDate reports whether a text can be read as a date.
func IsDate(text string) bool {
	day, _ := new(Column).Read([]byte(text))
	return day != None
}

// IsPlainlyDate is IsDate, but false for the numbers that could as well be ids or amounts.
func IsPlainlyDate(text string) bool {
	_, isNumber := numberIn([]byte(text))
	return IsDate(text) && (!isNumber || len(text) == len("19970101") && !strings.ContainsAny(text, ".,"))
}
