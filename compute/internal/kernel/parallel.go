package kernel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

const (
	leastStripe = 2048 // rows; fewer are not worth a goroutine
	mostStripes = 256
)

// Each calls do for 0 to n-1, on all cores.
func Each(n int, do func(i int)) {
	var next atomic.Int64
	work := func() {
		for i := next.Add(1) - 1; i < int64(n); i = next.Add(1) - 1 {
			do(int(i))
		}
	}
	var workers sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		workers.Go(work)
	}
	work()
	workers.Wait()
}

func stripeSize(n int) int { return Pad(max(leastStripe, n/mostStripes+1)) }

// Stripes covers 0 to n-1 with calls of do, on all cores. Every from is a multiple of Lanes.
func Stripes(n int, do func(from, to int)) {
	size := stripeSize(n)
	Each((n+size-1)/size, func(i int) { do(i*size, min(n, (i+1)*size)) })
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
