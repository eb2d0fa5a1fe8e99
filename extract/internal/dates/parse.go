package dates

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/kith/kith/internal/graph"
)

// written is a date as its text gives it.
type written struct {
	year, month, day int
	eitherWay        bool    // month and day may be the other way round
	shortYear        bool    // the year is last, and has two digits
	seconds          float64 // from the start of that day in UTC
}

func writtenOf(t time.Time) written {
	year, month, day := t.Date()
	return written{year: year, month: int(month), day: day, seconds: float64(t.Unix()) - float64(graph.DayOf(t))*secondsPerDay}
}

// scanner is what is left of a text.
type scanner []byte

func isDigit(b byte) bool  { return b-'0' <= 9 }
func isLetter(b byte) bool { return b|0x20-'a' < 26 }

// isGap is also true for the bytes of marks such as 年.
func isGap(b byte) bool { return b == ' ' || b == '-' || b == '/' || b == '.' || b == ',' || b >= 0x80 }

func isSpace(b byte) bool { return b == ' ' || b == ',' || b >= 0x80 }

func (s *scanner) run(of func(byte) bool) []byte {
	text, end := *s, 0
	for end < len(text) && of(text[end]) {
		end++
	}
	*s = text[end:]
	return text[:end]
}

func (s *scanner) skip(prefix string) bool {
	found := len(*s) >= len(prefix) && string((*s)[:len(prefix)]) == prefix
	if found {
		*s = (*s)[len(prefix):]
	}
	return found
}

// number reads a run of digits. Its value means nothing if there are over 18.
func (s *scanner) number() (value, digits int) {
	run := s.run(isDigit)
	for _, b := range run {
		value = 10*value + int(b-'0')
	}
	return value, len(run)
}

var (
	months   = strings.Fields("january february march april may june july august september october november december")
	weekdays = strings.Fields("monday tuesday wednesday thursday friday saturday sunday")
)

// numberAmong returns the place, from 1, of the name that a word of three letters or more starts, or else 0.
func numberAmong(names []string, word []byte) int {
	return 1 + slices.IndexFunc(names, func(name string) bool {
		return len(word) >= 3 && len(word) <= len(name) && strings.EqualFold(name[:len(word)], string(word))
	})
}

func parseText(text []byte) (w written, ok bool) {
	s := scanner(text)
	if rest := s; numberAmong(weekdays, rest.run(isLetter)) > 0 {
		s = rest
		s.run(isGap)
	}
	rest := s
	w, ok = rest.isoDate()
	if !ok {
		rest = s
		w, ok = rest.threeFields()
	}
	return w, ok && rest.clock(&w)
}

// isoDate reads the forms of ISO 8601 that have no three fields: 20240131, 2024-W05-3, 2024-031 and 2024-01.
func (s *scanner) isoDate() (w written, ok bool) {
	year, digits := s.number()
	switch {
	case digits == 8:
		return written{year: year / 10000, month: year / 100 % 100, day: year % 100}, true
	case digits == 7:
		return ordinalDate(year/1000, year%1000)
	case digits != 4:
		return w, false
	}
	dashed := s.skip("-")
	if s.skip("W") {
		return s.weekDate(year)
	}
	next, digits := s.number()
	if dashed && digits == 3 {
		return ordinalDate(year, next)
	}
	return written{year: year, month: next, day: 1}, dashed && digits == 2 && len(*s) == 0
}

func ordinalDate(year, day int) (written, bool) {
	date := time.Date(year, time.January, day, 0, 0, 0, 0, time.UTC)
	return writtenOf(date), date.Year() == year
}

func (s *scanner) weekDate(year int) (written, bool) {
	week, digits := s.number()
	weekday := 1
	if digits == 3 {
		week, weekday = week/10, week%10
	} else if s.skip("-") {
		weekday, _ = s.number()
	}
	fourth := time.Date(year, time.January, 4, 0, 0, 0, 0, time.UTC) // which is always in week 1
	date := fourth.AddDate(0, 0, 7*(week-1)+weekday-1-(int(fourth.Weekday())+6)%7)
	inYear, inWeek := date.ISOWeek()
	return writtenOf(date), inYear == year && inWeek == week
}

