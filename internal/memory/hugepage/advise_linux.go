package hugepage

import "golang.org/x/sys/unix"

// advise takes memory that is all zeros, and stays so whether or not the hints are taken.
// The second drops small pages that an earlier allocation left there.
func advise(memory []byte) {
	if unix.Madvise(memory, unix.MADV_HUGEPAGE) == nil {
		_ = unix.Madvise(memory, unix.MADV_DONTNEED)
	}
}
