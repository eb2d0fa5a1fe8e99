package neo

import (
	"context"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"
)

// Labels returns the labels in use, sorted.
func (db *DB) Labels(ctx context.Context) ([]string, error) {
	return db.names(ctx, "CALL db.labels()")
}

// Types returns the relationship types in use, sorted.
func (db *DB) Types(ctx context.Context) ([]string, error) {
	return db.names(ctx, "CALL db.relationshipTypes()")
}

// PropertyNames returns every property name that was ever used, sorted.
func (db *DB) PropertyNames(ctx context.Context) ([]string, error) {
	return db.names(ctx, "CALL db.propertyKeys()")
}

// SampleProperties returns the property names of the first few thousand matches of x in pattern, sorted.
func (db *DB) SampleProperties(ctx context.Context, pattern string) ([]string, error) {
	return db.names(ctx, "MATCH "+pattern+" WITH x LIMIT 5000 UNWIND keys(x) AS name RETURN DISTINCT name")
}

func (db *DB) names(ctx context.Context, query string) ([]string, error) {
	rows, err := db.Query(ctx, query, nil)
	names := make([]string, len(rows))
	for i, row := range rows {
		names[i], _ = row.Values[0].(string)
	}
	slices.Sort(names)
	return names, err
}

// Count returns the number of matches of a pattern. Neo4j knows it without a scan
// for one label, or for one directed relationship with a label on at most one end.
func (db *DB) Count(ctx context.Context, pattern string) (int64, error) {
	rows, err := db.Query(ctx, "MATCH "+pattern+" RETURN count(*)", nil)
	if err != nil {
		return 0, err
	}
	count, _ := rows[0].Values[0].(int64)
	return count, nil
}

// Degrees returns how many relationships of a type leave the nodes of a label, and how many arrive there. It needs no scan.
func (db *DB) Degrees(ctx context.Context, label, kind string) (leaving, arriving int64, err error) {
	node, arrow := "(:"+Name(label)+")", "-[:"+Name(kind)+"]->"
	leaving, err = db.Count(ctx, node+arrow+"()")
	if err != nil {
		return 0, 0, err
	}
	arriving, err = db.Count(ctx, "()"+arrow+node)
	return leaving, arriving, err
}

// Pattern is a type of relationship that leaves some node of one label, and arrives at some node of another.
type Pattern struct{ From, Type, To string }

// Patterns returns every Pattern, without a scan. No single relationship need have both ends.
func (db *DB) Patterns(ctx context.Context) (patterns []Pattern, err error) {
	rows, err := db.Query(ctx, "CALL db.schema.visualization() YIELD nodes, relationships RETURN nodes, relationships", nil)
	for _, row := range rows {
		labels := map[string]string{}
		for _, node := range List[neo4j.Node](row.Values[0]) {
			labels[node.ElementId], _ = node.Props["name"].(string)
		}
		for _, r := range List[neo4j.Relationship](row.Values[1]) {
			patterns = append(patterns, Pattern{labels[r.StartElementId], r.Type, labels[r.EndElementId]})
		}
	}
	return patterns, err
}

// Exists reports whether a MATCH clause finds anything.
func (db *DB) Exists(ctx context.Context, match string) (bool, error) {
	rows, err := db.Query(ctx, match+" RETURN true LIMIT 1", nil)
	return len(rows) > 0, err
}

// Index is an index that finds the nodes of a label by one property.
type Index struct {
	Label    string
	Property string
	Unique   bool
}

// Indexes returns the online indexes that can find a node by the value of one property.
func (db *DB) Indexes(ctx context.Context) ([]Index, error) {
	rows, err := db.Query(ctx, `SHOW RANGE INDEXES YIELD entityType, state, labelsOrTypes, properties, owningConstraint
		WHERE entityType = 'NODE' AND state = 'ONLINE' AND size(properties) = 1
		RETURN labelsOrTypes[0], properties[0], owningConstraint IS NOT NULL`, nil)
	indexes := make([]Index, len(rows))
	for i, row := range rows {
		indexes[i].Label, _ = row.Values[0].(string)
		indexes[i].Property, _ = row.Values[1].(string)
		indexes[i].Unique, _ = row.Values[2].(bool)
	}
	return indexes, err
}

// IsOwnLabel reports whether a label marks one of kith's own nodes.
func IsOwnLabel(label string) bool { return strings.HasPrefix(label, "Kith") }
