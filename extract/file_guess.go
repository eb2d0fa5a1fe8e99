package extract

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

// konectHeader matches the first line of a KONECT file: its structure, and its kind of weights.
var konectHeader = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+(\w+)`)

// settleEdgeColumns lets a KONECT header say what the columns are.
func settleEdgeColumns(t *tabular.Table) error {
	if comments := t.Comments(); len(comments) > 0 {
		if konect := konectHeader.FindStringSubmatch(comments[0]); konect != nil {
			return settleKonectColumns(t, konect[1], konect[2])
		}
	}
	return settleThirdColumn(t)
}

// settleThirdColumn decides whether an unnamed third column is a weight.
func settleThirdColumn(t *tabular.Table) error {
	if !t.Unnamed(fileEdgeWeight) {
		return nil
	}
	cells := t.Sample(fileEdgeWeight)
	switch {
	case !slices.ContainsFunc(cells, tabular.IsNumber):
		t.Ignore(fileEdgeWeight)
	case couldBeTimes(cells):
		return t.Errorf(t.FirstLine(), "the third column has no name, and may be a weight or a time; "+
			"give --columns 1,2,3 if it is a weight, or --columns 1,2 if not")
	default:
		t.Warn(t.FirstLine(), "took the unnamed third column as the weight; give --columns 1,2 if it is not")
	}
	return nil
}

func settleKonectColumns(t *tabular.Table, structure, weights string) error {
	if structure == "bip" {
		return t.Errorf(1, "this KONECT graph is bipartite, so 1 on the left and 1 on the right are different nodes; "+
			"put a letter before the ids of one side, and give --columns 1,2")
	}
	if weights == "unweighted" {
		t.Ignore(fileEdgeWeight)
	}
	return nil
}

// couldBeTimes reports whether numbers look like years, dates, Unix times or a running clock.
func couldBeTimes(cells []string) bool {
	var values []float64
	for _, cell := range cells {
		if value, err := strconv.ParseFloat(cell, 64); err == nil {
			values = append(values, value)
		}
	}
	if len(values) == 0 {
		return false
	}
	low, high := slices.Min(values), slices.Max(values)
	const smallestDate, clockTicks = 19000101, 50
	return low >= smallestDate || low >= 1900 && high <= 2100 ||
		slices.IsSorted(values) && len(slices.Compact(values)) >= clockTicks && high > clockTicks
}

// warnOfHeaderAsEdge spots a header with unknown names above ids that are words too.
func warnOfHeaderAsEdge(t *tabular.Table, g *graph.Graph) {
	sources, targets := t.Sample(fileSource), t.Sample(fileTarget)
	if t.HasHeader() || len(sources) < 2 || len(targets) < 2 {
		return
	}
	for _, key := range []string{sources[0], targets[0]} {
		node, ok := g.Find(key)
		if !ok || tabular.IsNumber(key) || len(graph.Adjacency(g).Neighbours(node)) != 1 {
			return
		}
	}
	t.Warn(t.FirstLine(), "took the first row as an edge, though its ids appear in no other; if it is a header, give --columns "+
		strings.Join([]string{sources[0], targets[0]}, ","))
}
