package oncluster

import (
	"cmp"
	"strings"

	"github.com/kith/kith/extract/internal/sink"
	"github.com/kith/kith/internal/spark"
)

// Loader writes the tables that a graph on the cluster is built from. A failure ends the job, whose Err then reports it.
type Loader struct{ Job *spark.Job }

// Save returns a view on a query's rows.
func (l Loader) Save(schema, query string) (view string) {
	view, err := l.Job.Save(schema, query)
	l.Job.Fail(err)
	return view
}

// Finish returns a view on an upload's rows.
func (l Loader) Finish(upload *spark.Upload) (view string) {
	view, err := upload.Finish()
	l.Job.Fail(cmp.Or(err, l.Job.Expect(2*upload.Rows())))
	return view
}

// Query returns no rows if it fails.
func (l Loader) Query(query string) *spark.Rows {
	rows, err := l.Job.Query(query)
	l.Job.Fail(err)
	if err != nil {
		return &spark.Rows{}
	}
	return rows
}

// Count returns the first value of a query, or 0.
func (l Loader) Count(query string) int64 {
	if rows := l.Query(query); rows.Len > 0 {
		return rows.Ints[0][0]
	}
	return 0
}

// upload sends a stream to the cluster, and returns a view on it. write gives the values of each row, and ends it.
func upload[Row any](l Loader, schema string, rows sink.Stream[Row], write func(*spark.Upload, Row)) (view string, err error) {
	var u *spark.Upload
	if err := rows(func() { u = l.Job.NewUpload(schema) }, func(row Row) { write(u, row) }); err != nil {
		return "", err
	}
	return l.Finish(u), nil
}

// Union returns a relation with the rows of all the queries.
func Union(queries []string) string { return "(" + strings.Join(queries, " UNION ALL ") + ")" }

// List writes texts as SQL's literals, with commas between.
func List(texts []string) string {
	quoted := make([]string, len(texts))
	for i, text := range texts {
		quoted[i] = spark.Quote(text)
	}
	return strings.Join(quoted, ", ")
}
