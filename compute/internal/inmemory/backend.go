// Package inmemory runs the learner's operations on a graph in this process's memory.
package inmemory

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// Backend is a matrix.Backend whose people are the nodes of a network. It computes everything at once.
type Backend struct {
	ctx    context.Context
	hashes []uint64
	folds  []uint8
	tables []matrix.Table
	sparse []Sparse // for each of tables
}

// New returns a backend that fails once ctx has ended.
func New(ctx context.Context, net *spectral.Network, kinds []*graph.Items) *Backend {
	b := newBackend(ctx, net.Hashes)
	if net.Linked > 0 {
		b.addTable(matrix.Links, Sparse{net.Rows, net.Rows}, nil)
	}
	for _, items := range kinds {
		kind := matrix.Items
		if items.Traits {
			kind = matrix.Traits
		}
		b.addTable(kind, Sparse{items.ByNode, items.ByItem()}, items.Titles)
	}
	return b
}

// OfPeople returns a backend that only works out formulas of so many people.
func OfPeople(count int) *Backend {
	return &Backend{ctx: context.Background(), folds: make([]uint8, count)}
}

func newBackend(ctx context.Context, hashes []uint64) *Backend {
	b := &Backend{ctx: ctx, hashes: hashes, folds: make([]uint8, len(hashes))}
	kernel.Stripes(len(hashes), func(from, to int) {
		for v := from; v < to; v++ {
			b.folds[v] = matrix.Hash(hashes[v]).Fold()
		}
	})
	return b
}

// array has the layout of a kernel.Block if it is wide.
type array struct {
	values []float32
	rows   matrix.Domain
	wide   bool
}

func (a *array) Shape() (matrix.Domain, bool) { return a.rows, a.wide }

func (b *Backend) newArray(rows matrix.Domain, wide bool) *array {
	if wide {
		return &array{kernel.NewBlock(b.size(rows), matrix.Lanes).Data, rows, true}
	}
	return &array{hugepage.Make[float32](b.size(rows)), rows, false}
}

func (b *Backend) size(rows matrix.Domain) int {
	if rows == matrix.People {
		return len(b.folds)
	}
	return b.tables[slices.IndexFunc(b.tables, func(t matrix.Table) bool { return t.Domain() == rows })].Columns
}

// FromValues returns the formula of a value for each person.
func (*Backend) FromValues(values []float32) *matrix.Expr {
	return matrix.Stored(&array{values, matrix.People, false})
}

// FromBlock returns the formula of a block whose first rows are the people.
func (*Backend) FromBlock(block kernel.Block) *matrix.Expr {
	return matrix.Stored(&array{block.Data, matrix.People, true})
}

// FromColumns returns the formula of a value in every lane for each column of a table.
func (*Backend) FromColumns(t matrix.Table, values []float32) *matrix.Expr {
	return matrix.Stored(&array{values, t.Domain(), true})
}

// Values returns x in each row. They are the backend's own if x was stored.
func (b *Backend) Values(x *matrix.Expr) []float32 { return b.arrayOf(x).values }

func (b *Backend) arrayOf(x *matrix.Expr) *array {
	if x.Op == matrix.OpStored {
		return x.Array.(*array)
	}
	a, p := b.newArray(x.Domain, x.Wide), b.compile(x)
	kernel.Stripes(b.size(x.Domain), func(from, to int) {
		p.run(from, to, func(first int, results [][]float32) { copy(a.values[first*x.Width():], results[0]) })
	})
	return a
}

// People implements matrix.Backend.
func (b *Backend) People() int { return len(b.folds) }

// Tables implements matrix.Backend.
func (b *Backend) Tables() []matrix.Table { return b.tables }

// Err implements matrix.Backend.
func (b *Backend) Err() error { return b.ctx.Err() }

// Mark implements matrix.Backend.
func (b *Backend) Mark(people []matrix.Person) *matrix.Expr { return mark(b, people) }

// MarkNodes is Mark for the nodes of a graph.
func (b *Backend) MarkNodes(nodes []int32) *matrix.Expr { return mark(b, nodes) }

