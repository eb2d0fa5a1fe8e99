// Package decay fades a signal's values by their age, adds them up by node and transforms the sums.
package decay

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/kith/kith/internal/spark"
)

// forgottenAfter is the age, in half-lives, past which a value counts as 0.
// Without it, a click of years ago would still make its node an active one.
const forgottenAfter = 10

// Rule counts ages from the latest time that is not after Now, so the totals change only when the data does.
type Rule struct {
	Now       time.Time
	HalfLife  time.Duration // 0 for no decay
	Transform string
}

// Value is one value, above 0, on one node.
type Value struct {
	Node            int32
	Amount, Seconds float64
}

type transform struct {
	apply func(total, freshest float64) float64
	sql   string
}

func (r Rule) transform() transform {
	switch r.Transform {
	case "log":
		return transform{func(total, _ float64) float64 { return math.Log1p(total) }, "log1p(total)"}
	case "sqrt":
		return transform{func(total, _ float64) float64 { return math.Sqrt(total) }, "sqrt(total)"}
	case "binary":
		return transform{func(_, freshest float64) float64 { return freshest }, "freshest"}
	}
	return transform{func(total, _ float64) float64 { return total }, "total"}
}

// Totals returns the nodes whose total is above 0, in ascending order. It sorts the values.
func (r Rule) Totals(values []Value) (nodes []int32, totals []float64) {
	// Floating-point sums depend on their order.
	slices.SortFunc(values, func(a, b Value) int {
		if a.Node != b.Node {
			return cmp.Compare(a.Node, b.Node)
		}
		return cmp.Or(cmp.Compare(a.Amount, b.Amount), cmp.Compare(a.Seconds, b.Seconds))
	})
	now, newest, transform := float64(r.Now.Unix()), math.Inf(-1), r.transform()
	for _, value := range values {
		if value.Seconds <= now {
			newest = max(newest, value.Seconds)
		}
	}
	for len(values) > 0 {
		node, total, freshest := values[0].Node, 0.0, 0.0
		for ; len(values) > 0 && values[0].Node == node; values = values[1:] {
			factor := r.factor(newest - values[0].Seconds)
			total, freshest = min(total+values[0].Amount*factor, math.MaxFloat32), max(freshest, factor)
		}
		if total > 0 {
			nodes, totals = append(nodes, node), append(totals, transform.apply(total, freshest))
		}
	}
	return nodes, totals
}

func (r Rule) factor(secondsOld float64) float64 {
	if r.HalfLife <= 0 {
		return 1
	}
	age := max(0, secondsOld) / r.HalfLife.Seconds()
	if age > forgottenAfter {
		return 0
	}
	return math.Exp2(-age)
}

// Query is Totals in SQL, from a view of id, amount and seconds to id and value.
func (r Rule) Query(values string) string {
	factor := "1D"
	if r.HalfLife > 0 {
		age := fmt.Sprintf("greatest((SELECT max(seconds) FROM %s WHERE seconds <= %s) - seconds, 0D) / %s", values, spark.Double(float64(r.Now.Unix())), spark.Double(r.HalfLife.Seconds()))
		factor = fmt.Sprintf("if(%s > %d, 0D, pow(2D, -%[1]s))", age, forgottenAfter)
	}
	return fmt.Sprintf("SELECT id, %s AS value FROM (SELECT id, sum(amount * factor) AS total, max(factor) AS freshest FROM (SELECT *, %s AS factor FROM %s) GROUP BY id) WHERE total > 0",
		r.transform().sql, factor, values)
}
