// Package matrix is the language that the learner is written in: formulas over rows, and a few
// operations on sparse tables. One Backend runs it in memory, and another on Spark.
package matrix

// Backend holds a graph as sparse tables, and computes on them. It is safe for concurrent use.
//
// A failure sticks: later calls do nothing and return zeros, and Err reports it.
type Backend interface {
	People() int
	Tables() []Table

	// Mark returns 1 for these people, who must be distinct, and 0 for the others.
	Mark(people []Person) *Expr
	// Store returns x, for a formula that later steps build on. The backend may compute it now, or each time.
	Store(x *Expr) *Expr
	// Keep is Store for a formula that is worth computing only once, whatever it costs to keep.
	Keep(x *Expr) *Expr
	// Multiply makes one pass over a table. Those that are asked for before any result is read may share a pass.
	Multiply(p Product, x *Expr) *Expr

	// Moments adds up over all rows, which must be the same for each x. A wide x gives one result for each lane.
	Moments(xs ...*Expr) []Moments
	// SumBy adds up x over the rows that have each value of key, in ascending order. Neither may be wide.
	SumBy(key, x *Expr) []Group
	// Select returns xs for the people for whom where is not 0, in the order of their hashes. None may be wide.
	Select(where *Expr, xs ...*Expr) []Row

	Err() error
}

// Person is a backend's own number for somebody.
type Person int64

// TableKind says what the columns of a table are.
type TableKind int

// The kinds of table.
const (
	Links  TableKind = iota // the person and their neighbours: the adjacency matrix plus the identity
	Items                   // the items of one kind
	Traits                  // the values of all traits
)

// Table is a sparse matrix X with a row for each person. A weight w is stored as
// log2(1 + w / median), so that one bulk order cannot stand for a person.
type Table struct {
	Kind    TableKind
	Index   int // in Backend.Tables
	Columns int

	Entries  *Expr // of each person: their number of neighbours or items
	Holders  *Expr // of each column: its number of entries
	Totals   *Expr // of each column: their sum
	Property *Expr // of each column of Traits: a number that the values of one trait share
}

// LeastEntry bounds a table's entries from below, so that none vanishes.
const LeastEntry = 1e-6

// Domain returns the rows of a formula over the table's columns.
func (t Table) Domain() Domain {
	if t.Kind == Links {
		return People
	}
	return People + 1 + Domain(t.Index)
}

// Product is X x, which has a row for each person, or Xᵀ x, which has one for each column.
type Product struct {
	Table      Table
	Transposed bool
	Power      int // each entry is raised to it first: 0 counts the entries, 1 is the usual product, 2 is for norms
}

// Domain returns the rows of the result.
func (p Product) Domain() Domain {
	if p.Transposed {
		return p.Table.Domain()
	}
	return People
}

// Moments is a sum, and the sum of the squares.
type Moments struct{ Sum, Squares float64 }

// Group is the rows that share a key.
type Group struct {
	Key  float32
	Rows int64
	Sum  float64
}

// Row is one person of Backend.Select.
type Row struct {
	Person Person
	Hash   Hash
	Values []float32
}

// Cluster is a backend whose people are too many to list, so they are named on request.
type Cluster interface {
	History
	// Find returns those of the keys that name somebody.
	Find(keys []string) map[string]Found
	// Top returns at most n of the people whose score is above floor: the highest scores, and among equals the first keys.
	Top(score *Expr, floor float64, n int) []Scored
}

// Found is somebody who was looked up by key.
type Found struct {
	Person  Person
	Reached bool // has a link or an item
}

// Scored is one person of Cluster.Top.
type Scored struct {
	Person Person
	Key    string
	Score  float32
}