func mark[Person matrix.Person | int32](b *Backend, people []Person) *matrix.Expr {
	marks := b.newArray(matrix.People, false)
	for _, person := range people {
		marks.values[person] = 1
	}
	return matrix.Stored(marks)
}

// Store implements matrix.Backend.
func (b *Backend) Store(x *matrix.Expr) *matrix.Expr { return matrix.Stored(b.arrayOf(x)) }

// Keep implements matrix.Backend.
func (b *Backend) Keep(x *matrix.Expr) *matrix.Expr { return b.Store(x) }

// Moments implements matrix.Backend.
func (b *Backend) Moments(xs ...*matrix.Expr) []matrix.Moments {
	p, width := b.compile(xs...), 0
	for _, x := range xs {
		width += x.Width()
	}
	totals := kernel.Sum(b.size(xs[0].Domain), 2*width, func(from, to int, totals []float64) {
		p.run(from, to, func(_ int, results [][]float32) {
			rest := totals
			for i, values := range results {
				addMoments(rest, values, xs[i].Width())
				rest = rest[2*xs[i].Width():]
			}
		})
	})
	moments := make([]matrix.Moments, width)
	for i := range moments {
		moments[i] = matrix.Moments{Sum: totals[2*i], Squares: totals[2*i+1]}
	}
	return moments
}

func addMoments(totals []float64, values []float32, width int) {
	for lane := range width {
		var sum, squares float64
		for i := lane; i < len(values); i += width {
			value := float64(values[i])
			sum, squares = sum+value, squares+value*value
		}
		totals[2*lane] += sum
		totals[2*lane+1] += squares
	}
}

// SumBy implements matrix.Backend.
func (b *Backend) SumBy(key, x *matrix.Expr) []matrix.Group {
	const parts = 4 // fixed, so that rounding does not depend on the number of threads
	rows, p := b.size(key.Domain), b.compile(key, x)
	var byPart [parts]groups
	parallel.Each(parts, func(part int) {
		p.run(part*rows/parts, (part+1)*rows/parts, func(_ int, results [][]float32) {
			for i, key := range results[0] {
				byPart[part].add(matrix.Group{Key: key, Rows: 1, Sum: float64(results[1][i])})
			}
		})
	})
	all := &byPart[0]
	for _, part := range byPart[1:] {
		for _, g := range part.list {
			all.add(g)
		}
	}
	slices.SortFunc(all.list, func(a, b matrix.Group) int { return cmp.Compare(a.Key, b.Key) })
	return all.list
}

type groups struct {
	list   []matrix.Group
	places map[uint32]int32 // by the bits of the key, which hash much faster than a float
}

func (g *groups) add(more matrix.Group) {
	bits := math.Float32bits(more.Key + 0) // adding 0 turns -0 into 0
	if place, known := g.places[bits]; known {
		g.list[place].Rows += more.Rows
		g.list[place].Sum += more.Sum
		return
	}
	if g.places == nil {
		g.places = map[uint32]int32{}
	}
	g.places[bits], g.list = int32(len(g.list)), append(g.list, more)
}

// Select implements matrix.Backend.
func (b *Backend) Select(where *matrix.Expr, xs ...*matrix.Expr) []matrix.Row {
	var people []int
	for person, wanted := range b.Values(where) {
		if wanted != 0 {
			people = append(people, person)
		}
	}
	slices.SortFunc(people, func(x, y int) int { return cmp.Or(cmp.Compare(b.hashes[x], b.hashes[y]), x-y) })
	rows, values, p := make([]matrix.Row, len(people)), make([]float32, len(people)*len(xs)), b.compile(xs...).only(people)
	kernel.Stripes(len(people), func(from, to int) {
		p.run(from, to, func(first int, results [][]float32) {
			for k, column := range results {
				for i, value := range column {
					values[(first+i)*len(xs)+k] = value
				}
			}
		})
	})
	for i, person := range people {
		rows[i] = matrix.Row{Person: matrix.Person(person), Hash: matrix.Hash(b.hashes[person]), Values: values[i*len(xs):][:len(xs):len(xs)]}
	}
	return rows
}
