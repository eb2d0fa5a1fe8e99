package problem

import (
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/agnivade/levenshtein"
)

// Nearest returns the known name that name is most likely a misspelling of.
func Nearest(name string, known []string) (nearest string, ok bool) {
	best := max(2, utf8.RuneCountInString(name)/3) + 1
	for _, candidate := range known {
		distance := levenshtein.ComputeDistance(strings.ToLower(name), strings.ToLower(candidate))
		if candidate != name && (distance < best || ok && distance == best && candidate < nearest) {
			nearest, best, ok = candidate, distance, true
		}
	}
	return nearest, ok
}

// DidYouMean returns ` (did you mean "x"?)`, or nothing if no known name is near.
func DidYouMean(name string, known []string) string {
	if nearest, ok := Nearest(name, known); ok {
		return fmt.Sprintf(" (did you mean %q?)", nearest)
	}
	return ""
}
