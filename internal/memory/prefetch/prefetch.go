// Package prefetch asks for memory before it is needed.
//
// A load that misses the cache soon stalls the processor. A prefetch does not, so other work hides the wait.
package prefetch

import "unsafe"

// Line starts to bring the cache line that holds a value into the cache.
func Line[T any](value *T) { line(unsafe.Pointer(value)) }
