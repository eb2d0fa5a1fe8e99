package sparkgraph

import (
	"fmt"
	"slices"
	"strings"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/spark"
)

// statement turns formulas over one domain into SQL. They read named inputs, which from provides.
type statement struct {
	base   string // the view that has every row of the domain
	inputs []string
	views  []string // to be joined to the base
}

func (g *Graph) newStatement(rows matrix.Domain) *statement {
	for _, t := range g.allTables() {
		if t.Domain() == rows {
			return &statement{base: t.columns}
		}
	}
	return &statement{base: g.people}
}

// from returns the relation of the inputs and of the base's own columns. Call it after the last formula.
func (s *statement) from() string {
	columns, joins := []string{"base.*"}, ""
	for i, input := range s.inputs {
		columns = append(columns, fmt.Sprintf("%s AS x%d", input, i))
	}
	for _, view := range s.views {
		joins += fmt.Sprintf(" LEFT JOIN %s ON %[1]s.id = base.id", view)
	}
	return fmt.Sprintf("(SELECT %s FROM %s AS base%s)", strings.Join(columns, ", "), s.base, joins)
}

func (s *statement) input(sql string) string {
	at := slices.Index(s.inputs, sql)
	if at < 0 {
		at, s.inputs = len(s.inputs), append(s.inputs, sql)
	}
	return fmt.Sprint("x", at)
}

// lanes returns x as one piece of SQL, or as one for each lane.
func (s *statement) lanes(x *matrix.Expr) []string {
	lanes := make([]string, x.Width())
	for lane := range lanes {
		lanes[lane] = s.formula(x, lane)
	}
	return lanes
}

// formula returns SQL of the type DOUBLE that is never null.
func (s *statement) formula(x *matrix.Expr, lane int) string {
	if !x.Wide {
		lane = 0
	}
	switch x.Op {
	case matrix.OpStored:
		a := x.Array.(*array)
		if a.view != "" && !slices.Contains(s.views, a.view) {
			s.views = append(s.views, a.view)
		}
		return s.input("coalesce(double(" + a.columns[lane] + "), 0D)")
	case matrix.OpLinear:
		return s.linear(x, lane)
	case matrix.OpSteps:
		return steps(s.formula(x.Args[0], lane), x.Steps, 0)
	case matrix.OpOwnLane:
		var choices strings.Builder
		for fold, sql := range s.lanes(x.Args[0])[1:] {
			fmt.Fprintf(&choices, " WHEN %d THEN %s", fold+1, sql)
		}
		return "CASE fold" + choices.String() + " ELSE " + s.formula(x.Args[0], 0) + " END"
	case matrix.OpMeanLane:
		return fmt.Sprintf("((%s) * %s)", strings.Join(s.lanes(x.Args[0]), " + "), number(1.0/matrix.Lanes))
	case matrix.OpShown:
		return fmt.Sprintf("if(fold = %d, 0D, 1D)", lane)
	case matrix.OpUniform:
		return s.input(fmt.Sprintf("double(float(shiftrightunsigned(%s, 11) * %s))", draw(x.Salt), spark.Double(1.0/(1<<53))))
	default:
		return s.function(x, lane)
	}
}

func (s *statement) function(x *matrix.Expr, lane int) string {
	arg := func(i int) string { return s.formula(x.Args[i], lane) }
	switch x.Op {
	case matrix.OpTimes:
		return "(" + arg(0) + " * " + arg(1) + ")"
	case matrix.OpOver:
		return "coalesce(" + arg(0) + " / " + arg(1) + ", 0D)"
	case matrix.OpExceeds:
		// In single precision, as in memory, so that 0.9 times 10 is not below 9.
		return "if(float(" + arg(0) + ") > float(" + arg(1) + "), 1D, 0D)"
	case matrix.OpAtLeast:
		return "greatest(" + arg(0) + ", " + number(x.Offset[0]) + ")"
	case matrix.OpLog:
		return "ln(greatest(" + arg(0) + ", " + number(matrix.LeastLogged) + "))"
	case matrix.OpSqrt:
		return "sqrt(greatest(" + arg(0) + ", 0D))"
	case matrix.OpSigmoid:
		return "(1D / (1D + exp(-" + arg(0) + ")))"
	default:
		return "double(floor(" + arg(0) + "))"
	}
}

func number(value float32) string { return spark.Double(float64(value)) }

func (s *statement) linear(x *matrix.Expr, lane int) string {
	var terms []string
	for k, arg := range x.Args {
		switch weight := x.Weights[k][lane]; weight {
		case 0:
		case 1:
			terms = append(terms, s.formula(arg, lane))
		default:
			terms = append(terms, number(weight)+" * "+s.formula(arg, lane))
		}
	}
	if x.Offset[lane] != 0 || len(terms) == 0 {
		terms = append(terms, number(x.Offset[lane]))
	}
	return "(" + strings.Join(terms, " + ") + ")"
}

// steps is a binary search.
func steps(x string, ascending []matrix.Step, below float32) string {
	if len(ascending) == 0 {
		return number(below)
	}
	middle := len(ascending) / 2
	step := ascending[middle]
	return fmt.Sprintf("if(%s < %s, %s, %s)", x, number(step.From), steps(x, ascending[:middle], below), steps(x, ascending[middle+1:], step.Value))
}

// draw is matrix.Hash.Draw of the column hash.
func draw(salt uint64) string {
	x := fmt.Sprintf("(hash + %dL)", int64((salt+1)*matrix.Gamma))
	for _, round := range []struct {
		shift  int
		factor uint64
	}{{30, matrix.FirstMix}, {27, matrix.SecondMix}, {31, 1}} {
		x = fmt.Sprintf("((%s ^ shiftrightunsigned(%[1]s, %d)) * %dL)", x, round.shift, int64(round.factor))
	}
	return x
}
