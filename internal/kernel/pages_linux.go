package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

const hugePage = 2 << 20

// preferHugePages asks for large pages under data, which must be all zeros. A sparse product reads rows
// at random, and with small pages nearly every read misses the address cache.
func preferHugePages(data []float32) {
	if 4*len(data) < 2*hugePage {
		return
	}
	bytes := unsafe.Slice((*byte)(unsafe.Pointer(&data[0])), 4*len(data))
	bytes = bytes[-uintptr(unsafe.Pointer(&data[0]))%hugePage:]
	bytes = bytes[:len(bytes)/hugePage*hugePage]
	// Both are hints, and the memory is all zeros whether or not they are taken.
	// The second drops small pages that an earlier allocation left there.
	if unix.Madvise(bytes, unix.MADV_HUGEPAGE) == nil {
		_ = unix.Madvise(bytes, unix.MADV_DONTNEED)
	}
}
