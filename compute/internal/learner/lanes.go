package learner

import "github.com/kith/kith/compute/internal/kernel"

// lanes is the number of folds of the cross-validation, which are all computed side by side.
const lanes = kernel.Lanes

// perLane holds one number for each lane.
type perLane = [lanes]float32

func rowOf(b kernel.Block, i int) *perLane { return (*perLane)(b.Data[i*lanes:]) }

// eachRow calls do with every row of b, on all cores.
func eachRow(b kernel.Block, do func(i int, row *perLane)) {
	kernel.Stripes(b.Rows, func(from, to int) {
		for i := from; i < to; i++ {
			do(i, rowOf(b, i))
		}
	})
}

// scaleRows sets dst to diag(scale) src.
func scaleRows(dst, src kernel.Block, scale []float32) {
	eachRow(dst, func(i int, row *perLane) {
		for j, value := range rowOf(src, i) {
			row[j] = scale[i] * value
		}
	})
}

func addTo(sum *perLane, factor float32, values *perLane) {
	for j, value := range values {
		sum[j] += factor * value
	}
}

// moments returns each lane's sum and sum of squares.
func moments(b kernel.Block) (sums, squares []float64) {
	totals := kernel.Sum(b.Rows, 2*lanes, func(from, to int, totals []float64) {
		var sums, squares [lanes]float64
		for i := from; i < to; i++ {
			for j, value := range rowOf(b, i) {
				sums[j] += float64(value)
				squares[j] += float64(value) * float64(value)
			}
		}
		copy(totals, sums[:])
		copy(totals[lanes:], squares[:])
	})
	return totals[:lanes], totals[lanes:]
}

// mapped returns f of each value.
func mapped(values []float32, f func(i int, value float32) float32) []float32 {
	results := make([]float32, len(values))
	kernel.Stripes(len(values), func(from, to int) {
		for i := from; i < to; i++ {
			results[i] = f(i, values[i])
		}
	})
	return results
}

// inverse is 1/x, and 0 for 0.
func inverse(x float32) float32 {
	if x == 0 {
		return 0
	}
	return 1 / x
}
