package graph

import (
	"math"
	"runtime"
	"slices"

	"github.com/kith/kith/internal/memory/hugepage"
	"github.com/kith/kith/internal/parallel"
)

// This file builds Rows that are not symmetric: those of nodes by items, and their transpose.

// mostWriters bounds the goroutines that fill one matrix, since each needs a counter for every row.
const mostWriters = 4

// entrySource calls add with some runs of entries, the same ones each time.
type entrySource func(add func(rows, columns []int32, weights []float32))

// countingSort puts entries into their rows. Each row keeps the order of the sources.
func countingSort(rows int, weighted bool, sources []entrySource) Rows {
	cursors := make([][]int64, len(sources))
	parallel.Each(len(sources), func(i int) {
		counts := hugepage.Make[int64](rows)
		sources[i](func(rows, _ []int32, _ []float32) {
			for _, row := range rows {
				counts[row]++
			}
		})
		cursors[i] = counts
	})
	r := withOffsets(startCursors(cursors), weighted)
	parallel.Each(len(sources), func(i int) {
		sources[i](func(rows, columns []int32, weights []float32) { r.place(cursors[i], rows, columns, weights) })
	})
	return r
}

// startCursors turns each writer's count of entries in each row into the place where it writes them, and returns the rows' offsets.
func startCursors(counts [][]int64) (offsets []int64) {
	offsets, entries := make([]int64, len(counts[0])+1), int64(0)
	for row := range counts[0] {
		for _, own := range counts {
			own[row], entries = entries, entries+own[row]
		}
		offsets[row+1] = entries
	}
	return offsets
}

func withOffsets(offsets []int64, weighted bool) Rows {
	entries := int(offsets[len(offsets)-1])
	r := Rows{Offsets: offsets, Targets: hugepage.Make[int32](entries)}
	if weighted {
		r.Weights = hugepage.Make[float32](entries)
	}
	return r
}

// Collect returns the rows whose entries a function lists. It is called twice for each row, on all cores.
func Collect(rows int, weighted bool, list func(row int, add func(target int32, weight float32))) Rows {
	counts := make([]int64, rows)
	eachRun(rows, func(from, to int) {
		var row int
		count := func(int32, float32) { counts[row]++ }
		for row = from; row < to; row++ {
			list(row, count)
		}
	})
	r := withOffsets(startCursors([][]int64{counts}), weighted)
	eachRun(rows, func(from, to int) {
		at := r.Offsets[from]
		place := func(target int32, weight float32) {
			r.Targets[at] = target
			if weighted {
				r.Weights[at] = weight
			}
			at++
		}
		for row := from; row < to; row++ {
			list(row, place)
		}
	})
	return r
}

// eachRun covers the rows with calls of work, on all cores.
func eachRun(rows int, work func(from, to int)) {
	const rowsPerTask = 1 << 12
	parallel.Each((rows+rowsPerTask-1)/rowsPerTask, func(task int) { work(task*rowsPerTask, min(rows, (task+1)*rowsPerTask)) })
}

// partOf returns one of some equal parts of a list.
func partOf[T any](list []T, part, parts int) []T {
	return list[part*len(list)/parts : (part+1)*len(list)/parts]
}

func (r Rows) place(next []int64, rows, columns []int32, weights []float32) {
	for i, row := range rows {
		at := next[row]
		next[row]++
		r.Targets[at] = columns[i]
		if weights != nil {
			r.Weights[at] = weights[i]
		} else if r.Weights != nil {
			r.Weights[at] = 1
		}
	}
}

func writers() int { return min(runtime.GOMAXPROCS(0), mostWriters) }

// GroupByFrom returns a row for each From of the batches, not yet sorted.
func GroupByFrom(nodes int, batches []Batch) Rows {
	sources := make([]entrySource, writers())
	for i := range sources {
		sources[i] = func(add func([]int32, []int32, []float32)) {
			for _, batch := range partOf(batches, i, len(sources)) {
				add(batch.From, batch.To, batch.Weights)
			}
		}
	}
	return countingSort(nodes, slices.ContainsFunc(batches, func(b Batch) bool { return b.Weights != nil }), sources)
}

// Transpose returns sorted rows, one for each of r's columns.
func (r Rows) Transpose(columns int) Rows {
	rows, sources := len(r.Offsets)-1, make([]entrySource, writers())
	for i := range sources {
		sources[i] = func(add func([]int32, []int32, []float32)) {
			var repeated []int32
			for row := i * rows / len(sources); row < (i+1)*rows/len(sources); row++ {
				targets := r.Neighbours(int32(row))
				repeated = resized(repeated, len(targets))
				for k := range repeated {
					repeated[k] = int32(row)
				}
				add(targets, repeated, r.WeightsOf(int32(row)))
			}
		}
	}
	return countingSort(columns, r.Weights != nil, sources)
}

// sortRows orders each row by its targets, and equal targets by their weights.
func (r Rows) sortRows() {
	eachRun(len(r.Offsets)-1, func(from, to int) {
		var words []uint64
		for row := int32(from); int(row) < to; row++ {
			targets, weights := r.Neighbours(row), r.WeightsOf(row)
			if weights == nil {
				slices.Sort(targets)
				continue
			}
			words = resized(words, len(targets))
			for i, target := range targets {
				words[i] = uint64(target)<<32 | uint64(math.Float32bits(weights[i]))
			}
			slices.Sort(words)
			for i, word := range words {
				targets[i], weights[i] = int32(word>>32), math.Float32frombits(uint32(word))
			}
		}
	})
}

// mergeRepeats leaves one entry for each target of a sorted row, with the sum of their weights.
func (r Rows) mergeRepeats() Rows {
	kept, from := int64(0), int64(0)
	for row := 1; row < len(r.Offsets); row++ {
		first := kept
		for e := from; e < r.Offsets[row]; e++ {
			if kept == first || r.Targets[e] != r.Targets[kept-1] {
				r.Targets[kept] = r.Targets[e]
				if r.Weights != nil {
					r.Weights[kept] = r.Weights[e]
				}
				kept++
			} else if r.Weights != nil {
				r.Weights[kept-1] = min(r.Weights[kept-1]+r.Weights[e], math.MaxFloat32)
			}
		}
		from, r.Offsets[row] = r.Offsets[row], kept
	}
	r.Targets = trimmed(r.Targets, int(kept))
	if r.Weights != nil {
		r.Weights = trimmed(r.Weights, int(kept))
	}
	return r
}
