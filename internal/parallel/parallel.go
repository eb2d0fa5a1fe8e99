// Package parallel runs numbered tasks on all cores.
package parallel

import (
	"runtime"
	"sync"
	"sync/atomic"
)

// Each calls do for 0 to n-1.
func Each(n int, do func(task int)) { Workers(n, func() func(int) { return do }) }

// Workers is Each for work that owns buffers. Every goroutine calls newWorker once, and gives its tasks to the result.
func Workers(n int, newWorker func() func(task int)) {
	var next atomic.Int64
	work := func() {
		do := newWorker()
		for task := int(next.Add(1)) - 1; task < n; task = int(next.Add(1)) - 1 {
			do(task)
		}
	}
	var others sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) - 1 {
		others.Go(work)
	}
	if n > 0 {
		work()
	}
	others.Wait()
}
