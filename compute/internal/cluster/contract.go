package cluster

import (
	"slices"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/memory/prefetch"
	"github.com/kith/kith/internal/parallel"
)

const (
	fewGroups      = 64      // as many as a dense table of their links suits
	entriesInPiece = 400_000 // that one core contracts at a time
)

// quotient is a graph whose nodes stand for groups of the original nodes.
type quotient struct {
	graph.Rows
	volumes []float64
	inner   []float64 // twice the weight of the edges within each group
}

func (q *quotient) prefetchRow(node int32) {
	const targetsInLine, mostLines = 16, 8 // the processor follows a longer row by itself
	row := q.Neighbours(node)
	for i := 0; i < min(len(row), mostLines*targetsInLine); i += targetsInLine {
		prefetch.Line(&row[i])
	}
}

// contract merges the nodes of each group.
func (q *quotient) contract(groupOf []int32, groups int) *quotient {
	merged := &quotient{volumes: make([]float64, groups), inner: make([]float64, groups)}
	merged.Offsets, merged.Weights = make([]int64, 1, groups+1), []float32{}
	for v, group := range groupOf {
		merged.volumes[group] += q.volumes[v]
		merged.inner[group] += q.inner[v]
	}
	if groups > fewGroups {
		q.contractRows(merged, groupOf)
		return merged
	}
	links := newTally(groups)
	for i, weight := range q.linkTable(groupOf, groups) {
		if weight > 0 {
			links.add(int32(i%groups), weight)
		}
		if (i+1)%groups == 0 {
			merged.inner[i/groups] += takeRow(&merged.Rows, links, int32(i/groups))
		}
	}
	return merged
}

// contractRows fills in the edges of the merged graph, on all cores.
func (q *quotient) contractRows(merged *quotient, groupOf []int32) {
	groups := len(merged.volumes)
	starts, members := sortByGroup(groupOf, groups)
	pieces, lent := make([]graph.Rows, min(len(q.Targets)/entriesInPiece+1, groups)), newTallies(q, groups)
	parallel.Each(len(pieces), func(p int) {
		from, _ := slices.BinarySearch(starts[:groups], int32(p*len(members)/len(pieces)))
		to, _ := slices.BinarySearch(starts[:groups], int32((p+1)*len(members)/len(pieces)))
		if p == len(pieces)-1 {
			to = groups // the last ones may be empty
		}
		lent.lend(func(links *tally) {
			for group := from; group < to; group++ {
				for run := range slices.Chunk(members[starts[group]:starts[group+1]], runLength) {
					ahead := links.lookAhead(q, groupOf, run)
					for _, v := range run {
						ahead = links.addLinks(q, v, ahead)
					}
				}
				merged.inner[group] += takeRow(&pieces[p], links, int32(group))
			}
		})
	})
	entries := 0
	for _, piece := range pieces {
		entries += len(piece.Targets)
	}
	merged.Targets, merged.Weights = make([]int32, 0, entries), make([]float32, 0, entries)
	for _, piece := range pieces {
		for _, end := range piece.Offsets {
			merged.Offsets = append(merged.Offsets, int64(len(merged.Targets))+end)
		}
		merged.Targets, merged.Weights = append(merged.Targets, piece.Targets...), append(merged.Weights, piece.Weights...)
	}
}

// sortByGroup is a counting sort. The members of group g are at starts[g] to starts[g+1].
func sortByGroup(groupOf []int32, groups int) (starts, members []int32) {
	starts, members = make([]int32, groups+1), make([]int32, len(groupOf))
	for _, group := range groupOf {
		starts[group]++
	}
	for group := range groups {
		starts[group+1] += starts[group]
	}
	for v, group := range slices.Backward(groupOf) {
		starts[group]--
		members[starts[group]] = int32(v)
	}
	return starts, members
}

// linkTable adds up the edges between each pair of groups, on all cores.
func (q *quotient) linkTable(groupOf []int32, groups int) []float64 {
	narrow := hugepage.Make[uint8](len(groupOf)) // stays in the cache
	for v, group := range groupOf {
		narrow[v] = uint8(group)
	}
	return kernel.Sum(len(groupOf), groups*groups, func(from, to int, table []float64) {
		// One long loop of loads lets their misses overlap.
		first, ahead := q.Offsets[from], make([]uint8, q.Offsets[to]-q.Offsets[from])
		for i, u := range q.Targets[first:q.Offsets[to]] {
			ahead[i] = narrow[u]
		}
		counts := make([]int, len(table))
		for v := from; v < to; v++ {
			row, ends := int(narrow[v])*groups, ahead[q.Offsets[v]-first:q.Offsets[v+1]-first]
			if q.Weights == nil {
				for _, group := range ends {
					counts[row+int(group)]++
				}
			}
			for i, weight := range q.WeightsOf(int32(v)) {
				table[row+int(ends[i])] += float64(weight)
			}
		}
		for i, count := range counts {
			table[i] += float64(count)
		}
	})
}

// takeRow appends a node's links from the tally, and resets it. It returns the weight of those to the node itself.
func takeRow(rows *graph.Rows, links *tally, node int32) (inner float64) {
	inner = links.weights[node]
	for _, other := range links.met {
		if other != node {
			rows.Targets, rows.Weights = append(rows.Targets, other), append(rows.Weights, float32(links.weights[other]))
		}
	}
	rows.Offsets = append(rows.Offsets, int64(len(rows.Targets)))
	links.reset()
	return inner
}

// separate gives each node a group of its own. Those without edges share one, which keeps the tree small.
func (q *quotient) separate(groupOf []int32) {
	hermits := int32(slices.Index(q.volumes, 0))
	for v, volume := range q.volumes {
		groupOf[v] = int32(v)
		if volume == 0 {
			groupOf[v] = hermits
		}
	}
}

func singletons(rows graph.Rows, degrees []float32) *quotient {
	q := &quotient{Rows: rows, volumes: make([]float64, len(degrees)), inner: make([]float64, len(degrees))}
	for v, degree := range degrees {
		q.volumes[v] = float64(degree)
	}
	return q
}
