package files

import (
	"context"
	"fmt"
	"math"
	"runtime"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/problem"
	"github.com/kith/kith/internal/progress"
)

const (
	maxFileNodes = 1_000_000_000
	noEdgeInFile = "the file has no edge between two different nodes; check that it is the file of edges"
)

// graphFiles reads the edges and the items, whose nodes share one numbering.
type graphFiles struct {
	Files
	maxNodes int
	nodes    *ids.Table
	aliases  fileAliases

	edges    *pairSource // nil without a file of edges
	holdings []graph.Holdings
	log      []graph.DatedKind
}

func (f Files) readGraph(ctx context.Context, format tabular.Spec, maxNodes int) (*graph.Graph, fileAliases, error) {
	r := &graphFiles{Files: f, maxNodes: maxNodes, nodes: ids.New(maxNodes)}
	if f.Edges != "" {
		if err := r.readEdges(ctx, format); err != nil {
			return nil, r.aliases, err
		}
		format.Chosen, format.Delimiter = nil, 0 // they describe the edges
	}
	for i := range f.Items {
		if err := r.readItems(ctx, i, format); err != nil {
			return nil, r.aliases, err
		}
	}
	if f.Dated && r.log == nil {
		return nil, r.aliases, errUndated
	}
	g, err := r.build(ctx)
	return g, r.aliases, err
}

func edgeSpec(spec tabular.Spec) tabular.Spec {
	spec.Name, spec.Columns, spec.FindEnds = "edges", fileEdgeColumns, findEdgeEnds
	spec.Flag, spec.Advice = "--columns", "name them with --columns SOURCE,TARGET[,WEIGHT]"
	return spec
}

func (r *graphFiles) readEdges(ctx context.Context, format tabular.Spec) error {
	r.edges = &pairSource{spec: edgeSpec(format), from: r.nodes, to: r.nodes}
	return r.readPairs(ctx, r.Edges, r.edges)
}

func (r *graphFiles) readPairs(ctx context.Context, path string, s *pairSource) (err error) {
	s.file, err = r.open(ctx, path, s.spec.Name)
	if err != nil {
		return err
	}
	defer s.file.Close()
	s.limit, s.order = r.maxNodes, dateOrders[r.DateOrder]
	if s.file.Format.IsTable() {
		err = s.readTable(ctx)
	} else {
		r.aliases, err = s.readNetwork(ctx)
	}
	s.from, s.to = nil, nil // so that build can free them
	return err
}

func (r *graphFiles) build(ctx context.Context) (*graph.Graph, error) {
	defer progress.Begin(ctx, "build graph", "", 0).End()
	keys := r.nodes.Keys()
	r.nodes = nil
	runtime.GC() // the table of ids is about as large as what Build needs
	warnOfSpellings(keys, "nodes")
	warnOfPlaceholders(keys, r.KeepIDs)
	var edges []graph.Batch
	if r.edges != nil {
		edges = r.edges.batches
	}
	g, nodeOf := graph.Build(keys, edges, r.holdings...)
	if r.log != nil {
		graph.AddLog(g, nodeOf, r.log...)
	}
	if r.edges == nil {
		return g, nil
	}
	if g.Edges() == 0 {
		return nil, problem.BadInput.Errorf("%s: %s", r.edges.file.Name, noEdgeInFile)
	}
	if t := r.edges.table; t != nil {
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
