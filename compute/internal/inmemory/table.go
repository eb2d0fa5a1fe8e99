package inmemory

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// Sparse is the entries of a table, stored both ways round. For links, both are the adjacency matrix without the diagonal.
type Sparse struct{ ByRow, ByColumn graph.Rows }

// Sparse returns the entries of one of the backend's tables.
func (b *Backend) Sparse(t matrix.Table) Sparse { return b.sparse[t.Index] }

func (b *Backend) addTable(kind matrix.TableKind, s Sparse, titles []string) {
	t := matrix.Table{Kind: kind, Index: len(b.tables), Columns: len(s.ByColumn.Offsets) - 1}
	s.dampWeights(kind)
	ofColumns := func(values []float32) *matrix.Expr { return matrix.Stored(&array{values, t.Domain(), false}) }
	t.Entries = b.FromValues(kernel.Degrees(graph.Rows{Offsets: s.ByRow.Offsets}))
	t.Holders, t.Totals = ofColumns(kernel.Degrees(graph.Rows{Offsets: s.ByColumn.Offsets})), ofColumns(kernel.Degrees(s.ByColumn))
	switch kind {
	case matrix.Links:
		t.Holders, t.Totals = t.Entries.Shifted(1), t.Totals.Shifted(1)
	case matrix.Traits:
		t.Property = ofColumns(propertyNumbers(titles))
	case matrix.Items:
	}
	b.tables, b.sparse = append(b.tables, t), append(b.sparse, s)
}

func propertyNumbers(titles []string) []float32 {
	numbers, known := make([]float32, len(titles)), map[string]int{}
	for column, title := range titles {
		property := graph.TraitProperty(title)
		if known[property] == 0 {
			known[property] = len(known) + 1
		}
		numbers[column] = float32(known[property])
	}
	return numbers
}

// dampWeights gives the entries the values that matrix.Table describes.
func (s *Sparse) dampWeights(kind matrix.TableKind) {
	weights := s.ByRow.Weights
	if len(weights) == 0 {
		return
	}
	var sample []float32
	for i := 0; i < len(weights); i += len(weights)/100_000 + 1 {
		sample = append(sample, weights[i])
	}
	slices.Sort(sample)
	median := float64(sample[len(sample)/2])
	damp := func(weights []float32) []float32 {
		damped := make([]float32, len(weights))
		kernel.Stripes(len(damped), func(from, to int) {
			for i := from; i < to; i++ {
				damped[i] = float32(max(math.Log2(1+float64(weights[i])/median), matrix.LeastEntry))
			}
		})
		return damped
	}
	s.ByRow.Weights = damp(s.ByRow.Weights)
	if kind == matrix.Links {
		s.ByColumn.Weights = s.ByRow.Weights
	} else {
		s.ByColumn.Weights = damp(s.ByColumn.Weights)
	}
}

// Multiply implements matrix.Backend.
func (b *Backend) Multiply(p matrix.Product, x *matrix.Expr) *matrix.Expr {
	entries, flipped := b.sparse[p.Table.Index].ByRow, b.sparse[p.Table.Index].ByColumn
	if p.Transposed {
		entries, flipped = flipped, entries
	}
	src, dst, diagonal := b.arrayOf(x), b.newArray(p.Domain(), x.Wide), p.Table.Kind == matrix.Links
	if rows, few := fewRows(src.values, x.Width(), flipped); few && p.Power < 2 {
		flipped.Weights = raised(flipped.Weights, p.Power)
		if diagonal {
			copy(dst.values, src.values)
		}
		scatter(dst.values, flipped, src.values, rows, x.Width())
		return matrix.Stored(dst)
	}
	entries.Weights = raised(entries.Weights, p.Power)
	block := func(a *array) kernel.Block {
		return kernel.Block{Rows: b.size(a.rows), Stride: matrix.Lanes, Data: a.values}
	}
	switch {
	case b.Err() != nil:
	case x.Wide && diagonal:
		kernel.Spread(block(dst), entries, block(src), kernel.Step{Gain: 1, Self: 1})
	case x.Wide:
		kernel.Gather(block(dst), entries, block(src))
	case diagonal:
		kernel.SpreadVector(dst.values, entries, src.values)
		return b.Store(matrix.Stored(dst).Plus(matrix.Stored(src)))
	default:
		kernel.SpreadVector(dst.values, entries, src.values)
	}
	return matrix.Stored(dst)
}

// fewRows returns the rows that are not 0, if they have so few entries that visiting only those is faster than a whole pass.
func fewRows(values []float32, width int, entries graph.Rows) (rows []int32, few bool) {
	budget := len(entries.Targets) / 32
	for i := 0; i < len(values) && budget >= 0; i++ {
		if values[i] != 0 {
			row := int32(i / width)
			rows, budget, i = append(rows, row), budget-1-len(entries.Neighbours(row)), int(row)*width+width-1
		}
	}
	return rows, budget >= 0
}

func scatter(dst []float32, entries graph.Rows, src []float32, rows []int32, width int) {
	for _, row := range rows {
		weights := entries.WeightsOf(row)
		for i, target := range entries.Neighbours(row) {
			weight := float32(1)
			if weights != nil {
				weight = weights[i]
			}
			for lane, value := range src[int(row)*width:][:width] {
				dst[int(target)*width+lane] += weight * value
			}
		}
	}
}

func raised(weights []float32, power int) []float32 {
	switch {
	case power == 0 || weights == nil:
		return nil
	case power == 1:
		return weights
	}
	squares := make([]float32, len(weights))
	for i, weight := range weights {
		squares[i] = weight * weight
	}
	return squares
}
