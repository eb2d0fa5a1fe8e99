package sparkgraph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/graph/matrix"
)

// array is a column of a view, or eight of them. Until a result needs it, it is only a plan.
type array struct {
	rows matrix.Domain
	wide bool

	view    string   // "" for the base of its domain
	columns []string // SQL that is null for 0; nil while it is pending

	input   *matrix.Expr
	product *matrix.Product // nil if the input is kept as it is
}

func (a *array) Shape() (matrix.Domain, bool) { return a.rows, a.wide }

func baseColumn(rows matrix.Domain, name string) *matrix.Expr {
	return matrix.Stored(&array{rows: rows, columns: []string{"base." + name}})
}

// Column returns a column of a view that has at most one row for each person's id.
func (*Graph) Column(view, name string) *matrix.Expr {
	return matrix.Stored(&array{rows: matrix.People, view: view, columns: []string{view + "." + name}})
}

// Mark implements matrix.Backend.
func (g *Graph) Mark(people []matrix.Person) *matrix.Expr { return mark(g, matrix.People, people) }

func mark[ID ~int64](g *Graph, rows matrix.Domain, ids []ID) *matrix.Expr {
	const mostListed = 1000 // more make a statement slower to plan than a join does
	marks := &array{rows: rows, columns: []string{"0D"}}
	if len(ids) > mostListed {
		marks.view = uploaded(g, ids)
		marks.columns[0] = marks.view + ".id IS NOT NULL"
	} else if len(ids) > 0 {
		marks.columns[0] = "base.id IN (" + joined(ids) + ")"
	}
	return matrix.Stored(marks)
}

// Store implements matrix.Backend. A formula costs less to repeat than to write and read.
func (*Graph) Store(x *matrix.Expr) *matrix.Expr { return x }

// Keep implements matrix.Backend.
func (g *Graph) Keep(x *matrix.Expr) *matrix.Expr {
	if x.Op == matrix.OpStored {
		return x
	}
	return g.plan(&array{rows: x.Domain, wide: x.Wide, input: x})
}

// Multiply implements matrix.Backend.
func (g *Graph) Multiply(p matrix.Product, x *matrix.Expr) *matrix.Expr {
	if p.Table.Kind == matrix.Links {
		p.Transposed = false // it is symmetric
	}
	return g.plan(&array{rows: p.Domain(), wide: x.Wide, input: x, product: &p})
}

func (g *Graph) plan(a *array) *matrix.Expr {
	g.mu.Lock()
	defer g.mu.Unlock()
	g.pending = append(g.pending, a)
	return matrix.Stored(a)
}

// pendingIn adds the arrays that x reads, and that are not yet computed.
func pendingIn(x *matrix.Expr, found map[*array]bool, deep bool) {
	if a, ok := x.Array.(*array); ok && a.columns == nil && !found[a] {
		found[a] = true
		if deep {
			pendingIn(a.input, found, deep)
		}
	}
	for _, arg := range x.Args {
		pendingIn(arg, found, deep)
	}
}

func (a *array) isReady() bool {
	missing := map[*array]bool{}
	pendingIn(a.input, missing, false)
	return len(missing) == 0
}

func (a *array) sharesStatementWith(other *array) bool {
	if a.product == nil || other.product == nil {
		return a.product == other.product && a.rows == other.rows
	}
	return a.product.Table.Index == other.product.Table.Index && a.product.Transposed == other.product.Transposed
}

// mostColumns keeps a statement within the width for which Spark compiles a whole stage, which is 100 fields.
const mostColumns = 96

// compute brings about all that the formulas read. A pass costs much for each entry and little for
// each column, so every one also takes along whatever else is ready, whoever asked for it.
func (g *Graph) compute(xs []*matrix.Expr) {
	g.mu.Lock()
	defer g.mu.Unlock()
	needed := map[*array]bool{}
	for _, x := range xs {
		pendingIn(x, needed, true)
	}
	for len(needed) > 0 {
		ready := slices.DeleteFunc(slices.Clone(g.pending), func(a *array) bool { return !a.isReady() })
		// Passes come first, so that what is kept gathers in few statements.
		urgency := func(a *array) int {
			switch {
			case needed[a] && a.product != nil:
				return 0
			case needed[a]:
				return 1
			}
			return 2
		}
		slices.SortStableFunc(ready, func(a, b *array) int { return urgency(a) - urgency(b) })
		var batch []*array
		width := 0
		for _, a := range ready {
			if a.sharesStatementWith(ready[0]) && width+a.input.Width() <= mostColumns {
				batch, width = append(batch, a), width+a.input.Width()
				delete(needed, a)
			}
		}
		g.computeBatch(batch)
		g.pending = slices.DeleteFunc(g.pending, func(a *array) bool { return a.columns != nil })
	}
}

func (g *Graph) computeBatch(batch []*array) {
	s, schema := g.newStatement(batch[0].input.Domain), "id BIGINT"
	var values, sums []string
	for _, a := range batch {
		for _, sql := range s.lanes(a.input) {
			name := fmt.Sprint("v", len(values))
			schema, values = schema+", "+name+" FLOAT", append(values, "coalesce(float("+sql+"), 0F) AS "+name)
			if a.product != nil {
				// Doubles add singles almost without rounding, so the order in which workers deliver them does not show.
				sums = append(sums, "float(sum("+name+strings.Repeat(" * entry", a.product.Power)+"))")
			}
		}
	}
	query := "SELECT id, " + strings.Join(values, ", ") + " FROM " + s.from()
	if p := batch[0].product; p != nil {
		query = g.allTables()[p.Table.Index].pass(p.Transposed, query, sums)
	}
	view, next := g.save(schema, query), 0
	for _, a := range batch {
		for range a.input.Width() {
			a.columns, next = append(a.columns, fmt.Sprint(view, ".v", next)), next+1
		}
		a.view, a.input = view, nil
	}
	if batch[0].product != nil && g.passes != nil {
		g.passes.Add(1)
	}
}

// pass sends each source's values along its list, and adds them up by target. Each task adds up
// its own share first, so a popular target costs the shuffle one row from each.
func (t *table) pass(toColumns bool, source string, sums []string) string {
	lists := t.byColumn
	if toColumns {
		lists = t.byRow
	}
	// A merge join needs little memory, and has the source's formulas computed once for each list, not once for each entry.
	return fmt.Sprintf("SELECT target, %s FROM (SELECT *, %s AS entry FROM (SELECT /*+ MERGE(source) */ * FROM (%s) AS source JOIN %s USING (id)) %s) GROUP BY target",
		strings.Join(sums, ", "), t.entry(), source, lists, t.unpacked())
}
