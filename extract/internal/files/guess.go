package files

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/kith/kith/extract/internal/tabular"
	"github.com/kith/kith/internal/graph"
)

var (
	// konectHeader matches the first line of a KONECT file: its structure, and its kind of weights.
	konectHeader = regexp.MustCompile(`^%\s*(sym|asym|bip)\s+(\w+)`)
	// matrixBanner matches the first line of Matrix Market: its storage, its kind of values and its symmetry.
	matrixBanner = regexp.MustCompile(`(?i)^%+\s*MatrixMarket(?:\s+\w+\s+(\w+)\s+(\w+)\s+([\w-]+))?`)
)

// banner returns the parts of the file's first comment, in lower case, or nil if it does not match.
func banner(t *tabular.Table, pattern *regexp.Regexp) []string {
	if len(t.Comments()) == 0 {
		return nil
	}
	return pattern.FindStringSubmatch(strings.ToLower(t.Comments()[0]))
}

// settleColumns decides what the third column is, where the user has not.
func (s *pairSource) settleColumns() error {
	t := s.table
	konect, matrix := banner(t, konectHeader), banner(t, matrixBanner)
	switch {
	case konect != nil:
		if konect[2] == "unweighted" {
			t.Ignore(fileEdgeWeight)
		}
		if konect[1] == "bip" {
			s.twoModes = "this KONECT graph is bipartite"
		}
		return nil
	case matrix != nil && s.spec.TwoKinds && matrix[3] != "general" && matrix[3] != "":
		return t.Errorf(1, "a %s matrix links nodes to nodes; give it as EDGES, not as --items", matrix[3])
	case matrix != nil && (matrix[2] == "real" || matrix[2] == "integer" || matrix[2] == "double"):
		return nil
	}
	if err := s.settleThirdColumn(); err != nil {
		return err
	}
	if column := t.IgnoredIDs(); column > 0 {
		t.Warn(t.FirstLine(), fmt.Sprintf("ignored column %d, which holds ids too; choose the two ends, as in %s, and put quotes around an id that holds the delimiter",
			column, t.FlagFor("1", strconv.Itoa(column))))
	}
	if names := t.IgnoredNumbers(); names != nil {
		t.Warn(t.FirstLine(), ignoredNumbers(names)+t.FlagFor(t.Choice(t.Place(fileSource)), t.Choice(t.Place(fileTarget)), names[0]))
	}
	return nil
}

// ignoredNumbers starts a warning that ends with a flag.
func ignoredNumbers(columns []string) string {
	const shown = 10
	if len(columns) == 1 {
		return "ignored the numbers in the column " + columns[0] + "; to use them as the weight, give "
	}
	return "ignored the numbers in the columns " + strings.Join(columns[:min(len(columns), shown)], ", ") + "; to use one as the weight, give its name as in "
}

// settleThirdColumn decides whether an unnamed third column is a weight.
func (s *pairSource) settleThirdColumn() error {
	t := s.table
	if !t.Unnamed(fileEdgeWeight) {
		return nil
	}
	cells := t.Sample(fileEdgeWeight)
	switch {
	case !slices.ContainsFunc(cells, tabular.IsNumber):
		t.Ignore(fileEdgeWeight)
	case couldBeTimes(cells):
		return t.Errorf(t.FirstLine(), "the third column has no name, and may be a weight or a time; "+
			"give %s if it is a weight, or %s if not", t.FlagFor("1,2,3"), t.FlagFor("1,2"))
	case t.CountsRows(fileSource):
		t.Warn(t.FirstLine(), "took the unnamed third column as the weight, and the first as ids though it counts the rows; "+
			"give "+t.FlagFor("2,3")+" if the ids are in the second and third, or "+t.FlagFor("1,2")+" if there is no weight")
	default:
		t.Warn(t.FirstLine(), "took the unnamed third column as the weight; give "+t.FlagFor("1,2")+" if it is not")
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
	const clockTicks = 50
	return tabular.CouldBeTimes(cells) || slices.IsSorted(values) && len(slices.Compact(values)) >= clockTicks && slices.Max(values) > clockTicks
}

// warnOfUnusedNumbers names the numeric columns of a file of seeds or weights that kith ignores.
// Seeds may come with many other columns, as in an export of customers.
func warnOfUnusedNumbers(t *tabular.Table, spec tabular.Spec) {
	for _, name := range t.IgnoredNumbers() {
		if spec.Name == "weights" {
			t.Warn(t.FirstLine(), "ignored the numbers in the column "+name+"; to use them with --weights, call that column weight")
		} else if spec.Name == "seeds" && slices.Contains(fileWeightNames, strings.ToLower(name)) {
			t.Warn(t.FirstLine(), "ignored the numbers in the column "+name+"; to use them, give the file as --weights")
		}
	}
}

// warnOfHeaderAsEdge spots a header with unknown names above ids that are words too, and pandas' 0,1 above ids that count from 1.
func warnOfHeaderAsEdge(t *tabular.Table, g *graph.Graph) {
	sources, targets := t.Sample(fileSource), t.Sample(fileTarget)
	if t.HasHeader() || !t.IsPlain() || len(sources) < 2 || len(targets) < 2 {
		return
	}
	isLeaf := func(key string) bool {
		node, ok := g.Find(key)
		return ok && len(graph.Adjacency(g).Neighbours(node)) == 1
	}
	const enough = 10 // in fewer rows, any node may be a leaf
	switch source, target := sources[0], targets[0]; {
	case !isLeaf(source):
	case t.MayHaveNumberedHeader() && len(sources) >= enough && !slices.Contains(targets, source):
		t.Warn(t.FirstLine(), "took the first row as an edge, though 0 appears in no other; if it numbers the columns, as pandas does, remove it")
	case isLeaf(target) && !tabular.IsNumber(source) && !tabular.IsNumber(target):
		t.Warn(t.FirstLine(), "took the first row as an edge, though its ids appear in no other; if it is a header, give --columns "+source+","+target)
	}
}
