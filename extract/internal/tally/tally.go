// Package tally counts the rows that have one fault, for a warning that names a few.
package tally

import (
	"fmt"
	"slices"
	"strings"
)

// Examples is how many cases a report names.
const Examples = 3

// Cases keeps the same examples whatever their order. The zero value is empty.
type Cases struct {
	Count    int
	Examples []string
}

// Add counts a case.
func (c *Cases) Add(example string) {
	c.Count++
	if at, known := slices.BinarySearch(c.Examples, example); !known && at < Examples {
		c.Examples = slices.Insert(c.Examples, at, example)
		c.Examples = c.Examples[:min(len(c.Examples), Examples)]
	}
}

// Merge counts the other's cases too.
func (c *Cases) Merge(other Cases) {
	for _, example := range other.Examples {
		c.Add(example)
	}
	c.Count += other.Count - len(other.Examples)
}

// Report returns no warning if there was no case, and otherwise one.
func (c *Cases) Report(fault, remedy string) []string {
	if c.Count == 0 {
		return nil
	}
	text := fmt.Sprintf("%s: %d", fault, c.Count)
	if examples := strings.Join(c.Examples, ", "); examples != "" {
		text += ", such as " + examples
	}
	return []string{text + "; " + remedy}
}

// Quote shows a user's text as an example, briefly and on one line.
func Quote(text string) string { return fmt.Sprintf("%.40q", text) }
