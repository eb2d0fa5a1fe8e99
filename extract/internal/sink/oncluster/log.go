package oncluster

import (
	"fmt"

	"github.com/kith/kith/extract/internal/dates"
	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/spark"
)

const markSchema = "day BIGINT, amount DOUBLE"

func writeMark(u *spark.Upload, mark sink.Mark) *spark.Upload {
	return u.Int(int64(mark.Day)).Float(float64(mark.Amount))
}

// extendPaths takes each path one step on. The paths that share an amount have the same origin.
func (s *Sink) extendPaths(paths, hops string, ends nodes, chain sink.Chain, step int) (string, error) {
	joined := paths + " AS paths JOIN " + hops + " AS hops ON hops.a = paths.b"
	if read := chain.Steps[step-1].Ends; read != nil {
		marks, err := upload(s.Loader, "id BIGINT, "+markSchema, read(ends), func(u *spark.Upload, n sink.MarkedNode) { writeMark(u.Int(n.ID), n.Mark).End() })
		if err != nil {
			return "", err
		}
		joined += " JOIN " + marks + " AS ends ON ends.id = hops.b"
	}
	holderOf := func(place sink.Place) string {
		switch {
		case place.Step != step:
			return "paths"
		case place.AtEnd:
			return "ends"
		}
		return "hops"
	}
	origin := "origin"
	if chain.Amount.Step == step {
		origin = "monotonically_increasing_id()"
	}
	return s.Save("a BIGINT, b BIGINT, "+markSchema+", origin BIGINT", fmt.Sprintf("SELECT paths.a, hops.b, %s.day, %s.amount, %s FROM %s WHERE hops.b <> paths.a AND %[1]s.day <> %[5]d",
		holderOf(chain.Day), holderOf(chain.Amount), origin, joined, dates.None)), nil
}

func (s *Sink) logPaths(kind sink.Kind, chain sink.Chain, paths, items string) (logged bool) {
	amount := "amount"
	if step := chain.Amount.Step; step > 0 && step < len(chain.Steps) {
		amount += " / count(*) OVER (PARTITION BY origin)"
	}
	rows := s.Save("a BIGINT, b BIGINT, "+markSchema, "SELECT a, b, day, "+amount+" FROM "+paths+" LEFT SEMI JOIN "+items+" ON id = b")
	if sizes := s.Query("SELECT count(DISTINCT b), count(*) FROM " + rows); sizes.Len > 0 && chain.EndsAtOrders(sizes.Ints[0][0], sizes.Ints[1][0]) {
		rows, items = "(SELECT a, -1L AS b, day, amount FROM "+rows+")", "(SELECT -1L AS id, "+spark.Quote(kind.Name)+" AS title, -1L AS node)"
	}
	return s.addLog(kind, rows, items)
}

// addLog takes a relation of a, b, day and amount, and items as add does. It reports whether there is any row.
func (s *Sink) addLog(kind sink.Kind, rows, items string) (logged bool) {
	if s.Count("SELECT count(*) FROM "+rows) == 0 {
		return false
	}
	// One node may be an item of two kinds, which the log keeps apart.
	idOf := func(column string) string {
		if len(s.logs) == 0 {
			return column
		}
		return fmt.Sprintf("xxhash64(%s, %d)", column, len(s.logs))
	}
	s.logItems = append(s.logItems, fmt.Sprintf("SELECT %s AS id, title, node, %s AS kind FROM %s LEFT SEMI JOIN %s ON b = id", idOf("id"), spark.Quote(kind.Name), items, rows))
	s.logs = append(s.logs, fmt.Sprintf("SELECT a, %s AS b, int(day) AS day, amount AS w FROM %s", idOf("b"), rows))
	return true
}

// catalogue is a sink.Catalogue.
type catalogue struct {
	Loader
	view string // id, title, node, kind
}

func (c catalogue) Find(wanted sink.Wanted) ([]int64, error) {
	nodes, titles := c.Job.NewUpload("node BIGINT"), c.Job.NewUpload("title STRING")
	for _, id := range wanted.Nodes {
		nodes.Int(id).End()
	}
	for _, title := range wanted.Titles {
		titles.Text(title).End()
	}
	rows := c.Query(fmt.Sprintf("SELECT id FROM %s WHERE array_contains(array(%s), kind) OR node IN (SELECT node FROM %s) OR title IN (SELECT title FROM %s) ORDER BY id",
		c.view, List(append([]string{""}, wanted.Kinds...)), c.Finish(nodes), c.Finish(titles)))
	if rows.Len == 0 {
		return nil, c.Job.Err()
	}
	return rows.Ints[0], nil
}
