package extract

import (
	"context"
	"fmt"
	"math"
	"path/filepath"
	"runtime"
	"strings"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/progress"
)

const maxFileNodes = 1_000_000_000

// graphFiles reads the edges and the items, whose nodes share one numbering.
type graphFiles struct {
	format   tabular.Spec
	maxNodes int
	nodes    *ids.Table

	edgeTable *tabular.Table // nil without a file of edges
	edges     []graph.Batch
	holdings  []graph.Holdings
}

func (f Files) readGraph(ctx context.Context, format tabular.Spec, maxNodes int) (*graph.Graph, error) {
	r := &graphFiles{format: format, maxNodes: maxNodes, nodes: ids.New(maxNodes)}
	if f.Edges != "" {
		if err := r.readEdges(ctx, f.Edges); err != nil {
			return nil, err
		}
		r.format.Chosen, r.format.Delimiter = nil, 0 // they describe the edges
	}
	for _, path := range f.Items {
		if err := r.readItems(ctx, path); err != nil {
			return nil, err
		}
	}
	return r.build(ctx)
}

func (r *graphFiles) readEdges(ctx context.Context, path string) (err error) {
	spec := r.format
	spec.Name, spec.Columns = "edges", fileEdgeColumns
	spec.Advice = "name them with --columns SOURCE,TARGET[,WEIGHT]"
	t, err := tabular.Open(ctx, path, spec)
	if err != nil {
		return err
	}
	defer t.Close()
	if len(spec.Chosen) == 0 {
		if err := settleEdgeColumns(t); err != nil {
			return err
		}
	}
	r.edgeTable = t
	r.edges, err = (&pairFile{from: r.nodes, to: r.nodes, limit: r.maxNodes}).read(ctx, t)
	return err
}

func (r *graphFiles) readItems(ctx context.Context, path string) error {
	spec := r.format
	spec.Name, spec.Columns = "items", fileItemColumns
	spec.Advice = "start the file with the header node,item or node,item,weight"
	t, err := tabular.Open(ctx, path, spec)
	if err != nil {
		return err
	}
	defer t.Close()
	if len(spec.Chosen) == 0 {
		if err := settleThirdColumn(t); err != nil {
			return err
		}
	}
	items := ids.New(r.maxNodes)
	batches, err := (&pairFile{from: r.nodes, to: items, limit: r.maxNodes}).read(ctx, t)
	if err != nil {
		return err
	}
	if len(batches) == 0 {
		return t.Errorf(t.FirstLine(), "the file gives no node an item; check that it is the file of items")
	}
	kind, _, _ := strings.Cut(filepath.Base(t.Name()), ".")
	r.holdings = append(r.holdings, graph.Holdings{Kind: kind, Titles: items.Keys(), Batches: batches})
	return nil
}

func (r *graphFiles) build(ctx context.Context) (*graph.Graph, error) {
	defer progress.Begin(ctx, "build graph", "", 0).End()
	keys := r.nodes.Keys()
	r.nodes = nil
	runtime.GC() // the table of ids is about as large as what Build needs
	g, _ := graph.Build(keys, r.edges, r.holdings...)
	if t := r.edgeTable; t != nil {
		if g.Edges() == 0 {
			return nil, t.Errorf(t.FirstLine(), "the file has no edge between two different nodes; check that it is the file of edges")
		}
		warnOfHeaderAsEdge(t, g)
	}
	return g, nil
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
