package files

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

// A first row of whole numbers may be a pair, or a size line: "nodes edges", or "rows columns entries" as
// in Matrix Market. Only the rest of the file can tell, so it is settled once that has been read.

// settleCounts adds the row if it is a pair. rows is the number of the other rows.
func (s *pairSource) settleCounts(counts *tabular.Counts, rows int) error {
	t, n := s.table, make([]int, len(counts.Cells))
	for i, cell := range counts.Cells {
		n[i], _ = strconv.Atoi(cell)
	}
	text, announced := strconv.Quote(strings.Join(counts.Cells, " ")), banner(t, matrixBanner) != nil && len(n) == 3
	isSize, inDoubt := s.judgeCounts(n, rows, announced)
	switch {
	case counts.IsPair && !isSize:
		if inDoubt {
			t.Warn(counts.Line, "took "+text+" as a row, though it also fits as the file's size; if it is that, remove the line")
		}
		return s.addRow(counts.Cells, float32(n[max(t.Place(fileEdgeWeight), 0)]))
	case announced && n[2] > rows:
		t.Warn(counts.Line, fmt.Sprintf("the size line declares %d entries, and the file has %d; check that it is whole", n[2], rows))
	case !announced && !isSize && !s.couldBeSize(n):
		return fmt.Errorf("the row %s is not as wide as the others, and does not give their number; correct or remove it", text)
	case !announced:
		t.Warn(counts.Line, "took "+text+" as the file's size, and not as a row; if it is a row, put a header above it")
	}
	if len(n) == 3 && n[0] != n[1] {
		s.twoModes = fmt.Sprintf("the matrix has %d rows and %d columns", n[0], n[1])
	}
	return nil
}

func (s *pairSource) judgeCounts(n []int, rows int, announced bool) (isSize, inDoubt bool) {
	// Some writers list each edge in both directions, and count it once. Others do the opposite.
	countsRows := func(count int) bool { return count == rows || 2*count == rows || count == 2*rows }
	switch {
	case len(n) == 3 && (announced || n[2] == rows):
		from, to := s.extents()
		fits := from.holdsIn(n[0]) && to.holdsIn(n[1])
		if announced {
			return n[0] == n[1] && (fits || n[2] == rows) || fits && (n[2] == rows || n[2] > rows && n[2] > s.greatestWeight()), fits
		}
		return fits && (n[0] == n[1] || n[2] > s.greatestWeight()), fits
	case len(n) != 2 || !countsRows(n[0]) && !countsRows(n[1]):
		return false, false
	}
	nodes, edges := n[0], n[1]
	if !countsRows(edges) {
		nodes, edges = edges, nodes
	}
	from, to := s.extents()
	all := extent{distinct: from.distinct + to.distinct - from.shared, greatest: max(from.greatest, to.greatest)}
	if s.spec.TwoKinds {
		all = from
	}
	fits := all.distinct == nodes || all.holdsIn(nodes) && all.greatest >= nodes-1 && 2*all.distinct > nodes
	// A number above every id is unlikely to be a node. In a very short file, the counts may match by chance.
	const enough, many = 4, 10
	if !fits { // most nodes may have no edge
		return false, rows >= many && all.holdsIn(nodes) && nodes > all.greatest
	}
	return edges > max(all.greatest, to.greatest)+1 && rows >= enough, rows >= enough
}

// couldBeSize is for a row that cannot be a pair, and does not give the right number of rows. It judges by the number of nodes.
func (s *pairSource) couldBeSize(n []int) bool {
	from, to := s.extents()
	if len(n) == 3 {
		return n[0] == n[1] && from.holdsIn(n[0]) && to.holdsIn(n[1])
	}
	pairs := 0
	for _, batch := range s.batches {
		pairs += len(batch.From)
	}
	return from.holdsIn(n[0]) && to.holdsIn(n[0]) && (len(n) == 1 || n[1] >= pairs/2) || len(n) == 1 && n[0] == pairs
}

// extent describes the ids on one side of the pairs.
type extent struct {
	distinct int
	shared   int // of those, with the other side
	greatest int // of those that are whole numbers
}

func (e extent) holdsIn(size int) bool { return e.distinct <= size+1 && e.greatest <= size }

func (s *pairSource) extents() (from, to extent) {
	sources := markIDs(s.from, s.batches, func(b graph.Batch) []int32 { return b.From }, &from)
	targets := markIDs(s.to, s.batches, func(b graph.Batch) []int32 { return b.To }, &to)
	for i := 0; s.from == s.to && i < len(sources); i++ {
		if sources[i] && targets[i] {
			from.shared++
		}
	}
	to.shared = from.shared
	return from, to
}

func markIDs(table *ids.Table, batches []graph.Batch, side func(graph.Batch) []int32, e *extent) []bool {
	keys := table.Keys()
	seen := make([]bool, len(keys))
	for _, batch := range batches {
		for _, id := range side(batch) {
			if !seen[id] {
				number, _ := strconv.Atoi(keys[id])
				seen[id], e.distinct, e.greatest = true, e.distinct+1, max(e.greatest, number)
			}
		}
	}
	return seen
}

func (s *pairSource) greatestWeight() int {
	var greatest float32
	for _, batch := range s.batches {
		for _, weight := range batch.Weights {
			greatest = max(greatest, weight)
		}
	}
	return int(min(greatest, 1e18))
}
