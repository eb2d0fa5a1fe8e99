package files

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory/hugepage"
)

// pairFile gathers the rows of a table of edges or of items from several goroutines.
type pairFile struct {
	*pairSource
	buffers  *sync.Pool // of *graph.Batch, so that each run of rows costs one exact copy
	keptEnds hugepage.Arena[int32]

	mu       sync.Mutex
	rows     int  // with those of weight 0
	unsummed bool // the batches have been condensed, or hold returns
}

// readPairs returns the number of rows that were not skipped.
func (s *pairSource) readPairs(ctx context.Context) (int, error) {
	f := &pairFile{pairSource: s, buffers: &sync.Pool{New: func() any { return new(graph.Batch) }}}
	err := s.table.Read(ctx, runtime.GOMAXPROCS(0), func(rows *tabular.Rows) error { return s.explain(f.add(rows)) })
	if f.unsummed && err == nil {
		s.batches = slices.DeleteFunc([]graph.Batch{keepWhere(graph.Condense(s.batches, false), isPositive)}, func(b graph.Batch) bool { return len(b.From) == 0 })
	}
	if !s.table.Weighted() {
		for i := range s.batches {
			s.batches[i].Weights = nil
		}
	}
	return f.rows, err
}

func (s *pairSource) explain(err error) error {
	if errors.Is(err, ids.ErrFull) {
		return fmt.Errorf("the graph has more than %d nodes, or 16 GiB of ids; search a part of it, or give --spark", s.limit)
	}
	return err
}

func (f *pairFile) add(rows *tabular.Rows) error {
	batch, _ := f.buffers.Get().(*graph.Batch)
	defer f.buffers.Put(batch)
	batch.Weights = batch.Weights[:0]
	from, to := f.from.NewQueue(batch.From[:0]), f.to.NewQueue(batch.To[:0])
	read := readFileWeight
	if f.table.HasReturns() {
		read = readWeight
	}
	for weighted := f.table.Has(fileEdgeWeight); rows.Next(); {
		from.Add(rows.Cell(fileSource))
		to.Add(rows.Cell(fileTarget))
		if weighted {
			weight, err := read(rows, fileEdgeWeight, 1)
			if err != nil {
				return err
			}
			batch.Weights = append(batch.Weights, float32(weight))
		}
	}
	var fromErr, toErr error
	batch.From, fromErr = from.Numbers()
	batch.To, toErr = to.Numbers()
	if err := cmp.Or(fromErr, toErr); err != nil {
		return err
	}
	return f.keep(batch)
}

func (f *pairFile) keep(batch *graph.Batch) error {
	const mostRepeats = 6
	kept := keepWhere(*batch, func(weight float32) bool { return weight != 0 })
	kept = graph.Batch{From: f.keptEnds.Clone(kept.From), To: f.keptEnds.Clone(kept.To), Weights: slices.Clone(kept.Weights)}
	var sample []uint64
	for i, from := range kept.From {
		sample = sampleOf(sample, uint64(from)<<32|uint64(kept.To[i]))
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.rows, f.unsummed = f.rows+len(batch.From), f.unsummed || f.table.HasReturns() && slices.ContainsFunc(kept.Weights, isNegative)
	if len(kept.From) > 0 {
		f.batches = append(f.batches, kept)
	}
	if f.repeats.add(len(kept.From), sample, mostRepeats) {
		f.batches, f.unsummed = []graph.Batch{graph.Condense(f.batches, true)}, true
		f.repeats.held = len(f.batches[0].From)
	}
	f.rowBytes = int64(f.repeats.held) * (bytesPerPair + bytesPerWeight*int64(min(1, len(batch.Weights))))
	return f.room.require(need(f.rowBytes, f.from, f.to))
}

func isPositive(weight float32) bool { return weight > 0 }
func isNegative(weight float32) bool { return weight < 0 }

// keepWhere drops the other rows, in place.
func keepWhere(batch graph.Batch, wanted func(weight float32) bool) graph.Batch {
	if len(batch.Weights) == 0 {
		return batch
	}
	size := 0
	for i, weight := range batch.Weights {
		if wanted(weight) {
			batch.From[size], batch.To[size], batch.Weights[size] = batch.From[i], batch.To[i], weight
			size++
		}
	}
	return graph.Batch{From: batch.From[:size], To: batch.To[:size], Weights: batch.Weights[:size]}
}

// numberKeys returns the number of each key in the table.
func numberKeys(table *ids.Table, keys []string) ([]int32, error) {
	queue := table.NewQueue(make([]int32, 0, len(keys)))
	for _, key := range keys {
		queue.Add([]byte(key))
	}
	return queue.Numbers()
}
