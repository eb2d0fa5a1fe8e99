// Package heap keeps the process's memory close to what it uses.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

const (
	leastRoom    = 8 << 20 // bytes of garbage between two collections
	leastPercent = 15
)

// KeepTight sets the collector's pace after every collection, unless GOGC does.
//
// Go lets the heap double between collections, since a collection takes time in proportion to it.
// But a graph is arrays without pointers, which take none, so only the rest needs that room.
func KeepTight() {
	if os.Getenv("GOGC") == "" {
		setPace(struct{}{})
	}
}

func setPace(struct{}) {
	samples := []metrics.Sample{{Name: "/gc/heap/live:bytes"}, {Name: "/gc/scan/heap:bytes"}}
	metrics.Read(samples)
	debug.SetGCPercent(percent(samples[0].Value.Uint64(), samples[1].Value.Uint64()))
	runtime.AddCleanup(new(*int), setPace, struct{}{})
}

func percent(live, withPointers uint64) int {
	return int(min(max(100*max(withPointers, leastRoom)/(live+1), leastPercent), 100))
}
