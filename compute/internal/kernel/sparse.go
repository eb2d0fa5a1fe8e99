package kernel

import (
	"slices"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/parallel"
)

// Step holds the coefficients of one sparse product:
//
//	dst[v] = Gain * Scale[v] * (A src)[v] + Self * src[v] + Keep * dst[v]
type Step struct {
	Scale            []float32 // nil for all ones
	Gain, Self, Keep float32
}

// Spread multiplies the adjacency matrix by src, as step says. The blocks must
// have one shape, a row for each node, and separate memory. Where Keep is 0,
// what dst held is ignored.
func Spread(dst Block, a graph.Rows, src Block, step Step) {
	if dst.Stride != src.Stride || dst.Rows != src.Rows || src.Rows != len(a.Offsets)-1 {
		panic("kernel: the shapes of a sparse product do not match")
	}
	Stripes(dst.Rows, func(from, to int) { spread(dst, a, src, src, step, from, to) })
}

// Gather sets dst to a times src, where a need not be square: dst has a row for each
// of a's rows, and src one for each of its columns.
func Gather(dst Block, a graph.Rows, src Block) { Product(dst, a, src, Block{}, Step{Gain: 1}) }

// Product is Spread for such a matrix. Self multiplies own, which has the shape of dst, or is empty.
// The work is split by entries, not by rows, since a few popular items have most of the holders.
func Product(dst Block, a graph.Rows, src, own Block, step Step) {
	if dst.Stride != src.Stride || dst.Rows != len(a.Offsets)-1 {
		panic("kernel: the shapes of a sparse product do not match")
	}
	const entriesPerTask = 1 << 16
	tasks := len(a.Targets)/entriesPerTask + 1
	firstRow := func(task int) int {
		row, _ := slices.BinarySearch(a.Offsets[:dst.Rows], int64(task)*entriesPerTask)
		return row
	}
	parallel.Each(tasks, func(task int) {
		switch from, to := firstRow(task), firstRow(task+1); {
		case from == to:
		case own.Data == nil:
			clear(dst.Data[from*dst.Stride : to*dst.Stride])
			spread(dst, a, src, dst, step, from, to)
		default:
			spread(dst, a, src, own, step, from, to)
		}
	})
}

// spreadPortable takes the term that Self multiplies from own.
func spreadPortable(dst Block, a graph.Rows, src, own Block, step Step, from, to int) {
	sum := make([]float32, src.Stride)
	for v := from; v < to; v++ {
		clear(sum)
		for e := a.Offsets[v]; e < a.Offsets[v+1]; e++ {
			weight := float32(1)
			if a.Weights != nil {
				weight = a.Weights[e]
			}
			addScaled(sum, weight, src.Row(int(a.Targets[e])))
		}
		gain, out := step.Gain, dst.Row(v)
		if step.Scale != nil {
			gain *= step.Scale[v]
		}
		if step.Keep == 0 {
			clear(out)
		}
		for j, self := range own.Row(v) {
			out[j] = gain*sum[j] + step.Self*self + step.Keep*out[j]
		}
	}
}

// addScaled adds factor times x to sum. Their length is a multiple of Lanes.
func addScaled(sum []float32, factor float32, x []float32) {
	for len(sum) >= 4 && len(x) >= 4 {
		sum[0] += factor * x[0]
		sum[1] += factor * x[1]
		sum[2] += factor * x[2]
		sum[3] += factor * x[3]
		sum, x = sum[4:], x[4:]
	}
}

// Degrees returns the total weight of each node's edges.
func Degrees(a graph.Rows) []float32 {
	degrees := make([]float32, len(a.Offsets)-1)
	Stripes(len(degrees), func(from, to int) {
		for v := from; v < to; v++ {
			total := float64(a.Offsets[v+1] - a.Offsets[v])
			if a.Weights != nil {
				total = 0
				for _, weight := range a.Weights[a.Offsets[v]:a.Offsets[v+1]] {
					total += float64(weight)
				}
			}
			degrees[v] = float32(total)
		}
	})
	return degrees
}

// SpreadVector sets dst to the adjacency matrix times src.
func SpreadVector(dst []float32, a graph.Rows, src []float32) {
	Stripes(len(dst), func(from, to int) {
		for v := from; v < to; v++ {
			var sum float32
			targets := a.Targets[a.Offsets[v]:a.Offsets[v+1]]
			if a.Weights == nil {
				for _, u := range targets {
					sum += src[u]
				}
			} else {
				for i, weight := range a.Weights[a.Offsets[v]:a.Offsets[v+1]] {
					sum += weight * src[targets[i]]
				}
			}
			dst[v] = sum
		}
	})
}
