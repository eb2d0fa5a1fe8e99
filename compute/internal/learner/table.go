package learner

import "github.com/kith/kith/internal/graph/matrix"

// table is a sparse matrix X with a row for each person, and what the views need to know of it.
type table struct {
	matrix.Table
	backend matrix.Backend

	// rarity is log(1 + people / holders), the inverse document frequency. It is 0 for a
	// column that is left out: one with a single holder, or one that defines the examples.
	rarity *matrix.Expr
	used   *matrix.Expr // 1 for the columns that are not left out

	rowSums  *matrix.Expr // over those columns
	rowNorms *matrix.Expr // the length of each row, once its entries are multiplied by rarity
	activity *matrix.Expr // the number of each row's entries, apart from the defining ones
}

// newTable returns a table in which nobody has the defining columns, which may be nil.
func newTable(backend matrix.Backend, stored matrix.Table, defining *matrix.Expr) *table {
	t := &table{Table: stored, backend: backend, used: stored.Holders.Above(1), activity: stored.Entries}
	if defining != nil {
		t.used = t.used.Times(defining.Not())
		t.activity = stored.Entries.Minus(t.countInRows(defining))
	}
	t.rarity = backend.Store(stored.Holders.Inverse().Scaled(float64(backend.People())).Shifted(1).Log().Times(t.used))
	t.rowSums = t.toRows(t.used)
	t.rowNorms = backend.Store(backend.Multiply(matrix.Product{Table: stored, Power: 2}, t.rarity.Times(t.rarity)).Sqrt())
	return t
}

// toRows returns X x.
func (t *table) toRows(x *matrix.Expr) *matrix.Expr {
	return t.backend.Multiply(matrix.Product{Table: t.Table, Power: 1}, x)
}

// toColumns returns Xᵀ x.
func (t *table) toColumns(x *matrix.Expr) *matrix.Expr {
	return t.backend.Multiply(matrix.Product{Table: t.Table, Transposed: true, Power: 1}, x)
}

// countInRows returns how many of the marked columns each person has.
func (t *table) countInRows(marked *matrix.Expr) *matrix.Expr {
	return t.backend.Multiply(matrix.Product{Table: t.Table}, marked)
}

// countInColumns returns how many of the marked people have each column.
func (t *table) countInColumns(marked *matrix.Expr) *matrix.Expr {
	return t.backend.Multiply(matrix.Product{Table: t.Table, Transposed: true}, marked)
}
