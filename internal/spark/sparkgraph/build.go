// Package sparkgraph keeps a graph as tables on a Spark cluster, and computes on it in SQL.
package sparkgraph

import (
	"fmt"
	"strings"

	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/progress"
	"github.com/kith/kith/internal/spark"
)

// Source is a graph as it was loaded. Each relation is a view's name, or a query in brackets.
type Source struct {
	People string // id BIGINT, key STRING; both are distinct
	Links  *Pairs // nil without links
	Kinds  []Kind
	// Log has the dated purchases of every kind: a BIGINT, b BIGINT, day INT, w DOUBLE. No two items share a b, even
	// across kinds, and the rest is as in graph.Purchase. It is empty without dates. Kinds must have these items too.
	Log       string
	LogTitles string // id BIGINT, title STRING; one row for each b of Log
}

// Pairs links the person a to the person or the item b. Repeated pairs count once, unless they have weights, which add up.
type Pairs struct {
	Relation string // a BIGINT, b BIGINT, w DOUBLE
	Weighted bool
}

// Kind is one kind of item.
type Kind struct {
	Pairs
	Name   string
	Traits bool
	Titles string // id BIGINT, title STRING, property INT; one row for each item
}

// hashFromZero is the number that Spark's xxhash64, which starts from the seed 42, hashes to 0. A key after it thus gets its plain XXH64.
const hashFromZero = -365884300664092260

// Hash returns SQL for a hash of a key. With the attempt 0 it is the key's matrix.Hash.
func Hash(key string, attempt int) string {
	return fmt.Sprintf("xxhash64(%dL, %s)", int64(hashFromZero)+int64(attempt), key)
}

// listLength is about the most entries in one row of an adjacency table. A longer list is cut up, so that no row is large.
const listLength = 4096

// table is one sparse matrix on the cluster.
type table struct {
	matrix.Table
	name     string  // of the kind of item
	entries  int64   // without the diagonal
	median   float64 // of the weights; 0 if there are none
	byRow    string  // id, list: each person's columns
	byColumn string  // id, list: each column's people; for links the same view
	rowSizes string  // id, entries, total
	columns  string  // id, entries, total, title, property; for links, the people
}

// Build turns a source into tables that suit passes.
func Build(job *spark.Job, source Source) (*Graph, error) {
	phase := progress.Begin(job.Context(), "build graph", "edges", 0)
	defer phase.End()
	g := &Graph{job: job, logTitles: source.LogTitles}
	g.steps.Serve = g.serve
	if links := source.Links; links != nil {
		both := "(SELECT inline(array(named_struct('a', a, 'b', b), named_struct('a', b, 'b', a))), w FROM " + links.Relation + " WHERE a <> b)"
		g.addTable(matrix.Links, Kind{Pairs: Pairs{both, links.Weighted}}, phase)
	}
	for _, kind := range source.Kinds {
		if kind.Traits {
			g.addTable(matrix.Traits, kind, phase)
		} else {
			g.addTable(matrix.Items, kind, phase)
		}
	}
	if source.Log != "" { // it is read at every cut
		g.log = g.save("a BIGINT, b BIGINT, day INT, w DOUBLE", "SELECT a, b, day, w FROM "+source.Log)
	}
	g.addPeople(source.People)
	return g, job.Err()
}

// addTable leaves out a table without entries.
func (g *Graph) addTable(tableKind matrix.TableKind, kind Kind, phase *progress.Phase) {
	t := &table{Table: matrix.Table{Kind: tableKind, Index: len(g.tables)}, name: kind.Name}
	var entries string
	if kind.Weighted {
		entries = g.save("a BIGINT, b BIGINT, w FLOAT", "SELECT a, b, float(least(greatest(sum(w), 1e-37D), 3e38D)) FROM "+kind.Relation+" GROUP BY a, b")
		t.median = g.median(entries)
	} else {
		entries = g.save("a BIGINT, b BIGINT", "SELECT DISTINCT a, b FROM "+kind.Relation)
	}
	t.rowSizes, t.byRow, t.entries = g.group(t, entries, "a", "b")
	if t.entries == 0 {
		return
	}
	t.byColumn = t.byRow
	if tableKind != matrix.Links {
		var sizes string
		sizes, t.byColumn, _ = g.group(t, entries, "b", "a")
		t.columns = g.save("id BIGINT, entries BIGINT, total DOUBLE, title STRING, property INT",
			"SELECT id, entries, total, title, property FROM "+sizes+" JOIN "+kind.Titles+" USING (id)")
		t.Columns = int(g.count("SELECT count(*) FROM " + t.columns))
		t.Holders, t.Totals, t.Property = baseColumn(t.Domain(), "entries"), baseColumn(t.Domain(), "total"), baseColumn(t.Domain(), "property")
	}
	phase.Add(int(t.entries))
	g.tables = append(g.tables, t)
}