// field is a number, or a month's name, which has no digits.
type field struct{ value, digits int }

func (s *scanner) field() (f field, ok bool) {
	f.value, f.digits = s.number()
	if f.digits == 0 {
		f.value = numberAmong(months, s.run(isLetter))
		return f, f.value > 0
	}
	if len(*s) > 0 && (*s)[0] >= 'n' {
		_ = s.skip("st") || s.skip("nd") || s.skip("rd") || s.skip("th")
	}
	return f, f.digits <= 2 || f.digits == 4
}

// threeFields reads a year, a month and a day in any usual order.
func (s *scanner) threeFields() (w written, ok bool) {
	var f [3]field
	for i := range f {
		if i > 0 {
			s.run(isGap)
		}
		f[i], ok = s.field()
		if !ok {
			return w, false
		}
	}
	switch f[0].digits {
	case 4:
		return written{year: f[0].value, month: f[1].value, day: f[2].value}, f[2].digits > 0
	case 0:
		w = written{month: f[0].value, day: f[1].value}
	default:
		w = written{month: f[1].value, day: f[0].value, eitherWay: f[1].digits > 0}
	}
	const firstShortYear = 69 // as in POSIX
	w.year, w.shortYear = f[2].value, f[2].digits == 2
	if w.shortYear {
		w.year = 1900 + firstShortYear + (w.year+100-firstShortYear)%100
	}
	return w, f[0].digits+f[1].digits > 0 && f[2].digits >= 2
}

// clock reads all that follows a date: a time of day and a zone, or less.
func (s *scanner) clock(w *written) bool {
	s.run(isSpace)
	_ = s.skip("T") || s.skip("t") || s.skip("at ") || s.skip(".") || s.skip("- ")
	if len(*s) == 0 {
		return true
	}
	seconds, ok := s.duration()
	s.run(isSpace)
	if ok {
		seconds = s.halfOfDay(seconds)
	}
	w.seconds = float64(seconds - s.offset(*w, seconds))
	return seconds <= secondsPerDay && len(*s) == 0
}

// halfOfDay applies an AM or a p.m. to the seconds of a clock.
func (s *scanner) halfOfDay(seconds int) int {
	const noon = secondsPerDay / 2
	rest := *s
	switch strings.ReplaceAll(strings.ToLower(string(rest.run(func(b byte) bool { return isLetter(b) || b == '.' }))), ".", "") {
	case "am":
		*s, seconds = rest, seconds%noon
	case "pm":
		*s, seconds = rest, seconds%noon+noon
	}
	return seconds
}

// duration reads hours and perhaps minutes and seconds, with or without colons, and passes over a fraction.
func (s *scanner) duration() (seconds int, ok bool) {
	value, digits := s.number()
	switch digits {
	case 0:
		return 0, false
	case 1, 2:
		seconds = value * 3600
	case 4:
		seconds = value/100*3600 + value%100*60
	case 6:
		seconds = value/10000*3600 + value/100%100*60 + value%100
	default:
		return 2 * secondsPerDay, false
	}
	for unit := 60; unit > 0 && s.skip(":"); unit /= 60 {
		value, _ = s.number()
		seconds += unit * (value % 100)
	}
	if s.skip(".") || s.skip(",") {
		s.run(isDigit)
	}
	return seconds, true
}

