package files

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
	"sync"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

// pairFile gathers the rows of a table of edges or of items from several goroutines.
type pairFile struct {
	*pairSource
	buffers *sync.Pool // of *graph.Batch, so that each run of rows costs one exact copy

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
	batch.From, batch.To, batch.Weights = batch.From[:0], batch.To[:0], batch.Weights[:0]
	from, to := make([][]byte, 0, ids.Block), make([][]byte, 0, ids.Block)
	read := readFileWeight
	if f.table.HasReturns() {
		read = readWeight
	}
	for weighted := f.table.Has(fileEdgeWeight); rows.Next(); {
		from, to = append(from, rows.Cell(fileSource)), append(to, rows.Cell(fileTarget))
		if weighted {
			weight, err := read(rows, fileEdgeWeight, 1)
			if err != nil {
				return err
			}
			batch.Weights = append(batch.Weights, float32(weight))
		}
		if len(from) == ids.Block {
			if err := f.number(from, to, batch); err != nil {
				return err
			}
			from, to = from[:0], to[:0]
		}
	}
	if err := f.number(from, to, batch); err != nil {
		return err
	}
	return f.keep(batch)
}

func (f *pairFile) number(from, to [][]byte, batch *graph.Batch) error {
	var sources, targets [ids.Block]int32
	err := errors.Join(f.from.Number(from, sources[:]), f.to.Number(to, targets[:]))
	batch.From, batch.To = append(batch.From, sources[:len(from)]...), append(batch.To, targets[:len(to)]...)
	return err
}

func (f *pairFile) keep(batch *graph.Batch) error {
	const mostRepeats = 6
	kept := keepWhere(*batch, func(weight float32) bool { return weight != 0 })
	kept = graph.Batch{From: slices.Clone(kept.From), To: slices.Clone(kept.To), Weights: slices.Clone(kept.Weights)}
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
	numbers, block := make([]int32, len(keys)), make([][]byte, 0, ids.Block)
	for start := 0; start < len(keys); start += ids.Block {
		block = block[:0]
		for _, key := range keys[start:min(start+ids.Block, len(keys))] {
			block = append(block, []byte(key))
		}
		if err := table.Number(block, numbers[start:]); err != nil {
			return nil, err
		}
	}
	return numbers, nil
}
