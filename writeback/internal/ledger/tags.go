package ledger

import (
	"context"
	"slices"
	"strings"

	"github.com/neo4j/neo4j-go-driver/v5/neo4j"

	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/neo"
)

// Tags names what kith writes on users' nodes for one audience.
type Tags struct {
	Label, Key string // the graph's
	Tag        string
	Old        []string
	Score      string
	Excluding  []string // labels whose nodes must not be members
}

// Tags returns the names that the state records.
func (s State) Tags() Tags {
	return Tags{Label: s.Label, Key: s.Key, Tag: s.Tag, Old: s.OldTags, Score: "kith_" + s.Name}
}

// Tagged is a node that carries any of an audience's labels.
type Tagged struct {
	Node    int64
	Key     string // empty if it has none
	Score   float64
	Holdout bool
	Intact  bool // it has the graph's label, the tag and a score, and no old tag
}

// labels joins the tags and their holdout labels for a query.
func labels(separator string, tags ...string) string {
	return joinNames(separator, withHoldouts(tags))
}

func withHoldouts(tags []string) (labels []string) {
	for _, tag := range tags {
		labels = append(labels, tag, tag+audience.HoldoutSuffix)
	}
	return labels
}

func joinNames(separator string, labels []string) string {
	names := make([]string, len(labels))
	for i, label := range labels {
		names[i] = neo.Name(label)
	}
	return strings.Join(names, separator)
}

func (t Tags) all() []string { return append([]string{t.Tag}, t.Old...) }

// Read returns the nodes that carry any of the audience's labels.
func (t Tags) Read(ctx context.Context, db *neo.DB) ([]Tagged, error) {
	if t.Tag == "" {
		return nil, nil
	}
	intact := "n:" + neo.Name(t.Label) + " AND n:" + neo.Name(t.Tag)
	if len(t.Old) > 0 {
		intact += " AND NOT n:" + labels("|", t.Old...)
	}
	match := "MATCH (n:" + labels("|", t.all()...) + ") "
	row := "[id(n), n." + neo.Name(t.Key) + ", n." + neo.Name(t.Score) + ", n:" + neo.Name(t.Tag+audience.HoldoutSuffix) + ", " + intact + "]"
	// Packed rows are several times faster, but the server must hold them all first.
	tagged, err := readTagged(ctx, db, match+"WITH id(n) / 10000 AS page, collect("+row+") AS nodes RETURN nodes")
	if neo.OutOfMemory(err) {
		return readTagged(ctx, db, match+"RETURN ["+row+"]")
	}
	return tagged, err
}

func readTagged(ctx context.Context, db *neo.DB, query string) (tagged []Tagged, err error) {
	err = db.Read(ctx, func(tx neo.Tx) error {
		tagged = nil
		return tx.Each(query, nil, func(record *neo4j.Record) error {
			for _, row := range neo.List[[]any](record.Values[0]) {
				key, _ := neo.KeyText(row[1])
				score, scored := row[2].(float64)
				tagged = append(tagged, Tagged{as[int64](row[0]), key, score, as[bool](row[3]), as[bool](row[4]) && scored})
			}
			return nil
		})
	})
	return tagged, err
}

// write returns the members whose nodes are no longer the ones that were read, or are excluded.
func (t Tags) write(tx neo.Tx, changes []Change) (gone map[string]bool, err error) {
	var untag []int64
	var members, holdouts []Change
	for _, c := range changes {
		untag = append(untag, c.Untag...)
		// A node that is right already is written too, for its lock and as proof that it still exists.
		if c.Member && c.Holdout {
			holdouts = append(holdouts, c)
		} else if c.Member {
			members = append(members, c)
		}
	}
	if err := t.untag(tx, untag); err != nil {
		return nil, err
	}
	gone = map[string]bool{}
	if err := t.tag(tx, members, "REMOVE", gone); err != nil {
		return nil, err
	}
	if err := t.tag(tx, holdouts, "SET", gone); err != nil {
		return nil, err
	}
	return gone, t.turnAway(tx, changes, gone)
}

func (t Tags) untag(tx neo.Tx, nodes []int64) error {
	if len(nodes) == 0 || t.Tag == "" {
		return nil
	}
	slices.Sort(nodes)
	const few = 100
	removal, params := labels(":", t.all()...)+", n."+neo.Name(t.Score), neo.Params{"ids": nodes}
	// One text then serves all audiences, since planning a query costs far more than untagging a few nodes.
	if len(nodes) <= few && tx.TakesNamesAsParameters() {
		removal, params["labels"], params["score"] = "$($labels), n[$score]", withHoldouts(t.all()), t.Score
	}
	_, err := tx.Run("UNWIND $ids AS i MATCH (n) WHERE id(n) = i REMOVE n:"+removal, params)
	return err
}

// turnAway untags the members who have an excluding label. It comes after the tagging, which
// has locked their nodes, so no opt-out can be committed between this check and the entry.
func (t Tags) turnAway(tx neo.Tx, changes []Change, gone map[string]bool) error {
	var ids []int64
	keys := map[int64]string{}
	for _, c := range changes {
		if c.Member && !gone[c.Key] {
			ids, keys[c.Node] = append(ids, c.Node), c.Key
		}
	}
	if len(ids) == 0 || len(t.Excluding) == 0 {
		return nil
	}
	rows, err := tx.Run("UNWIND $ids AS i MATCH (n) WHERE id(n) = i WITH i, n:"+joinNames("|", t.Excluding)+" AS excluded WHERE excluded RETURN collect(i)", neo.Params{"ids": ids})
	if err != nil {
		return err
	}
	excluded := neo.List[int64](rows[0].Values[0])
	for _, node := range excluded {
		gone[keys[node]] = true
	}
	return t.untag(tx, excluded)
}

// tag checks each node's key, since Neo4j reuses the id of a deleted node.
func (t Tags) tag(tx neo.Tx, changes []Change, holdoutVerb string, gone map[string]bool) error {
	if len(changes) == 0 {
		return nil
	}
	ids, keys, scores := make([]int64, len(changes)), make([]string, len(changes)), make([]float64, len(changes))
	for i, c := range changes {
		ids[i], keys[i], scores[i] = c.Node, c.Key, c.Score
	}
	query := `UNWIND range(0, size($ids) - 1) AS i
		MATCH (n) WHERE id(n) = $ids[i] AND n:` + neo.Name(t.Label) + ` AND toStringOrNull(n.` + neo.Name(t.Key) + `) = $keys[i]
		SET n:` + neo.Name(t.Tag) + `, n.` + neo.Name(t.Score) + ` = $scores[i] ` + holdoutVerb + ` n:` + neo.Name(t.Tag+audience.HoldoutSuffix)
	if len(t.Old) > 0 {
		query += " REMOVE n:" + labels(":", t.Old...)
	}
	rows, err := tx.Run(query+" RETURN collect(i)", neo.Params{"ids": ids, "keys": keys, "scores": scores})
	if err != nil {
		return err
	}
	written := make([]bool, len(changes))
	for _, i := range neo.List[int64](rows[0].Values[0]) {
		written[i] = true
	}
	for i, key := range keys {
		if !written[i] {
			gone[key] = true
		}
	}
	return nil
}
