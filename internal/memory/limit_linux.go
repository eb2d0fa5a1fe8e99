package memory

import (
	"math"

	"golang.org/x/sys/unix"
)

// reserved is the address space that Go's runtime takes and never fills.
const reserved = 1300 << 20

// processLimit returns what ulimit -d and -v leave for the heap, or 0.
func processLimit() (least int64) {
	for resource, taken := range map[int]int64{unix.RLIMIT_DATA: 0, unix.RLIMIT_AS: reserved} {
		var limit unix.Rlimit
		if unix.Getrlimit(resource, &limit) == nil && limit.Cur < math.MaxInt64 {
			if left := max(int64(limit.Cur)-taken, 1); least == 0 || left < least {
				least = left
			}
		}
	}
	return least
}
