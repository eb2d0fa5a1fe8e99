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
	from, to *ids.Table // the same table for edges
	limit    int        // of each
	weighted bool
	buffers  sync.Pool // of *graph.Batch, so that each run of rows costs one exact copy

	mu      sync.Mutex
	batches []graph.Batch
	rows    int // with those of weight 0
}

func (f *pairFile) read(ctx context.Context, t *tabular.Table) ([]graph.Batch, error) {
	f.weighted, f.buffers.New = t.Has(fileEdgeWeight), func() any { return new(graph.Batch) }
	err := t.Read(ctx, runtime.GOMAXPROCS(0), func(rows *tabular.Rows) error { return f.explain(f.add(rows)) })
	// The pool keeps f alive for a while, so let go of these to free their memory.
	batches := f.batches
	f.from, f.to, f.batches = nil, nil, nil
	if !t.Weighted() {
		for i := range batches {
			batches[i].Weights = nil
		}
	}
	return batches, err
}

func (f *pairFile) explain(err error) error {
	if errors.Is(err, ids.ErrFull) {
		return fmt.Errorf("the graph has more than %d nodes, or 16 GiB of ids; search a part of it, or give --spark", f.limit)
	}
	return err
}

func (f *pairFile) add(rows *tabular.Rows) error {
	batch, _ := f.buffers.Get().(*graph.Batch)
	defer f.buffers.Put(batch)
	batch.From, batch.To, batch.Weights = batch.From[:0], batch.To[:0], batch.Weights[:0]
	from, to := make([][]byte, 0, ids.Block), make([][]byte, 0, ids.Block)
	for rows.Next() {
		from, to = append(from, rows.Cell(fileSource)), append(to, rows.Cell(fileTarget))
		if f.weighted {
			weight, err := readFileWeight(rows, fileEdgeWeight)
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
	f.keep(batch)
	return nil
}

func (f *pairFile) number(from, to [][]byte, batch *graph.Batch) error {
	var sources, targets [ids.Block]int32
	err := errors.Join(f.from.Number(from, sources[:]), f.to.Number(to, targets[:]))
	batch.From, batch.To = append(batch.From, sources[:len(from)]...), append(batch.To, targets[:len(to)]...)
	return err
}

func (f *pairFile) keep(batch *graph.Batch) {
	kept := linksOf(*batch)
	kept = graph.Batch{From: slices.Clone(kept.From), To: slices.Clone(kept.To), Weights: slices.Clone(kept.Weights)}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.rows += len(batch.From)
	if len(kept.From) > 0 {
		f.batches = append(f.batches, kept)
	}
}

// linksOf drops the rows of weight 0, in place.
func linksOf(batch graph.Batch) graph.Batch {
	if len(batch.Weights) == 0 {
		return batch
	}
	size := 0
	for i, weight := range batch.Weights {
		if weight > 0 {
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
