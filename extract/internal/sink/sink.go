// Package sink has the rows that a source yields, and says what takes them. A source reads and judges
// each value once; a Sink only joins and counts, in memory or on Spark.
package sink

import (
	"context"
	"strings"
	"time"

	"github.com/kith/kith/extract/internal/decay"
	"github.com/kith/kith/extract/internal/tally"
	"github.com/kith/kith/internal/graph"
)

// Stream yields rows, one call at a time. It calls begin before the first, and again if it has to start over.
type Stream[Row any] func(begin func(), add func(Row)) error

// Sink gathers a graph. The people come first, and it ignores the rows of anybody else.
type Sink interface {
	// SetPeople leaves out those who share a key, and returns them. expected may be 0.
	SetPeople(expected int64, people Stream[Person]) (ambiguous tally.Cases, err error)
	People() Nodes
	// MayHaveKey is true for each person's key, and also where the Sink cannot tell.
	MayHaveKey(key string) bool

	AddLinks(weighted bool, links Stream[Pairs]) error
	AddKeyedLinks(weighted bool, links Stream[Link]) (anyKept bool, err error)
	AddChain(ctx context.Context, kind Kind, chain Chain) (Sharing, error)
	AddHoldings(kind Kind, holdings Stream[Holding]) (Sharing, error)
	// AddTraits is called once at most, and returns a count for each property.
	AddTraits(properties []string, read func(property string) Stream[Trait]) ([]TraitCount, error)
}

// Nodes is a set of the source's ids.
type Nodes interface {
	Len() int64
	EachPage(visit func(ids []int64) error) error
	// MayHave is true for each id of the set, and also where it cannot tell.
	MayHave(id int64) bool
}

// Person is a node that can become a member.
type Person struct {
	ID  int64
	Key string
}

// Pairs is a run of relationships, none of them a loop. The slices hold only during the call that gives them.
type Pairs struct {
	From, To []int64
	Weights  []float32 // or nil; 0 only in a dated Kind, for what is in the log alone
	Marks    []Mark    // nil unless the relationships have the date or the amount of a Chain
	BothWays bool      // each also leads from To to From
}

// Mark is what the log takes from a relationship, a node or a row.
type Mark struct {
	Day    graph.Day // dates.None leaves it out of the log
	Amount float32
}

// Link joins two people by their keys.
type Link struct {
	From, To string
	Weight   float32 // 1 in an unweighted graph
}

// Kind is one kind of item.
type Kind struct {
	Name     string
	Weighted bool
	Dated    bool // it also goes into the log, with a row for each path or Holding
}

// Chain leads from the people to their items, as from customer to order to product. A person's weight
// for an item sums over the paths, and no path leads through or to its own start.
type Chain struct {
	Steps         []Step
	Items         func(ends Nodes) Stream[Item] // those of the ends that are items
	Relationships int64                         // no fewer than all steps have

	// Where the paths of a dated Kind have their day and their amount. An amount
	// is shared evenly among the paths that go on from it, as an order's among its lines.
	Day, Amount Place
}

// Step is one type of relationship in a Chain.
type Step struct {
	// Pairs yields the relationships of the nodes that the step before reached, and perhaps others. Only the last step has weights.
	Pairs func(from Nodes) Stream[Pairs]
	// Ends is set if a Place is at the nodes that the step reaches.
	Ends func(ends Nodes) Stream[MarkedNode]
}

// MarkedNode is a node with its Mark.
type MarkedNode struct {
	ID int64
	Mark
}

// Place is the relationships of a step, counted from 1, or the nodes at their ends. The zero Place is nowhere.
type Place struct {
	Step  int
	AtEnd bool
}

// EndsAtOrders reports whether a dated Chain's items are the purchases themselves, by their number and
// that of the paths. They all count as one item then, which has the name of the Kind.
func (c Chain) EndsAtOrders(items, paths int64) bool {
	return c.Day.Step == len(c.Steps) && 10*items > 9*paths
}

// Item is a node at the end of a Chain.
type Item struct {
	ID    int64
	Title string // may be empty
}

// Holding gives the person with a key an item.
type Holding struct {
	Key    string
	Item   ItemName
	Title  string
	Weight float32 // 1 in an unweighted Kind; 0 only in a dated one, for what is in the log alone
	Mark
}

// ItemName is a node's id, or a value's text with the ID -1.
type ItemName struct {
	Text string
	ID   int64
}

// Sharing says whether anybody holds an item of a kind, whether two people hold the same one, and whether the log has any.
type Sharing struct{ Held, Shared, Logged bool }

// Wanted picks items: all of some kinds, some nodes, and those with some titles.
type Wanted struct {
	Kinds  []string
	Nodes  []int64
	Titles []string
}

// Catalogue finds items in the log of a graph that is already built.
type Catalogue interface {
	// Find returns them in ascending order, by their positions in memory and by their ids on Spark.
	Find(Wanted) ([]int64, error)
}

// Goal is the items that a forecast is about.
type Goal struct {
	Items    []int64 // as a Catalogue gives them
	Named    int
	Warnings []string
}

// Scale is what a Trait's value is.
type Scale int

// The scales.
const (
	Unusable Scale = iota
	Texts
	Number
	Date
)

// Trait is a node's value in one property.
type Trait struct {
	ID     int64
	Scale  Scale
	Texts  []string // distinct
	Number float64
	Date   time.Time
}

// TraitCount is how many of a property's values are shared by enough people, too rare, and of no use.
type TraitCount struct{ Shared, Rare, Unusable int }

// Observation is one value of a signal, on the node with the Key or, if that is empty, the ID.
type Observation struct {
	ID              int64
	Key             string
	Amount, Seconds float64
}

// Signal adds up a signal's values for the people of a graph that is already built.
type Signal interface {
	// MayHave is true for an observation of one of the people, and also where it cannot tell.
	MayHave(Observation) bool
	// Total returns how many observations were the people's.
	Total(rule decay.Rule, observations Stream[Observation]) (kept int, err error)
}

// ShortTitle puts a value on one line that fits a table.
func ShortTitle(text string) string {
	const longest = 100
	line := strings.Join(strings.Fields(text), " ")
	if letters := []rune(line); len(letters) > longest {
		return string(letters[:longest]) + "…"
	}
	return line
}
