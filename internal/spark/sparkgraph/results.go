package sparkgraph

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
)

// request is a read of some formulas.
type request struct {
	xs      []*matrix.Expr
	read    func()           // runs its statement; nil for moments, which share theirs
	moments []matrix.Moments // one for each lane of xs
}

const (
	mostAudiences  = 12 // at a time; more would not fit the columns of one pass anyway
	mostStatements = 4  // at a time
)

// Together implements matrix.Cluster.
func (g *Graph) Together(n int, do func(i int)) {
	g.passes = progress.Begin(g.job.Context(), "search", "passes", 0)
	g.steps.Together(n, mostAudiences, do)
	g.passes.End()
	g.passes = nil
}

func (g *Graph) serve(requests []*request) {
	var xs []*matrix.Expr
	for _, r := range requests {
		xs = append(xs, r.xs...)
	}
	g.compute(xs)
	var reads errgroup.Group
	reads.SetLimit(mostStatements)
	for len(requests) > 0 {
		first, width := requests[0], 0
		var sharing []*request
		requests = slices.DeleteFunc(requests, func(r *request) bool {
			fits := r == first || r.read == nil && first.read == nil && r.xs[0].Domain == first.xs[0].Domain && 2*(width+len(r.moments)) <= mostColumns
			if fits {
				sharing, width = append(sharing, r), width+len(r.moments)
			}
			return fits
		})
		reads.Go(func() error {
			if first.read != nil {
				first.read()
			} else {
				g.readMoments(sharing)
			}
			return nil
		})
	}
	_ = reads.Wait() // a failure is the job's
}

// Moments implements matrix.Backend.
func (g *Graph) Moments(xs ...*matrix.Expr) []matrix.Moments {
	r := &request{xs: xs}
	for _, x := range xs {
		r.moments = append(r.moments, make([]matrix.Moments, x.Width())...)
	}
	g.steps.Do(r)
	return r.moments
}

func (g *Graph) readMoments(requests []*request) {
	s := g.newStatement(requests[0].xs[0].Domain)
	var values, sums []string
	var into []*matrix.Moments
	for _, r := range requests {
		for _, x := range r.xs {
			for _, sql := range s.lanes(x) {
				values, sums = append(values, fmt.Sprintf("%s AS v%d", sql, len(values))), append(sums, fmt.Sprintf("sum(v%d), sum(v%[1]d * v%[1]d)", len(values)))
			}
		}
		for i := range r.moments {
			into = append(into, &r.moments[i])
		}
	}
	rows := g.query("SELECT " + strings.Join(sums, ", ") + " FROM (SELECT " + strings.Join(values, ", ") + " FROM " + s.from() + ")")
	for k := 0; k < len(into) && rows.Len > 0; k++ {
		*into[k] = matrix.Moments{Sum: rows.Floats[2*k][0], Squares: rows.Floats[2*k+1][0]}
	}
}

// read runs a query once the formulas can be computed. build gets them as SQL.
func (g *Graph) read(xs []*matrix.Expr, build func(values []string, from string) string) (rows *spark.Rows) {
	g.steps.Do(&request{xs: xs, read: func() {
		s, values := g.newStatement(xs[0].Domain), make([]string, len(xs))
		for i, x := range xs {
			values[i] = "float(" + s.formula(x, 0) + ")"
		}
		rows = g.query(build(values, s.from()))
	}})
	return rows
}

// SumBy implements matrix.Backend.
func (g *Graph) SumBy(key, x *matrix.Expr) []matrix.Group {
	rows := g.read([]*matrix.Expr{key, x}, func(values []string, from string) string {
		return fmt.Sprintf("SELECT %s, count(*), sum(%s) FROM %s GROUP BY 1", values[0], values[1], from)
	})
	groups := make([]matrix.Group, rows.Len)
	for i := range groups {
		groups[i] = matrix.Group{Key: float32(rows.Floats[0][i]), Rows: rows.Ints[1][i], Sum: rows.Floats[2][i]}
	}
	slices.SortFunc(groups, func(a, b matrix.Group) int { return cmp.Compare(a.Key, b.Key) })
	return groups
}

// Select implements matrix.Backend.
func (g *Graph) Select(where *matrix.Expr, xs ...*matrix.Expr) []matrix.Row {
	rows := g.read(append([]*matrix.Expr{where}, xs...), func(values []string, from string) string {
		return fmt.Sprintf("SELECT %s FROM %s WHERE %s <> 0", strings.Join(append([]string{"id, hash"}, values[1:]...), ", "), from, values[0])
	})
	people := make([]matrix.Row, rows.Len)
	for i := range people {
		people[i] = matrix.Row{Person: matrix.Person(rows.Ints[0][i]), Hash: matrix.Hash(rows.Ints[1][i]), Values: make([]float32, len(xs))}
		for k := range xs {
			people[i].Values[k] = float32(rows.Floats[2+k][i])
		}
	}
	slices.SortFunc(people, func(a, b matrix.Row) int { return cmp.Compare(a.Hash, b.Hash) })
	return people
}

// Top implements matrix.Cluster.
func (g *Graph) Top(score *matrix.Expr, floor float64, n int) []matrix.Scored {
	rows := g.read([]*matrix.Expr{score}, func(values []string, from string) string {
		return fmt.Sprintf("SELECT id, key, %s AS score FROM %s WHERE %[1]s > %[3]s ORDER BY score DESC, key LIMIT %d", values[0], from, spark.Double(floor), min(n, g.size, 1<<30))
	})
	best := make([]matrix.Scored, rows.Len)
	for i := range best {
		best[i] = matrix.Scored{Person: matrix.Person(rows.Ints[0][i]), Key: rows.Texts[1][i], Score: float32(rows.Floats[2][i])}
	}
	return best
}
