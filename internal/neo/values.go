package neo

import (
	"strconv"
	"strings"
)

// Cypher decodes \u0060 to a backtick before it parses, so a backslash is written as its own escape.
var nameEscapes = strings.NewReplacer("`", "``", `\`, `\u005C`)

// Name quotes a label, a relationship type or a property for use in a query.
func Name(name string) string { return "`" + nameEscapes.Replace(name) + "`" }

// KeyText returns a string or integer key as text. Nothing else is a key, nor is the empty string.
func KeyText(value any) (string, bool) {
	switch key := value.(type) {
	case string:
		return key, key != ""
	case int64:
		return strconv.FormatInt(key, 10), true
	}
	return "", false
}

// KeyForms returns the stored values whose text is one of the keys.
func KeyForms(keys ...string) []any {
	forms := make([]any, 0, len(keys))
	for _, key := range keys {
		forms = append(forms, key)
		if number, err := strconv.ParseInt(key, 10, 64); err == nil && strconv.FormatInt(number, 10) == key {
			forms = append(forms, number)
		}
	}
	return forms
}

// List returns a list from a query as a slice. An item of another type, such as
// null, becomes the zero value, and what is not a list becomes an empty slice.
func List[T any](value any) []T {
	items, _ := value.([]any)
	list := make([]T, len(items))
	for i, item := range items {
		list[i], _ = item.(T)
	}
	return list
}
