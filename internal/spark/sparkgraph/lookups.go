package sparkgraph

import (
	"fmt"

	"github.com/kith/kith/internal/graph/matrix"
)

// Node is a person, with their number of links.
type Node struct {
	ID     int64
	Key    string
	Degree int64
}

// Nodes describes people by their ids. The graph must have links.
func (g *Graph) Nodes(ids []int64) []Node {
	if len(ids) == 0 {
		return nil
	}
	rows := g.query("SELECT id, key, entries0 FROM " + g.people + " LEFT SEMI JOIN " + among(g, ids) + " USING (id)")
	nodes := make([]Node, rows.Len)
	for i := range nodes {
		nodes[i] = Node{rows.Ints[0][i], rows.Texts[1][i], rows.Ints[2][i]}
	}
	return nodes
}

// Link is an edge seen from one of its ends.
type Link struct {
	From, To int64
	Weight   float32 // 0 in an unweighted graph
}

// linksOf continues a SELECT of id, target and, with weights, w.
func (g *Graph) linksOf(ids []int64) string {
	t := g.links()
	return fmt.Sprintf(" FROM (SELECT * FROM %s LEFT SEMI JOIN %s USING (id)) %s WHERE target <> id", t.byRow, among(g, ids), t.unpacked())
}

// Links returns all the links of some people.
func (g *Graph) Links(ids []int64) []Link {
	if g.links() == nil || len(ids) == 0 {
		return nil
	}
	weight := "0F"
	if g.links().median > 0 {
		weight = "w"
	}
	rows := g.query("SELECT id, target, " + weight + g.linksOf(ids))
	links := make([]Link, rows.Len)
	for i := range links {
		links[i] = Link{rows.Ints[0][i], rows.Ints[1][i], float32(rows.Floats[2][i])}
	}
	return links
}

// LinkCount is how many links somebody has, and how many of them lead into a set.
type LinkCount struct{ Inward, All int }

// CountLinks returns the counts of those of the people who have a link.
func (g *Graph) CountLinks(people, set []int64) map[int64]LinkCount {
	counts := map[int64]LinkCount{}
	if g.links() == nil {
		return counts
	}
	rows := g.query("SELECT ends.id, count(inside.id), count(*) FROM (SELECT id, target" + g.linksOf(people) + ") AS ends LEFT JOIN " +
		among(g, set) + " AS inside ON inside.id = ends.target GROUP BY 1")
	for i := range rows.Len {
		counts[rows.Ints[0][i]] = LinkCount{int(rows.Ints[1][i]), int(rows.Ints[2][i])}
	}
	return counts
}

// Holdings says who holds some items of one kind. Seeds are not counted.
type Holdings struct {
	Kind                string
	OfMembers, OfOthers int64 // over all items of the kind
	Items               []Held
}

// Held is one item of Holdings.
type Held struct {
	Title           string
	Members, Others int64
	ByWitness       bool
}

// Holdings returns, for each kind, the items whose number of members is furthest above and below what their share of all holdings explains.
// members and seeds must not overlap. It also tells which of them the witness holds, if there is one.
func (g *Graph) Holdings(members, seeds, witness []int64) (kinds []Holdings) {
	const listed = 200 // each way
	sides := fmt.Sprintf("(SELECT id, 1 AS side FROM %s UNION ALL SELECT id, 2 FROM %s UNION ALL SELECT id, 3 FROM %s)", among(g, members), among(g, seeds), among(g, witness))
	for _, t := range g.tables {
		if t.Kind == matrix.Links {
			continue
		}
		counts := g.save("title STRING, members BIGINT, others BIGINT, witnessed BIGINT", fmt.Sprintf(
			`SELECT title, coalesce(members, 0L), entries - coalesce(members + seeds, 0L), coalesce(witnessed, 0L) FROM %s LEFT JOIN (
				SELECT target AS id, count_if(side = 1) AS members, count_if(side = 2) AS seeds, count_if(side = 3) AS witnessed
				FROM (SELECT * FROM %s JOIN %s USING (id)) %s GROUP BY 1) USING (id)`, t.columns, t.byRow, sides, t.unpacked()))
		totals := g.query("SELECT sum(members), sum(others) FROM " + counts)
		if totals.Len == 0 {
			return nil
		}
		kind := Holdings{Kind: t.name, OfMembers: totals.Ints[0][0], OfOthers: totals.Ints[1][0]}
		// The difference of square roots has about the same noise for every count (Freeman and Tukey, 1950).
		excess := fmt.Sprintf("sqrt(members) - sqrt((members + others) * %dD / %dD)", kind.OfMembers, kind.OfMembers+kind.OfOthers)
		rows := g.query(fmt.Sprintf("(SELECT * FROM %s WHERE %s > 0 ORDER BY %[2]s DESC, title LIMIT %d) UNION ALL (SELECT * FROM %[1]s WHERE %[2]s < 0 ORDER BY %[2]s, title LIMIT %[3]d)", counts, excess, listed))
		for i := range rows.Len {
			kind.Items = append(kind.Items, Held{rows.Texts[0][i], rows.Ints[1][i], rows.Ints[2][i], rows.Ints[3][i] > 0})
		}
		kinds = append(kinds, kind)
	}
	return kinds
}

// SharesAnything reports whether there is a link, or an item with two holders.
func (g *Graph) SharesAnything() bool {
	for _, t := range g.tables {
		if t.Kind == matrix.Links || t.entries > int64(t.Columns) {
			return true
		}
	}
	return false
}
