package database

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/neo"
)

// edgeKind is the mapped relationship types that are weighed alike, and so can be read in one pass.
type edgeKind struct {
	types    []string
	factor   float64
	property string
	weighted bool // whether the graph is, which any one type can make it
	shift    int  // above 0, both ends share one integer, and the target has this many bits of it

	timeProperty, amountProperty string // that these relationships give the log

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
	for _, property := range k.properties() {
		columns = append(columns, orAbsent("r."+neo.Name(property)))
	}
	return columns
}

func (k edgeKind) properties() []string {
	return slices.DeleteFunc(sortedSet([]string{k.property, k.timeProperty, k.amountProperty}), func(name string) bool { return name == "" })
}

// edgeRecord is a record of an edgeKind's columns.
type edgeRecord struct {
	edgeKind
	sources, targets, weights, times, amounts []any
}

func (k edgeKind) recordOf(row *neo4j.Record) edgeRecord {
	record, next := edgeRecord{edgeKind: k, sources: listIn(row, 0)}, 1
	if k.shift == 0 {
		record.targets, next = listIn(row, 1), 2
	}
	listOf := func(property string) []any {
		if at := slices.Index(k.properties(), property); at >= 0 {
			return listIn(row, next+at)
		}
		return nil
	}
	record.weights, record.times, record.amounts = listOf(k.property), listOf(k.timeProperty), listOf(k.amountProperty)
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

// weight returns the weight of a relationship, which is 0 in an unweighted graph, and whether it is an edge.
// It notes a fault only if the relationship matters.
func (r *edgeRecord) weight(i int, faults *weightFaults, matters func() bool) (weight float32, ok bool) {
	if !r.weighted {
		return 0, true
	}
	weight = faults.weigh(columnOr(r.weights, i, true), r.factor, matters)
	return weight, weight > 0
}
