package memory

import (
	"fmt"
	"runtime/metrics"

	"github.com/kith/kith/config"
)

// Growth watches what a query's rows add to the heap, since nobody can count them beforehand.
type Growth struct {
	limit      config.Bytes
	before     int64
	rows, most int64 // most is what those rows could take if all of them were kept
}

// NewGrowth starts before the first row. limit is as in Require.
func NewGrowth(limit config.Bytes) *Growth { return &Growth{limit: limit, before: liveHeap()} }

// Add counts a row with so many bytes of text, and fails once the rows so far leave no room to work with them.
func (g *Growth) Add(textBytes int) error {
	const rowsPerLook, bytesPerRow = 1 << 14, 64
	g.rows, g.most = g.rows+1, g.most+bytesPerRow+int64(textBytes)
	if g.rows%rowsPerLook != 0 {
		return nil
	}
	live := liveHeap()
	// Other work fills the heap too, so a query is blamed only for what its own rows can explain, and only if that is much.
	grown := min(live-g.before, g.most)
	if fits(g.limit, 10*grown) {
		return nil
	}
	// What has arrived is copied about twice, into a graph or a set.
	return Require(g.limit, live+2*grown, fmt.Sprintf("keeping its first %d rows", g.rows), "raise it, or have the query return fewer rows")
}

// liveHeap is as of the last collection.
func liveHeap() int64 {
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	metrics.Read(sample)
	return int64(sample[0].Value.Uint64())
}
