package hugepage

import (
	"sync"
	"unsafe"
)

// Arena keeps many short lists, which are freed together, in a few large arrays. Its zero value is ready, and is safe for concurrent use.
type Arena[T any] struct {
	mu    sync.Mutex
	free  []T
	given int
}

// Clone is slices.Clone.
func (a *Arena[T]) Clone(list []T) []T {
	const largest = 8 * pageSize
	a.mu.Lock()
	if len(a.free) < len(list) {
		a.free = Make[T](max(len(list), min(a.given, largest/int(unsafe.Sizeof(list[0])))))
	}
	clone := a.free[:len(list):len(list)]
	a.free, a.given = a.free[len(list):], a.given+len(list)
	a.mu.Unlock()
	copy(clone, list)
	return clone
}
