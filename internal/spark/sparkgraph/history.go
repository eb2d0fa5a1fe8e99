package sparkgraph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
)

// Days implements matrix.History.
func (g *Graph) Days() (days []matrix.DayCount) {
	if g.log == "" {
		return nil
	}
	rows := g.query("SELECT bigint(day), count(*) FROM " + g.log + " WHERE w >= 0 GROUP BY 1 ORDER BY 1")
	for i := range rows.Len {
		days = append(days, matrix.DayCount{Day: int32(rows.Ints[0][i]), Purchases: rows.Ints[1][i]})
	}
	return days
}

// visits is a view with the columns id, day, lines and spend.
type visits struct {
	*Graph
	view string
}

// Visits implements matrix.History.
func (g *Graph) Visits(items []matrix.Item) matrix.Visits {
	from := g.log
	if items != nil {
		from += " LEFT SEMI JOIN " + among(g, items) + " AS goal ON goal.id = b"
	}
	return visits{g, g.save("id BIGINT, day INT, lines BIGINT, spend DOUBLE", "SELECT a, day, count_if(w >= 0), sum(w) FROM "+from+" GROUP BY a, day")}
}

// fade is matrix.Fade of the column day.
func fade(cut int32, halfLife float64) string {
	if halfLife == 0 {
		return "1D"
	}
	return fmt.Sprintf("greatest(pow(2D, (day - %d) / %s), %s)", cut, spark.Double(halfLife), spark.Double(matrix.LeastLogged))
}

// Tally implements matrix.Visits.
func (v visits) Tally(cut int32, tallies ...matrix.Tally) []*matrix.Expr {
	schema, sums := "id BIGINT", make([]string, len(tallies))
	for k, t := range tallies {
		age := fmt.Sprintf("(%dL - day)", cut)
		sum, where := "sum("+fade(cut, t.HalfLife)+")", " AND lines > 0"
		switch t.Of {
		case matrix.Count:
		case matrix.Lines:
			sum = "sum(lines * " + fade(cut, t.HalfLife) + ")"
		case matrix.Spend:
			sum, where = "sum(spend * "+fade(cut, t.HalfLife)+")", ""
		case matrix.Youngest:
			sum = "min(" + age + ")"
		case matrix.Oldest:
			sum = "max(" + age + ")"
		}
		schema, sums[k] = schema+fmt.Sprintf(", v%d FLOAT", k), fmt.Sprintf("float(%s FILTER (WHERE %s BETWEEN %d AND %d%s))", sum, age, t.From, t.To, where)
	}
	view, results := v.save(schema, "SELECT id, "+strings.Join(sums, ", ")+" FROM "+v.view+" GROUP BY id"), make([]*matrix.Expr, len(tallies))
	for k := range results {
		results[k] = v.Column(view, fmt.Sprint("v", k))
	}
	return results
}

// HoldingsAt implements matrix.History.
func (g *Graph) HoldingsAt(cut int32, halfLife float64) matrix.Table {
	t := &table{Table: matrix.Table{Kind: matrix.Items, Index: len(g.tables) + len(g.holdings)}, median: 1}
	entries := g.save("a BIGINT, b BIGINT, w FLOAT", fmt.Sprintf("SELECT a, b, float(sum(%s)) FROM %s WHERE day < %d AND w >= 0 GROUP BY a, b", fade(cut, halfLife), g.log, cut))
	_, t.byRow, _ = g.group(t, entries, "a", "b")
	t.columns, t.byColumn, _ = g.group(t, entries, "b", "a")
	t.Holders = baseColumn(t.Domain(), "entries")
	g.holdings = append(g.holdings, t)
	return t.Table
}

func (g *Graph) allTables() []*table { return slices.Concat(g.tables, g.holdings) }

// MarkItems implements matrix.History.
func (g *Graph) MarkItems(t matrix.Table, items []matrix.Item) *matrix.Expr {
	return mark(g, t.Domain(), items)
}

// Heaviest implements matrix.History.
func (g *Graph) Heaviest(_ matrix.Table, x *matrix.Expr, n int) []string {
	rows := g.read([]*matrix.Expr{x}, func(values []string, from string) string {
		return fmt.Sprintf("SELECT title FROM (SELECT id, %s AS x FROM %s) JOIN %s USING (id) WHERE x > 0 ORDER BY x DESC, title LIMIT %d", values[0], from, g.logTitles, n)
	})
	if rows.Len == 0 {
		return nil
	}
	return rows.Texts[0]
}
