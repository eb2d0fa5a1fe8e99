package database

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"time"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/extract/internal/tally"
)

// amountOf reads a count or a weight, which is finite and not negative.
func amountOf(value any) (float64, bool) {
	amount, ok := numberOf(value)
	return amount, ok && amount >= 0
}

// numberOf reads a finite number, also from text or a boolean.
func numberOf(value any) (number float64, ok bool) {
	switch v := value.(type) {
	case int64:
		return float64(v), true
	case float64:
		number, ok = v, true
	case bool:
		if v {
			number = 1
		}
		return number, true
	case string:
		var err error
		number, err = strconv.ParseFloat(strings.TrimSpace(v), 64)
		ok = err == nil
	}
	return number, ok && !math.IsNaN(number) && !math.IsInf(number, 0)
}

// describeKey shows a value of the key in a message, briefly and on one line.
func describeKey(value any) string {
	switch v := value.(type) {
	case string:
		return tally.Quote(v)
	case float64:
		if v == math.Trunc(v) && math.Abs(v) < 1e15 {
			return fmt.Sprintf("%.1f", v)
		}
		return fmt.Sprint(v)
	case int64, bool:
		return fmt.Sprint(v)
	}
	return describe(value)
}

// describe names the kind of a value and never the value, which may be personal data.
func describe(value any) string {
	if isAbsent(value) {
		return "null"
	}
	if kind := unreadableType(value); kind != "" {
		return "a " + kind + ", which kith cannot read"
	}
	switch v := value.(type) {
	case string:
		if v == "" {
			return "empty text"
		}
		return "text"
	case int64:
		return describeNumber(float64(v), "a whole number")
	case float64:
		return describeNumber(v, "a decimal number")
	case bool:
		return "a boolean"
	case []any:
		return "a list"
	case map[string]any:
		return "a map"
	case neo4j.Node:
		return fmt.Sprintf("a node with the labels %q", v.Labels)
	case neo4j.Relationship:
		return "a relationship"
	case neo4j.Path:
		return "a path"
	case time.Time, neo4j.Date, neo4j.LocalDateTime:
		return "a date"
	}
	return "a value of another type"
}

// unreadableType names a type that is newer than the driver, such as VECTOR or UUID, and is "" for any other.
// The server sends a map in the place of such a value.
func unreadableType(value any) string {
	if list, isList := value.([]any); isList && len(list) > 0 {
		value = list[0]
	}
	placeholder, _ := value.(map[string]any)
	if kind, named := placeholder["originalType"].(string); named && placeholder["reason"] != nil {
		return kind
	}
	return ""
}

func describeNumber(x float64, ordinary string) string {
	switch {
	case math.IsNaN(x) || math.IsInf(x, 0):
		return "a number that is not finite"
	case x < 0:
		return "a negative number"
	}
	return ordinary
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
