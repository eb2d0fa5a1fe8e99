package files

import (
	"fmt"
	"strings"

	"github.com/kith/kith/extract/internal/sink/oncluster"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/spark"
)

// This file has a table's tabular.Review in SQL.

// cellAt is empty for a place of -1.
func cellAt(place int) string {
	if place < 0 {
		return "''"
	}
	return fmt.Sprintf("coalesce(c%d, '')", place)
}

func (f *clusterFile) matches(place int, value string) string {
	cell := "lower(" + cellAt(place) + ")"
	switch start, isPrefix := strings.CutSuffix(strings.ToLower(value), "*"); {
	case !isPrefix:
		return cell + " = " + spark.Quote(start)
	case start == "":
		return cellAt(place) + " NOT IN ('', " + f.missing() + ")"
	default:
		return "startswith(" + cell + ", " + spark.Quote(start) + ")"
	}
}

// markDropped adds to the cells the name of their file, and whether they are dropped.
func (f *clusterFile) markDropped() string {
	dropped := []string{"false"}
	for _, rule := range f.dialect.Drops {
		for _, value := range rule.Values {
			match := f.matches(rule.Place, value)
			if order := cellAt(f.dialect.Order); rule.Carries {
				match = fmt.Sprintf("(%s OR %s = '' AND %s <> '' AND max(%[1]s) OVER (PARTITION BY %[3]s))", match, cellAt(rule.Place), order)
			}
			dropped = append(dropped, match)
		}
	}
	return "SELECT *, " + strings.Join(dropped, " OR ") + " AS dropped FROM (SELECT *, substring_index(input_file_name(), '/', -1) AS file FROM (" + f.cells + "))"
}

const noWeight = "no weight"

// doubt is the Doubt of a row's tabular.Finding, or else noWeight if it has none.
func (f *clusterFile) doubt() string {
	cases := []string{"CASE WHEN w < 0 THEN ''"}
	for _, rule := range f.dialect.Doubts {
		for _, value := range rule.Values {
			cases = append(cases, f.matches(rule.Place, value)+" THEN "+spark.Quote(f.table.DropEntry(rule.Place, value)))
		}
	}
	if f.table.Has(fileEdgeWeight) {
		cases = append(cases, f.lacksWeight()+" THEN "+spark.Quote(noWeight))
	}
	return strings.Join(cases, " WHEN ") + " ELSE '' END"
}

func (f *clusterFile) countContinued(rows string, kept int) {
	if f.dialect.Order < 0 || f.table.Summary().Rows == kept {
		return
	}
	continued := f.Count(fmt.Sprintf(`SELECT count(*) FROM (SELECT basket FROM %s WHERE fault <> %d AND basket <> '' AND coalesce(source, '') IN ('', %s) AND target <> '')
		LEFT SEMI JOIN (SELECT basket FROM %[1]s WHERE fault = 0) USING (basket)`, rows, droppedFault, f.missing()))
	if continued > 0 {
		f.table.Count(tabular.Finding{Rows: int(continued), Continue: true, Counted: true})
	}
}

func (f *clusterFile) warnOfGiant() {
	if !f.spec.TwoKinds {
		return
	}
	top := f.Query("SELECT source, count(*) FROM " + f.pairs + " GROUP BY 1 ORDER BY 2 DESC LIMIT 2")
	if top.Len == 2 && isGiant(int(top.Ints[1][0]), int(top.Ints[1][1])) {
		warnOfGiant(f.table, top.Texts[0][0], int(top.Ints[1][0]))
	}
}

func (f *clusterFile) lacksWeight() string {
	return cellAt(f.table.Place(fileEdgeWeight)) + " IN ('', " + oncluster.List(tabular.MissingValues()) + ")"
}
