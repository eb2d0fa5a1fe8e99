// Package traits turns the values of one property into a few shared ones: text stays
// as it is, numbers and dates fall into bands, and what hardly anybody has is left out.
package traits

import (
	"cmp"
	"hash/maphash"
	"slices"
	"strings"
	"time"
)

// FewestHolders is how many people must share a value for it to be shown or used.
const FewestHolders = 3

// Column gathers the values of one property. The zero value is empty.
type Column struct {
	// Text is known by its hash until enough people share it, so that a property
	// which differs for everybody costs a few bytes for each, however long it is.
	textOf  map[uint64]int32
	holders []int32
	names   map[int32]string
	texts   []textEntry

	numbers, days []measure
}

type textEntry struct{ person, text int32 }

// measure is a person's number, or date in days since 1970.
type measure struct {
	person int32
	amount float64
}

var hashSeed = maphash.MakeSeed()

// AddText notes a value, which the person must not have been given before.
func (c *Column) AddText(person int32, text string) {
	if c.textOf == nil {
		c.textOf, c.names = map[uint64]int32{}, map[int32]string{}
	}
	hash := maphash.String(hashSeed, text)
	id, known := c.textOf[hash]
	if !known {
		id = int32(len(c.holders))
		c.textOf[hash], c.holders = id, append(c.holders, 0)
	}
	c.holders[id]++
	if c.holders[id] == FewestHolders {
		c.names[id] = text
	}
	c.texts = append(c.texts, textEntry{person, id})
}

// AddNumber notes a finite number.
func (c *Column) AddNumber(person int32, number float64) {
	c.numbers = append(c.numbers, measure{person, number + 0}) // adding 0 turns -0 into 0
}

// AddDate notes the day of a time, in its own zone.
func (c *Column) AddDate(person int32, t time.Time) {
	c.days = append(c.days, measure{person, Day(t)})
}

// Day returns the days from 1970 to the day of a time, in its own zone.
func Day(t time.Time) float64 { return dayOf(t.Date()) }

// Value is a value or a band, with the people who have it.
type Value struct {
	Band   // of text, only the Name
	People []int32
	Ranked bool // it is a number, a date or a band of them, and so has a natural place
}

// Values returns the shared values: numbers and dates in ascending order, then text by
// frequency. rare has a person once for each value of theirs that too few others share.
func (c *Column) Values() (shared []Value, rare []int32) {
	texts, rare := c.textValues()
	position := map[string]int{}
	for _, value := range slices.Concat(banded(c.numbers, numberScaleOf(c.numbers)), banded(c.days, dateScale{}), texts) {
		at, seen := position[value.Name]
		switch {
		case seen: // such as 7 and "7"
			shared[at].People = append(shared[at].People, value.People...)
		case len(value.People) < FewestHolders:
			rare = append(rare, value.People...)
		default:
			position[value.Name], shared = len(shared), append(shared, value)
		}
	}
	return shared, rare
}

func (c *Column) textValues() (values []Value, rare []int32) {
	position := make([]int32, len(c.holders))
	for id, name := range c.names {
		position[id] = int32(len(values))
		values = append(values, Value{Band: Band{Name: name}, People: make([]int32, 0, c.holders[id])})
	}
	for _, entry := range c.texts {
		if c.holders[entry.text] < FewestHolders {
			rare = append(rare, entry.person)
			continue
		}
		value := &values[position[entry.text]]
		value.People = append(value.People, entry.person)
	}
	slices.SortFunc(values, func(a, b Value) int {
		return cmp.Or(cmp.Compare(len(b.People), len(a.People)), strings.Compare(a.Name, b.Name))
	})
	return values, rare
}
