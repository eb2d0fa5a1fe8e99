package kernel

import (
	"math"
	"slices"
)

// leastExponent keeps shares clear of denormal numbers, which are slow.
const leastExponent = -30

// Softmax turns each row of field into shares that sum to 1, and blends them into dst:
//
//	dst[v] = keep * dst[v] + (1 - keep) * softmax(field[v] + bias - load[v] * price)
//
// bias and price have a value for every column, padding included. It overwrites
// field, which may be dst if keep is 0.
func Softmax(dst, field Block, bias, price, load []float32, keep float32) {
	if dst.Stride != field.Stride || dst.Rows != field.Rows || min(len(bias), len(price)) < dst.Stride || len(load) < dst.Rows {
		panic("kernel: the shapes of a softmax do not match")
	}
	Stripes(dst.Rows, func(from, to int) { softmax(dst, field, bias, price, load, keep, from, to) })
}

func softmaxPortable(dst, field Block, bias, price, load []float32, keep float32, from, to int) {
	for v := from; v < to; v++ {
		row, out := field.Row(v), dst.Row(v)
		for j := range row {
			row[j] += bias[j] - load[v]*price[j]
		}
		top, total := slices.Max(row), float32(0)
		for j, value := range row {
			row[j] = float32(math.Exp(float64(max(value-top, leastExponent))))
			total += row[j]
		}
		for j, value := range row {
			out[j] = keep*out[j] + (1-keep)/total*value
		}
	}
}
