package files

import (
	"context"
	"fmt"
	"math"
	"runtime"
	"sync"

	"github.com/kith/kith/extract/internal/ids"
	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/memory"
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

	room     room
	edges    *pairSource   // nil without a file of edges
	items    []*pairSource // one for each of Items
	holdings []graph.Holdings
	log      []graph.DatedKind
}

// readGraph returns the graph, and what the other files' ids are looked up in.
func (f Files) readGraph(ctx context.Context, format tabular.Spec, maxNodes int) (*graph.Graph, *graphNodes, error) {
	r := &graphFiles{Files: f, maxNodes: maxNodes, nodes: ids.New(maxNodes), room: room{available: memory.Available()}}
	if f.Edges != "" {
		if err := f.refusePartAsEdges(ctx); err != nil {
			return nil, nil, err
		}
		if err := r.readEdges(ctx, format); err != nil {
			return nil, nil, err
		}
		format.Chosen, format.Delimiter = nil, 0 // they describe the edges
	}
	for i := range f.Items {
		if err := r.readItems(ctx, i, format); err != nil {
			return nil, nil, err
		}
	}
	if f.Dated && r.log == nil {
		return nil, nil, errUndated
	}
	var tables []*tabular.Table
	for _, s := range append([]*pairSource{r.edges}, r.items...) {
		if s != nil && s.table != nil {
			tables = append(tables, s.table)
		}
	}
	if err := checkDrops(format.Drops, tables); err != nil {
		return nil, nil, err
	}
	return r.build(ctx)
}

func edgeSpec(spec tabular.Spec) tabular.Spec {
	spec.Name, spec.Columns, spec.FindEnds = "edges", fileEdgeColumns, findEdgeEnds
	spec.Flag, spec.Advice = "--columns", "name them with --columns SOURCE,TARGET[,WEIGHT]"
	return spec
}

func (r *graphFiles) readEdges(ctx context.Context, format tabular.Spec) error {
	r.edges = &pairSource{spec: edgeSpec(format), from: r.nodes, to: r.nodes}
	return r.read(ctx, r.Edges, r.edges)
}

func (r *graphFiles) read(ctx context.Context, path string, s *pairSource) (err error) {
	s.file, s.table, err = r.open(ctx, path, s.spec)
	if err != nil {
		return err
	}
	defer s.file.Close()
	s.limit, s.order, s.room = r.maxNodes, dateOrders[r.DateOrder], r.room
	if s.table != nil {
		err = s.readTable(ctx)
		s.summary = s.table.Summary()
	} else {
		r.aliases, err = s.readNetwork(ctx)
	}
	if err != nil {
		return err
	}
	r.report(path, s.spec.Name, s.summary)
	r.room.earlier += need(s.rowBytes, s.from, s.to) - need(0, s.from)
	s.from, s.to = nil, nil // so that build can free them
	return nil
}

func (r *graphFiles) build(ctx context.Context) (*graph.Graph, *graphNodes, error) {
	defer progress.Begin(ctx, "build graph", "", 0).End()
	keys, nodes := r.nodes.Keys(), &graphNodes{aliases: r.aliases}
	r.nodes = nil
	runtime.GC() // the table of ids is about as large as what Build needs
	var edges []graph.Batch
	if r.edges != nil {
		edges = r.edges.batches
	}
	for _, s := range r.items {
		s.warnOfGiant(keys)
	}
	if r.JoinIDs {
		keys, nodes.spellings = r.joinNodes(keys)
	}
	var warning sync.WaitGroup
	warning.Go(func() {
		warnOfSpellings(keys, "nodes")
		warnOfPlaceholders(keys, r.KeepIDs)
	})
	g, nodeOf := graph.Build(keys, edges, r.holdings...)
	if r.log != nil {
		graph.AddLog(g, nodeOf, r.log...)
	}
	warning.Wait()
	nodes.graph = g
	if r.edges != nil && g.Edges() == 0 {
		return nil, nil, problem.BadInput.Errorf("%s: %s", r.edges.file.Name, noEdgeInFile)
	}
	if r.edges != nil && r.edges.table != nil {
		warnOfHeaderAsEdge(r.edges.table, g)
	}
	return g, nodes, nil
}

var lackingNotes = [...]string{"a row has no weight, and counts as 0", "a row has no weight, and counts as 1"}

// readWeight returns instead, which is 0 or 1, for a row that has none.
func readWeight(rows *tabular.Rows, column, instead int) (float64, error) {
	if rows.Lacks(column) {
		rows.Note(lackingNotes[instead])
		return float64(instead), nil
	}
	weight, err := rows.Number(column)
	if math.Abs(weight) > math.MaxFloat32 {
		err = fmt.Errorf("the weight %v is above %.1e; scale the weights down", weight, math.MaxFloat32)
	}
	return weight, err
}

// readFileWeight is readWeight where none may be negative.
func readFileWeight(rows *tabular.Rows, column, instead int) (float64, error) {
	weight, err := readWeight(rows, column, instead)
	if weight < 0 {
		return 0, fmt.Errorf("the weight %v is negative; %s, or shift all weights to 0 or more", weight, rows.AdviceToDrop(column))
	}
	return weight, err
}
