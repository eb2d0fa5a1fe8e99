package extract

import (
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"slices"
	"sync"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
)

const maxFileNodes = 1_000_000_000

// edgeFile gathers the edges of one table from several goroutines.
type edgeFile struct {
	ids      *ids.Table
	weighted bool
	buffers  sync.Pool // of *graph.Batch, so that each run of rows costs one exact copy

	mu      sync.Mutex
	batches []graph.Batch
}

func readEdgeFile(ctx context.Context, path string, spec tabular.Spec, maxNodes int) (*graph.Graph, error) {
	spec.Name, spec.Columns = "edges", fileEdgeColumns
	spec.Advice = "name them with --columns SOURCE,TARGET[,WEIGHT]"
	t, err := tabular.Open(ctx, path, spec)
	if err != nil {
		return nil, err
	}
	keys, batches, err := readEdgeRows(ctx, t, len(spec.Chosen) > 0, maxNodes)
	if t.Close(); err != nil {
		return nil, err
	}
	defer progress.Begin(ctx, "build graph", "", 0).End()
	runtime.GC() // the table of ids is about as large as what Build needs
	g, _ := graph.Build(keys, batches)
	if g.Edges() == 0 {
		return nil, t.Errorf(t.FirstLine(), "the file has no edge between two different nodes; check that it is the file of edges")
	}
	warnOfHeaderAsEdge(t, g)
	return g, nil
}

func readEdgeRows(ctx context.Context, t *tabular.Table, chosen bool, maxNodes int) ([]string, []graph.Batch, error) {
	if !chosen {
		if err := settleEdgeColumns(t); err != nil {
			return nil, nil, err
		}
	}
	f := &edgeFile{ids: ids.New(maxNodes), weighted: t.Has(fileEdgeWeight)}
	f.buffers.New = func() any { return new(graph.Batch) }
	err := t.Read(ctx, runtime.GOMAXPROCS(0), func(rows *tabular.Rows) error {
		err := f.add(rows)
		if errors.Is(err, ids.ErrFull) {
			return fmt.Errorf("the graph has more than %d nodes, or 16 GiB of ids; search a part of it", maxNodes)
		}
		return err
	})
	if err != nil {
		return nil, nil, err
	}
	// The pool keeps f alive for a while, and should not keep these.
	numbered, batches := f.ids, f.batches
	f.ids, f.batches = nil, nil
	return numbered.Keys(), batches, nil
}

func (f *edgeFile) add(rows *tabular.Rows) error {
	batch, _ := f.buffers.Get().(*graph.Batch)
	defer f.buffers.Put(batch)
	batch.From, batch.To, batch.Weights = batch.From[:0], batch.To[:0], batch.Weights[:0]
	ends := make([][]byte, 0, ids.Block)
	for rows.Next() {
		ends = append(ends, rows.Cell(fileSource), rows.Cell(fileTarget))
		if f.weighted {
			weight, err := readFileWeight(rows, fileEdgeWeight)
			if err != nil {
				return err
			}
			batch.Weights = append(batch.Weights, float32(weight))
		}
		if len(ends) == ids.Block {
			if err := f.number(ends, batch); err != nil {
				return err
			}
			ends = ends[:0]
		}
	}
	if err := f.number(ends, batch); err != nil {
		return err
	}
	f.keep(batch)
	return nil
}

func (f *edgeFile) number(ends [][]byte, batch *graph.Batch) error {
	var numbers [ids.Block]int32
	err := f.ids.Number(ends, numbers[:])
	for i := 0; i < len(ends); i += 2 {
		batch.From, batch.To = append(batch.From, numbers[i]), append(batch.To, numbers[i+1])
	}
	return err
}

func (f *edgeFile) keep(batch *graph.Batch) {
	if len(batch.From) == 0 {
		return
	}
	for i, weight := range batch.Weights {
		if weight == 0 { // no edge: as a self loop, Build drops it
			batch.To[i], batch.Weights[i] = batch.From[i], 1
		}
	}
	kept := graph.Batch{From: slices.Clone(batch.From), To: slices.Clone(batch.To), Weights: slices.Clone(batch.Weights)}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.batches = append(f.batches, kept)
}

func readFileWeight(rows *tabular.Rows, column int) (float64, error) {
	weight, err := rows.Number(column)
	switch {
	case err != nil:
	case weight < 0:
		err = fmt.Errorf("the weight %v is negative; remove such rows, or shift all weights to 0 or more", weight)
	case weight > math.MaxFloat32:
		err = fmt.Errorf("the weight %v is above %.1e; scale the weights down", weight, math.MaxFloat32)
	}
	return weight, err
}
