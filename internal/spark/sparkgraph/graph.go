package sparkgraph

import (
	"fmt"
	"strconv"
	"strings"
	"sync"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
)

// Graph is a matrix.Cluster. A failure ends its job, after which every method returns nothing, and Err says why.
type Graph struct {
	job    *spark.Job
	people string // id, key, hash, fold, and entriesN and totalN for each table
	size   int
	tables []*table

	log, logTitles string   // as in Source
	holdings       []*table // one for each call of HoldingsAt

	steps  spark.Lockstep[request]
	passes *progress.Phase // while Together runs

	mu      sync.Mutex
	pending []*array // in the order in which they were asked for
}

// Job returns the job that the graph lives in.
func (g *Graph) Job() *spark.Job { return g.job }

// Err implements matrix.Backend.
func (g *Graph) Err() error { return g.job.Err() }

// People implements matrix.Backend.
func (g *Graph) People() int { return g.size }

// PeopleView names a view with the columns id, key and hash.
func (g *Graph) PeopleView() string { return g.people }

// Tables implements matrix.Backend.
func (g *Graph) Tables() (tables []matrix.Table) {
	for _, t := range g.tables {
		tables = append(tables, t.Table)
	}
	return tables
}

func (g *Graph) links() *table {
	if len(g.tables) == 0 || g.tables[0].Kind != matrix.Links {
		return nil
	}
	return g.tables[0]
}

// Edges returns the number of linked pairs of people.
func (g *Graph) Edges() int {
	if t := g.links(); t != nil {
		return int(t.entries / 2)
	}
	return 0
}

// Items returns the number of items that somebody holds. Each value of a trait is one.
func (g *Graph) Items() (count int) {
	for _, t := range g.tables {
		if t.Kind != matrix.Links {
			count += t.Columns
		}
	}
	return count
}

// Find implements matrix.Cluster. The keys travel as data, so that they show in no log of statements.
func (g *Graph) Find(keys []string) map[string]matrix.Found {
	found := make(map[string]matrix.Found, len(keys))
	if len(keys) == 0 {
		return found
	}
	upload := g.job.NewUpload("key STRING")
	for _, key := range keys {
		upload.Text(key).End()
	}
	entries := []string{"0L"}
	for i := range g.tables {
		entries = append(entries, fmt.Sprint("entries", i))
	}
	rows := g.query("SELECT key, id, " + strings.Join(entries, " + ") + " FROM " + g.people + " LEFT SEMI JOIN " + g.finish(upload) + " USING (key)")
	for i := range rows.Len {
		found[rows.Texts[0][i]] = matrix.Found{Person: matrix.Person(rows.Ints[1][i]), Reached: rows.Ints[2][i] > 0}
	}
	return found
}

// mostInText is how many ids are cheaper to write into a statement than to upload.
const mostInText = 50_000

// among returns a relation with the column id.
func among[ID ~int64](g *Graph, ids []ID) string {
	if len(ids) > mostInText {
		return uploaded(g, ids)
	}
	// One text is parsed far faster than as many numbers.
	return "(SELECT bigint(id) AS id FROM explode(split('" + joined(ids) + "', ',')) AS listed(id))"
}

func uploaded[ID ~int64](g *Graph, ids []ID) (view string) {
	upload := g.job.NewUpload("id BIGINT")
	for _, id := range ids {
		upload.Int(int64(id)).End()
	}
	return g.finish(upload)
}

func joined[ID ~int64](ids []ID) string {
	texts := make([]string, len(ids))
	for i, id := range ids {
		texts[i] = strconv.FormatInt(int64(id), 10)
	}
	return strings.Join(texts, ",")
}

func (g *Graph) finish(upload *spark.Upload) string {
	view, err := upload.Finish()
	g.job.Fail(err)
	return view
}

func (g *Graph) save(schema, query string) string {
	view, err := g.job.Save(schema, query)
	g.job.Fail(err)
	return view
}

// query returns no rows if it fails.
func (g *Graph) query(query string) *spark.Rows {
	rows, err := g.job.Query(query)
	g.job.Fail(err)
	if err != nil {
		return &spark.Rows{}
	}
	return rows
}

func (g *Graph) count(query string) int64 {
	if rows := g.query(query); rows.Len > 0 {
		return rows.Ints[0][0]
	}
	return 0
}