// offset reads a zone, as in Z, +0200, GMT+2 or +01:00[Europe/Berlin]. A name such as EST counts as UTC, since it may mean several zones.
func (s *scanner) offset(w written, seconds int) (offset int) {
	s.run(isSpace)
	if len(*s) > 0 && isLetter((*s)[0]) && slices.Contains(*s, '/') && !slices.Contains(*s, '[') {
		*s = scanner("[" + string(*s) + "]")
	}
	if rest := *s; len(rest.run(func(b byte) bool { return b-'A' < 26 || b == 'z' })) <= len("ACWST") {
		*s = rest
	}
	s.run(isSpace)
	east := s.skip("+")
	given := east || s.skip("-")
	if given {
		offset, _ = s.duration()
	}
	if !east {
		offset = -offset
	}
	if s.skip("[") {
		name := s.run(func(b byte) bool { return b != ']' })
		if s.skip("]") && !given {
			_, offset = time.Date(w.year, time.Month(w.month), w.day, 0, 0, seconds, 0, zoneNamed(string(name))).Zone()
		}
	}
	if s.skip(" (") { // JavaScript adds the zone's name
		s.run(func(b byte) bool { return b != ')' })
		s.skip(")")
	}
	return offset
}

var zones sync.Map // of *time.Location by name, since loading one reads a file

func zoneNamed(name string) *time.Location {
	known, _ := zones.Load(name)
	zone, ok := known.(*time.Location)
	if !ok {
		zone, _ = time.LoadLocation(name)
		zone = cmp.Or(zone, time.UTC)
		zones.Store(name, zone)
	}
	return zone
}

// The ranges of the numbers that are dates. Each form's years, from about 1970 on, are no other form's.
const (
	serial1970   = 25569 // a spreadsheet's number for 1970-01-01
	serial2100   = 73051
	daysTo1904   = 1462
	firstSeconds = 1e8  // 1973
	firstMillis  = 1e11 // and so on for microseconds and nanoseconds
)

// parseNumber reads a spreadsheet's serial, a date like 19970101 with or without its clock, or a time since 1970.
func parseNumber(number float64, from1904 bool) (written, bool) {
	for _, clock := range [...]float64{1, 1e4, 1e6} {
		if date := int(number / clock); number >= 1900e4*clock && number < 2100e4*clock && number == math.Trunc(number) {
			w, rest := written{year: date / 10000, month: date / 100 % 100, day: date % 100}, int(math.Mod(number, clock)*1e6/clock)
			w.seconds = float64(rest/10000*3600 + rest/100%100*60 + rest%100)
			return w, true
		}
	}
	if from1904 && number < firstSeconds {
		number += daysTo1904
	}
	switch {
	case number >= serial1970 && number < serial2100:
		number = math.Round((number - serial1970) * secondsPerDay)
	case number >= firstSeconds && number < firstMillis*1e9:
		for number >= firstMillis {
			number /= 1000
		}
	default:
		return written{}, false
	}
	return writtenOf(time.Unix(int64(number), 0).UTC()), true
}

// numberIn reads a text that is one number, with a decimal point or comma.
func numberIn(text []byte) (float64, bool) {
	s := scanner(text)
	whole, digits := s.number()
	switch {
	case digits == 0:
		return 0, false
	case len(s) == 0 && digits <= 18:
		return float64(whole), true
	case (s.skip(".") || s.skip(",")) && len(s.run(isDigit)) == 0, len(s) > 0 && s[0]|0x20 != 'e':
		return 0, false
	}
	number, err := strconv.ParseFloat(strings.Replace(string(text), ",", ".", 1), 64)
	return number, err == nil
}

// WithoutClock is SQL for a text that gives the same day as a cell, so that a column has few distinct ones to parse.
func WithoutClock(cell string) string {
	return fmt.Sprintf(`CASE WHEN %s RLIKE '^[0-9]{9,10}([.][0-9]*)?$' THEN string(bigint(double(%[1]s)) DIV 86400 * 86400)
		WHEN %[1]s RLIKE '^[0-9]{13}$' THEN string(bigint(%[1]s) DIV 86400000 * 86400)
		WHEN %[1]s RLIKE '^[0-9]{5}[.,][0-9]+$' THEN left(%[1]s, 5)
		ELSE regexp_replace(%[1]s, '([ T])([01]?[0-9]|2[0-3])(:[0-5][0-9]){1,2}([.,][0-9]+)?', '$101:00') END`, cell)
}
