package extract

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/neo"
)

// edgeKind is the mapped relationship types that are weighed alike, and so can be read in one pass.
type edgeKind struct {
	types    []string
	factor   float64
	property string
	weighted bool // whether the graph is, which any one type can make it
	shift    int  // above 0, both ends share one integer, and the target has this many bits of it

	eitherWay bool // an expansion also follows the relationships that arrive at a node
	asStored  bool // the source is the relationship's own start, not the node that was expanded
}

// edgeKinds groups the types that have relationships.
func (s *Source) edgeKinds(counts storeCounts, weighted bool) (kinds []edgeKind) {
	for _, r := range s.mapping.Relationships {
		if counts.edges[r.Type] == 0 {
			continue
		}
		factor := cmp.Or(r.Weight, 1)
		if i := slices.IndexFunc(kinds, func(k edgeKind) bool { return k.factor == factor && k.property == r.WeightProperty }); i >= 0 {
			kinds[i].types = append(kinds[i].types, r.Type)
		} else {
			kinds = append(kinds, edgeKind{types: []string{r.Type}, factor: factor, property: r.WeightProperty, weighted: weighted})
		}
	}
	return kinds
}

// anyOf is the type expression that matches each of the types.
func anyOf(types []string) string {
	quoted := make([]string, len(types))
	for i, name := range types {
		quoted[i] = neo.Name(name)
	}
	return strings.Join(quoted, "|")
}

// columns are what a query collects of the relationship r from a to b.
func (k edgeKind) columns() []string {
	columns := []string{"id(a)", "id(b)"}
	if k.shift > 0 {
		columns = []string{fmt.Sprintf("id(a) * %d + id(b)", int64(1)<<k.shift)}
	}
	if k.property != "" {
		columns = append(columns, orAbsent("r."+neo.Name(k.property)))
	}
	return columns
}

// edgeRecord is a record of an edgeKind's columns.
type edgeRecord struct {
	edgeKind
	sources, targets, weights []any
}

func (k edgeKind) recordOf(row *neo4j.Record) edgeRecord {
	record, next := edgeRecord{edgeKind: k, sources: listIn(row, 0)}, 1
	if k.shift == 0 {
		record.targets, next = listIn(row, 1), 2
	}
	if k.property != "" {
		record.weights = listIn(row, next)
	}
	return record
}

func (r *edgeRecord) ends(i int) (source, target int64) {
	source, _ = r.sources[i].(int64)
	if r.shift > 0 {
		return source >> r.shift, source & (1<<r.shift - 1)
	}
	target, _ = r.targets[i].(int64)
	return source, target
}

func (k edgeKind) arrow() string {
	if k.eitherWay {
		return "-"
	}
	return "->"
}

// expansion matches the relationships of the nodes $ids.
func (k edgeKind) expansion(and string) string {
	return "MATCH (a)-[r:" + anyOf(k.types) + "]" + k.arrow() + "(b) WHERE id(a) IN $ids" + and
}

// Weights are held to this range, so that their sums and squares fit a float32.
const (
	lightestEdge = 1e-15
	heaviestEdge = 1e15
)

// edgeSet gathers edges between positions in a nodeSet.
type edgeSet struct {
	batches []graph.Batch
	idPairs []idPair // in their place, in a page for the cluster

	unweighed tally
	rejected  tally
	warnings  []string
}

// addRecord keeps the relationships that join two indexed nodes.
func (e *edgeSet) addRecord(record *edgeRecord, index *idIndex) {
	from, to := make([]int32, len(record.sources)), make([]int32, len(record.sources))
	// A loop of its own lets the processor wait for many of these cache misses at once.
	for i := range from {
		source, target := record.ends(i)
		from[i], to[i] = index.find(source), index.find(target)
	}
	batch := graph.Batch{From: from[:0], To: to[:0]}
	for i := range from {
		if from[i] < 0 || to[i] < 0 || from[i] == to[i] {
			continue
		}
		if record.weighted {
			weight, ok := e.weightIn(record, i)
			if !ok {
				continue
			}
			batch.Weights = append(batch.Weights, weight)
		}
		batch.From, batch.To = append(batch.From, from[i]), append(batch.To, to[i])
	}
	e.addBatch(batch)
}

// idPair is a relationship by Neo4j's ids. Its weight is 1 in an unweighted graph.
type idPair struct {
	from, to int64
	weight   float32
}

// addIDPairs keeps all the relationships but loops, for the cluster to choose from.
func (e *edgeSet) addIDPairs(record *edgeRecord) {
	for i := range record.sources {
		from, to := record.ends(i)
		if weight, ok := e.weightIn(record, i); ok && from != to {
			e.idPairs = append(e.idPairs, idPair{from, to, cmp.Or(weight, 1)})
		}
	}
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
func (e *edgeSet) weightIn(record *edgeRecord, i int) (weight float32, ok bool) {
	switch {
	case !record.weighted:
		return 0, true
	case record.property == "":
		weight = e.weigh(true, record.factor)
	default:
		weight = e.weigh(record.weights[i], record.factor)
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

// report calls the set's entries by a plural, such as edges.
func (e *edgeSet) report(entries string) []string {
	return slices.Concat(e.warnings,
		e.unweighed.report(entries+" without a weight", "it was taken as 1"),
		e.rejected.report(entries+" left out because their weight is not a number of 0 or more", "store numbers"),
	)
}
