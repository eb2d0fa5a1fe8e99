package kernel

import (
	"math"
	"slices"
)

// leastExponent keeps shares clear of denormal numbers, which are slow.
const leastExponent = -30

// Pull holds the terms of a softmax. Bias and Price have a value for every column, padding included.
type Pull struct {
	Gain        float32
	Bias, Price []float32
	Load        []float32 // for each row
}

// Softmax turns each row of field into shares that sum to 1, and blends them into dst:
//
//	dst[v] = keep * dst[v] + (1 - keep) * softmax(Gain * field[v] + Bias - Load[v] * Price)
//
// It overwrites field.
func Softmax(dst, field Block, pull Pull, keep float32) {
	if dst.Stride != field.Stride || dst.Rows != field.Rows || min(len(pull.Bias), len(pull.Price)) < dst.Stride || len(pull.Load) < dst.Rows {
		panic("kernel: the shapes of a softmax do not match")
	}
	Stripes(dst.Rows, func(from, to int) { softmax(dst, field, pull, keep, from, to) })
}

func softmaxPortable(dst, field Block, pull Pull, keep float32, from, to int) {
	for v := from; v < to; v++ {
		row, out := field.Row(v), dst.Row(v)
		for j := range row {
			row[j] = pull.Gain*row[j] + pull.Bias[j] - pull.Load[v]*pull.Price[j]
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
