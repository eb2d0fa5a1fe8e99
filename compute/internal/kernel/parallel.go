package kernel

import "github.com/kith/kith/internal/parallel"

const (
	leastStripe = 2048 // rows; fewer are not worth a goroutine
	mostStripes = 256
)

func stripeSize(n int) int { return Pad(max(leastStripe, n/mostStripes+1)) }

// Stripes covers 0 to n-1 with calls of do, on all cores. Every from is a multiple of Lanes.
func Stripes(n int, do func(from, to int)) {
	size := stripeSize(n)
	parallel.Each((n+size-1)/size, func(i int) { do(i*size, min(n, (i+1)*size)) })
}

// Sum is Stripes for calls that each add to width totals. It adds up the
// stripes in their order, so rounding does not depend on the scheduler.
func Sum(n, width int, add func(from, to int, totals []float64)) []float64 {
	size := stripeSize(n)
	parts := make([][]float64, (n+size-1)/size)
	Stripes(n, func(from, to int) {
		parts[from/size] = make([]float64, width)
		add(from, to, parts[from/size])
	})
	totals := make([]float64, width)
	for _, part := range parts {
		for i, value := range part {
			totals[i] += value
		}
	}
	return totals
}