// median takes about 100,000 of the weights.
func (g *Graph) median(entries string) float64 {
	stride := g.count("SELECT count(*) FROM "+entries)/100_000 + 1
	rows := g.query(fmt.Sprintf("SELECT percentile_disc(0.5) WITHIN GROUP (ORDER BY w) FROM %s WHERE pmod(xxhash64(a, b), %d) = 0", entries, stride))
	if rows.Len == 0 {
		return 0
	}
	return rows.Floats[0][0]
}

// entry is SQL for the value that matrix.Table gives to the weight w.
func (t *table) entry() string {
	if t.median == 0 {
		return "1D"
	}
	return fmt.Sprintf("coalesce(greatest(log2(1 + w / %s), %s), 1D)", spark.Double(t.median), spark.Double(matrix.LeastEntry))
}

// group makes the lists of one end's other ends. A pass then joins a row for each list, and not one for each entry.
func (g *Graph) group(t *table, entries, from, to string) (sizes, lists string, count int64) {
	sizes = g.save("id BIGINT, entries BIGINT, total DOUBLE", fmt.Sprintf("SELECT %s, count(*), sum(%s) FROM %s GROUP BY 1", from, t.entry(), entries))
	rows := g.query("SELECT sum(entries), max(entries) FROM " + sizes)
	if rows.Len == 0 || rows.Ints[0][0] == 0 {
		return "", "", 0
	}
	element, elementType, diagonal := "e."+to, "BIGINT", "id"
	if t.median > 0 {
		element, elementType = "named_struct('target', e."+to+", 'w', w)", "STRUCT<target:BIGINT,w:FLOAT>"
		diagonal = "named_struct('target', id, 'w', float(" + spark.Double(t.median) + "))" // which counts as 1
	}
	part := "0L"
	entries += " AS e"
	if rows.Ints[1][0] > listLength {
		part = fmt.Sprintf("pmod(xxhash64(e.%s), coalesce(hubs.entries DIV %d + 1, 1))", to, listLength)
		entries += fmt.Sprintf(" LEFT JOIN (SELECT id, entries FROM %s WHERE entries > %d) AS hubs ON hubs.id = e.%s", sizes, listLength, from)
	}
	parts := fmt.Sprintf("SELECT e.%s AS id, %s AS part, %s AS element FROM %s", from, part, element, entries)
	if t.Kind == matrix.Links {
		parts += " UNION ALL SELECT id, 0L, " + diagonal + " FROM " + sizes
	}
	// Gathering after the shuffle spares it lists of one element.
	lists = g.save("id BIGINT, list ARRAY<"+elementType+">", "SELECT id, collect_list(element) FROM (SELECT * FROM ("+parts+") DISTRIBUTE BY id, part) GROUP BY id, part")
	return sizes, lists, rows.Ints[0][0]
}

// unpacked continues a FROM that has a list, and gives its entries as target and, with weights, w.
func (t *table) unpacked() string {
	if t.median == 0 {
		return "LATERAL VIEW explode(list) AS target"
	}
	return "LATERAL VIEW inline(list) AS target, w"
}

func (g *Graph) addPeople(people string) {
	schema, joins := "id BIGINT, key STRING, hash BIGINT, fold INT", ""
	columns := []string{"id, key, hash", fmt.Sprintf("int(%s & %d)", draw(matrix.FoldSalt), matrix.Lanes-1)}
	for i, t := range g.tables {
		schema, joins = schema+fmt.Sprintf(", entries%d BIGINT, total%[1]d DOUBLE", i), joins+" LEFT JOIN "+t.rowSizes+" USING (id)"
		columns = append(columns, fmt.Sprintf("coalesce(%s.entries, 0L), coalesce(%[1]s.total, 0D)", t.rowSizes))
		t.Entries = baseColumn(matrix.People, fmt.Sprint("entries", i))
	}
	g.people = g.save(schema, fmt.Sprintf("SELECT %s FROM (SELECT id, key, %s AS hash FROM %s) %s", strings.Join(columns, ", "), Hash("key", 0), people, joins))
	g.size = int(g.count("SELECT count(*) FROM " + g.people))
	if t := g.links(); t != nil {
		t.columns, t.Columns, t.Holders, t.Totals = g.people, g.size, t.Entries.Shifted(1), baseColumn(matrix.People, "total0").Shifted(1)
	}
}
