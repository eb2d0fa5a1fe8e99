package learner

import (
	"math"
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
)

// tableKind says what the columns of a table are.
type tableKind int

const (
	linkTable  tableKind = iota // the person and their neighbours
	itemTable                   // the items of one kind
	traitTable                  // the values of all traits
)

// table is a sparse matrix X with a row for each person, and what the views need to know of it.
type table struct {
	kind            tableKind
	byRow, byColumn graph.Rows // for links, both are the adjacency matrix A, and X = A + I
	titles          []string   // of the columns; nil for links

	columnSums []float32
	// rarity is log(1 + people / holders), the inverse document frequency. It is 0 for a
	// column that is left out: one with a single holder, or one that defines the seeds.
	rarity []float32

	rowSums  []float32 // over the columns that are not left out
	rowNorms []float32 // the length of each row, once its entries are multiplied by rarity
	activity []float32 // the number of each row's entries
}

func newTable(kind tableKind, byRow, byColumn graph.Rows, titles []string) *table {
	t := &table{kind: kind, byRow: byRow, byColumn: byColumn, titles: titles}
	t.dampWeights()
	people := t.people()
	t.columnSums, t.rarity = kernel.Degrees(t.byColumn), make([]float32, t.columns())
	for column := range int32(t.columns()) {
		holders := len(t.byColumn.Neighbours(column))
		if kind == linkTable {
			holders++
			t.columnSums[column]++
		}
		if holders > 1 {
			t.rarity[column] = float32(math.Log1p(float64(people) / float64(holders)))
		}
	}
	t.rowSums, t.rowNorms, t.activity = make([]float32, people), make([]float32, people), make([]float32, people)
	kernel.Stripes(people, func(from, to int) {
		for v := from; v < to; v++ {
			t.measureRow(int32(v))
			t.activity[v] = float32(len(t.byRow.Neighbours(int32(v))))
		}
	})
	return t
}

func (t *table) people() int  { return len(t.byRow.Offsets) - 1 }
func (t *table) columns() int { return len(t.byColumn.Offsets) - 1 }

// dampWeights replaces a weight w by log2(1 + w / median), so that one bulk order cannot stand for a person.
func (t *table) dampWeights() {
	weights := t.byRow.Weights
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
				damped[i] = float32(max(math.Log2(1+float64(weights[i])/median), 1e-6))
			}
		})
		return damped
	}
	t.byRow.Weights = damp(t.byRow.Weights)
	if t.kind == linkTable {
		t.byColumn.Weights = t.byRow.Weights
	} else {
		t.byColumn.Weights = damp(t.byColumn.Weights)
	}
}

func (t *table) measureRow(person int32) {
	var sum, squares float32
	if own := t.kind == linkTable; own && t.rarity[person] > 0 {
		sum, squares = 1, t.rarity[person]*t.rarity[person]
	}
	weights := t.byRow.WeightsOf(person)
	for i, column := range t.byRow.Neighbours(person) {
		if rarity := t.rarity[column]; rarity > 0 {
			weight := weightAt(weights, i)
			sum += weight
			squares += weight * rarity * weight * rarity
		}
	}
	t.rowSums[person], t.rowNorms[person] = sum, float32(math.Sqrt(float64(squares)))
}

func weightAt(weights []float32, i int) float32 {
	if weights == nil {
		return 1
	}
	return weights[i]
}

// without returns a table in which nobody has these columns.
func (t *table) without(columns []int32) *table {
	if len(columns) == 0 {
		return t
	}
	rest := *t
	rest.rarity, rest.activity = slices.Clone(t.rarity), slices.Clone(t.activity)
	rest.rowSums, rest.rowNorms = slices.Clone(t.rowSums), slices.Clone(t.rowNorms)
	for _, column := range columns {
		rest.rarity[column] = 0
		for _, holder := range t.byColumn.Neighbours(column) {
			rest.activity[holder]--
		}
	}
	kernel.Stripes(t.people(), func(from, to int) {
		for v := from; v < to; v++ {
			if rest.activity[v] != t.activity[v] {
				rest.measureRow(int32(v))
			}
		}
	})
	return &rest
}

// toColumns sets dst to diag(scale) Xᵀ src.
func (t *table) toColumns(dst, src kernel.Block, scale []float32) {
	t.multiply(dst, t.byColumn, src, scale)
}

// toRows sets dst to diag(scale) X src. A nil scale is all ones.
func (t *table) toRows(dst, src kernel.Block, scale []float32) { t.multiply(dst, t.byRow, src, scale) }

func (t *table) multiply(dst kernel.Block, matrix graph.Rows, src kernel.Block, scale []float32) {
	if t.kind != linkTable {
		kernel.Gather(dst, matrix, src, scale)
		return
	}
	kernel.Spread(dst, matrix, src, kernel.Step{Gain: 1, Self: 1})
	if scale != nil {
		scaleRows(dst, dst, scale)
	}
}
