// Package hugepage allocates large arrays that are used at random places.
//
// With 4 KiB pages nearly every such access misses the processor's cache of
// addresses as well, and filling the array costs a fault for each page.
package hugepage

import "unsafe"

const pageSize = 2 << 20

// Make is make, with huge pages where the system gives them on request.
func Make[T any](n int) []T {
	array := make([]T, n)
	if size := n * int(unsafe.Sizeof(*new(T))); size >= 2*pageSize {
		start := unsafe.Pointer(unsafe.SliceData(array))
		skip := int(-uintptr(start) % pageSize)
		advise(unsafe.Slice((*byte)(start), size)[skip:][:(size-skip)/pageSize*pageSize])
	}
	return array
}
