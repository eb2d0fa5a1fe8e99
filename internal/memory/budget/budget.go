// Package budget lets a computation refuse a large allocation that would end the process.
package budget

import (
	"context"
	"runtime"
	"runtime/metrics"

	"github.com/kith/kith/internal/problem"
)

type key struct{}

// With returns a context whose work may fill the heap up to so many bytes, or without limit for 0.
func With(ctx context.Context, bytes int64) context.Context {
	return context.WithValue(ctx, key{}, bytes)
}

// Require fails if the heap has no room for more bytes, and a fifth of them for garbage.
func Require(ctx context.Context, more int64) error {
	limit, _ := ctx.Value(key{}).(int64)
	fits := func() bool {
		heap := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}
		metrics.Read(heap)
		return limit == 0 || int64(heap[0].Value.Uint64())+more+more/5 <= limit
	}
	if fits() {
		return nil
	}
	if runtime.GC(); fits() {
		return nil
	}
	return problem.BadInput.Errorf("the search needs more than the %d MiB of memory that kith may use; search a part of the graph, raise the limit, or give --spark", limit>>20)
}
