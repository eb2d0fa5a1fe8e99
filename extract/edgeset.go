package extract

import (
	"cmp"
	"slices"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/neo"
)

// edgeKind is one mapped relationship type.
type edgeKind struct {
	config.Relationship
	weighted bool // whether the graph is, which any one type can make it
}

// columns are what a query collects of the relationship r from a to b.
func (k edgeKind) columns() []string {
	if k.WeightProperty == "" {
		return []string{"id(a)", "id(b)"}
	}
	return []string{"id(a)", "id(b)", orAbsent("r." + neo.Name(k.WeightProperty))}
}

// expansion matches the relationships of the nodes $ids. arrow is "->", or "-" for both directions.
func (k edgeKind) expansion(arrow, and string) string {
	return "MATCH (a)-[r:" + neo.Name(k.Type) + "]" + arrow + "(b) WHERE id(a) IN $ids" + and
}

// Weights are held to this range, so that their sums and squares fit a float32.
const (
	lightestEdge = 1e-15
	heaviestEdge = 1e15
)

// edgeSet gathers edges between positions in a nodeSet.
type edgeSet struct {
	batches []graph.Batch

	unweighed tally
	rejected  tally
	warnings  []string
}

// addRecord takes a record of kind's columns, and returns how many relationships it held.
func (e *edgeSet) addRecord(kind edgeKind, row *neo4j.Record, position func(id int64) int32) int {
	sources, targets := listIn(row, 0), listIn(row, 1)
	batch := graph.Batch{From: make([]int32, 0, len(sources)), To: make([]int32, 0, len(sources))}
	for i := range sources {
		source, _ := sources[i].(int64)
		target, _ := targets[i].(int64)
		from, to := position(source), position(target)
		if from < 0 || to < 0 || from == to {
			continue
		}
		if kind.weighted {
			weight, ok := e.weightIn(kind, row, i)
			if !ok {
				continue
			}
			batch.Weights = append(batch.Weights, weight)
		}
		batch.From, batch.To = append(batch.From, from), append(batch.To, to)
	}
	e.addBatch(batch)
	return len(sources)
}

func (e *edgeSet) addBatch(batch graph.Batch) {
	if len(batch.From) == 0 {
		return
	}
	if len(batch.From) < cap(batch.From)/2 {
		batch.From, batch.To = slices.Clone(batch.From), slices.Clone(batch.To)
	}
	e.batches = append(e.batches, batch)
}

// weightIn returns the weight of a record's relationship, which is 0 in an unweighted
// graph, and whether it is an edge.
func (e *edgeSet) weightIn(kind edgeKind, row *neo4j.Record, i int) (weight float32, ok bool) {
	switch {
	case !kind.weighted:
		return 0, true
	case kind.WeightProperty == "":
		weight = e.weigh(true, cmp.Or(kind.Weight, 1))
	default:
		weight = e.weigh(listIn(row, 2)[i], cmp.Or(kind.Weight, 1))
	}
	return weight, weight > 0
}

// weigh returns 0 for an edge that is left out.
func (e *edgeSet) weigh(value any, factor float64) float32 {
	amount, ok := amountOf(value)
	switch {
	case isAbsent(value):
		e.unweighed.add("")
		amount = 1
	case !ok:
		e.rejected.add(describe(value))
		return 0
	case amount == 0:
		return 0
	}
	return float32(min(max(amount*factor, lightestEdge), heaviestEdge))
}

func (e *edgeSet) merge(other edgeSet) {
	e.batches = append(e.batches, other.batches...)
	e.unweighed.merge(other.unweighed)
	e.rejected.merge(other.rejected)
	e.warnings = append(e.warnings, other.warnings...)
}

func (e *edgeSet) report() []string {
	return slices.Concat(e.warnings,
		e.unweighed.report("edges without a weight", "it was taken as 1"),
		e.rejected.report("edges left out because their weight is not a number of 0 or more", "store numbers"),
	)
}
