package extract

import (
	"context"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/traits"
	"github.com/kith/kith/internal/neo"
)

// propertyValues is what a population has in one property.
type propertyValues struct {
	shared   []traits.Value
	rare     []int32 // the holders of values that too few share
	unusable int     // values that are no text, boolean, number or date
}

// propertyQuery reads a property of the nodes with the graph's label that have it.
func (s *Source) propertyQuery(name string) nodeQuery {
	property := "n." + neo.Name(name)
	return nodeQuery{db: s.db, condition: "n:" + s.label + " AND " + property + " IS NOT NULL", columns: []string{property}}
}

// valueSink takes the values of one property. *traits.Column is one.
type valueSink interface {
	AddText(person int32, text string)
	AddNumber(person int32, number float64)
	AddDate(person int32, date time.Time)
}

// readProperty reads one property at a time, since each takes memory until its rare values are known.
func (s *Source) readProperty(ctx context.Context, people population, name string) (values propertyValues, err error) {
	q := s.propertyQuery(name)
	var column traits.Column
	seen := make([]bool, len(people.ids))
	visit := func(page nodePage) {
		for i, id := range page.ids {
			person := people.index.find(id)
			if person < 0 || seen[person] {
				continue
			}
			seen[person] = true
			if !addValue(&column, person, page.columns[0][i]) {
				values.unusable++
			}
		}
	}
	if people.sparse {
		err = s.nodesByID(ctx, q, people.ids, visit)
	} else {
		err = s.scanNodes(ctx, q, visit)
	}
	values.shared, values.rare = column.Values()
	return values, err
}

// addValue reports false for a value that cannot be a trait.
func addValue(column valueSink, person int32, value any) bool {
	if date, isDate := dateIn(value); isDate {
		column.AddDate(person, date)
		return true
	}
	switch v := value.(type) {
	case int64:
		column.AddNumber(person, float64(v))
	case float64:
		if math.IsNaN(v) || math.IsInf(v, 0) {
			return false
		}
		column.AddNumber(person, v)
	case []any:
		return addTexts(column, person, v)
	default:
		return addTexts(column, person, []any{value})
	}
	return true
}

// addTexts takes each entry of a list as a name, whole numbers too. A list of
// fractions is a vector, whose entries mean nothing alone.
func addTexts(column valueSink, person int32, list []any) bool {
	texts := make([]string, len(list))
	for i, entry := range list {
		text, ok := textOf(entry)
		if _, isFraction := entry.(float64); isFraction || !ok {
			return false
		}
		texts[i] = strings.TrimSpace(text)
	}
	slices.Sort(texts)
	for _, text := range slices.Compact(texts) {
		if text != "" {
			column.AddText(person, text)
		}
	}
	return true
}

// textOf writes a string, a number, a boolean or a date.
func textOf(value any) (string, bool) {
	switch v := value.(type) {
	case string:
		return v, true
	case int64:
		return strconv.FormatInt(v, 10), true
	case float64:
		return strconv.FormatFloat(v, 'f', -1, 64), !math.IsNaN(v) && !math.IsInf(v, 0)
	case bool:
		return strconv.FormatBool(v), true
	}
	date, isDate := dateIn(value)
	return date.Format(time.DateOnly), isDate
}

// dateIn reads a date or a datetime, also from ISO 8601 text, as which imports often leave it.
func dateIn(value any) (time.Time, bool) {
	switch v := value.(type) {
	case time.Time:
		return v, true
	case neo4j.Date:
		return v.Time(), true
	case neo4j.LocalDateTime:
		return v.Time(), true
	case string:
		const length = len(time.DateOnly)
		if len(v) >= length && v[4] == '-' && (len(v) == length || v[length] == 'T' || v[length] == ' ') {
			date, err := time.Parse(time.DateOnly, v[:length])
			return date, err == nil
		}
	}
	return time.Time{}, false
}

// shortTitle puts a value on one line that fits a table.
func shortTitle(text string) string {
	const longest = 100
	line := strings.Join(strings.Fields(text), " ")
	if letters := []rune(line); len(letters) > longest {
		return string(letters[:longest]) + "…"
	}
	return line
}
