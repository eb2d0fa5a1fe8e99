package ledger

import (
	"context"
	"slices"
	"strings"

	"github.com/kith/kith/internal/audience"
	"github.com/kith/kith/internal/neo"
)

// Find returns the nodes that have a label and one of these keys.
func Find(ctx context.Context, db *neo.DB, label, property string, keys []string) (map[string][]int64, error) {
	// Without an index each query scans the label, so there should be few.
	const keysAtOnce = 20_000
	nodes, key := map[string][]int64{}, "n."+neo.Name(property)
	for part := range slices.Chunk(keys, keysAtOnce) {
		rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(label)+") WHERE "+key+" IN $keys RETURN id(n), "+key, neo.Params{"keys": neo.KeyForms(part...)})
		if err != nil {
			return nil, err
		}
		for _, row := range rows {
			if text, ok := neo.KeyText(row.Values[1]); ok {
				nodes[text] = append(nodes[text], as[int64](row.Values[0]))
			}
		}
	}
	return nodes, nil
}

// ByKey returns the tagged nodes that have the graph's label and one of these keys. Unlike Read, it is one query for all audiences.
func (t Tags) ByKey(ctx context.Context, db *neo.DB, keys []string) ([]Tagged, error) {
	key := "n." + neo.Name(t.Key)
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(t.Label)+") WHERE "+key+" IN $keys AND $tag IN labels(n) RETURN id(n), "+key, neo.Params{"keys": neo.KeyForms(keys...), "tag": t.Tag})
	tagged := make([]Tagged, len(rows))
	for i, row := range rows {
		tagged[i].Node = as[int64](row.Values[0])
		tagged[i].Key, _ = neo.KeyText(row.Values[1])
	}
	return tagged, err
}

// Keys returns the keys of the nodes that have both the tag and the graph's label.
func (t Tags) Keys(ctx context.Context, db *neo.DB) (map[string]bool, error) {
	if t.Tag == "" {
		return nil, nil
	}
	match, key := "MATCH (n:"+neo.Name(t.Tag)+":"+neo.Name(t.Label)+") ", "n."+neo.Name(t.Key)
	rows, err := db.Query(ctx, match+"WITH id(n) / 10000 AS page, collect("+key+") AS keys RETURN keys", nil)
	if neo.OutOfMemory(err) {
		rows, err = db.Query(ctx, match+"RETURN ["+key+"]", nil)
	}
	keys := map[string]bool{}
	for _, row := range rows {
		for _, value := range as[[]any](row.Values[0]) {
			if text, ok := neo.KeyText(value); ok {
				keys[text] = true
			}
		}
	}
	return keys, err
}

// Count returns the number of nodes that have the tag.
func (t Tags) Count(ctx context.Context, db *neo.DB) (int64, error) {
	if t.Tag == "" {
		return 0, nil
	}
	return db.Count(ctx, "(:"+neo.Name(t.Tag)+")")
}

// Scored returns the nodes with the graph's label that have the audience's score. It scans the label.
func (t Tags) Scored(ctx context.Context, db *neo.DB) ([]int64, error) {
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(t.Label)+") WHERE n."+neo.Name(t.Score)+" IS NOT NULL RETURN id(n)", nil)
	ids := make([]int64, len(rows))
	for i, row := range rows {
		ids[i] = as[int64](row.Values[0])
	}
	return ids, err
}

// ScoreInUse reports whether any node has the property for the audience's score.
// It scans the database only if that has ever held a property of this name.
func (t Tags) ScoreInUse(ctx context.Context, db *neo.DB) (bool, error) {
	known, err := db.Query(ctx, "CALL db.propertyKeys() YIELD propertyKey WHERE propertyKey = $name RETURN 1", neo.Params{"name": t.Score})
	if err != nil || len(known) == 0 {
		return false, err
	}
	return db.Exists(ctx, "MATCH (n) WHERE n."+neo.Name(t.Score)+" IS NOT NULL")
}

// Carriers counts the nodes that have a tag or its holdout label.
func Carriers(ctx context.Context, db *neo.DB, tag string) (int64, error) {
	rows, err := db.Query(ctx, "MATCH (n:"+labels("|", tag)+") RETURN count(n)", nil)
	if err != nil {
		return 0, err
	}
	return as[int64](rows[0].Values[0]), nil
}

// Owner returns the audience, other than this one, that a tag would clash with, or "".
func Owner(ctx context.Context, db *neo.DB, name, tag string) (owner, deployment string, err error) {
	rows, err := db.Query(ctx, "MATCH (s:KithState) WHERE s.name <> $name AND s.tag IN $tags RETURN s.name, s.deployment",
		neo.Params{"name": name, "tags": []string{tag, tag + audience.HoldoutSuffix, strings.TrimSuffix(tag, audience.HoldoutSuffix)}})
	if err != nil || len(rows) == 0 {
		return "", "", err
	}
	return as[string](rows[0].Values[0]), as[string](rows[0].Values[1]), nil
}

// AnnouncedHoldouts counts the nodes with the holdout label by each of the other tags that they carry without its holdout label.
func (t Tags) AnnouncedHoldouts(ctx context.Context, db *neo.DB, others []string) (map[string]int, error) {
	if t.Tag == "" {
		return nil, nil
	}
	rows, err := db.Query(ctx, "MATCH (n:"+neo.Name(t.Tag+audience.HoldoutSuffix)+`) WITH labels(n) AS own
		UNWIND [tag IN own WHERE tag IN $tags AND NOT tag + $suffix IN own] AS tag RETURN tag, count(*)`, neo.Params{"tags": others, "suffix": audience.HoldoutSuffix})
	counts := map[string]int{}
	for _, row := range rows {
		counts[as[string](row.Values[0])] = int(as[int64](row.Values[1]))
	}
	return counts, err
}
