package database

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/neo"
)

// KeyedBy returns a view of s whose selections go by another label and key, such as
// those under which an audience was stored. The two share their connections.
func (s *Source) KeyedBy(label, key string) *Source {
	view := *s
	view.mapping, view.label, view.key = config.Graph{Label: label, Key: key}, neo.Name(label), neo.Name(key)
	return &view
}

// Exclusion is Select, with a warning if keys were listed or returned and none of them names
// a node. That is no error, since those people may have been deleted.
func (s *Source) Exclusion(ctx context.Context, pick config.Selection) (Selection, error) {
	selection, err := s.Select(ctx, pick)
	if err != nil || pick.Label != "" {
		return selection, err
	}
	for keys := range slices.Chunk(selection.Keys, int(s.pages.record)) {
		rows, err := s.db.Query(ctx, "MATCH (n:"+s.label+") WHERE n."+s.key+" IN $keys RETURN 1 LIMIT 1", neo.Params{"keys": neo.KeyForms(keys...)})
		if err != nil {
			return Selection{}, err
		} else if len(rows) > 0 {
			return selection, nil
		}
	}
	if len(selection.Keys) > 0 {
		// They are not shown, since they may be addresses.
		origin := "it lists"
		if pick.Cypher != "" {
			origin = "the query " + quoteQuery(pick.Cypher) + " returns"
		}
		selection.Warnings = append(selection.Warnings, fmt.Sprintf("none of the %d keys that %s names a %s node; unless those people were deleted, give each one's %s",
			len(selection.Keys), origin, s.mapping.Label, s.mapping.Key))
	}
	return selection, nil
}

// LabelDigest changes when a label is put on a node or taken off. It reads no property, and so
// costs a fraction of a Select; it misses a changed key, and may miss a node in the place of a deleted one.
func (s *Source) LabelDigest(ctx context.Context, label string) (string, error) {
	// Squares modulo a prime keep two swapped pairs of nodes from cancelling out.
	rows, err := s.db.Query(ctx, "MATCH (n:"+neo.Name(label)+") WITH id(n) % $prime AS x RETURN count(x), sum(x * x % $prime)", neo.Params{"prime": 1<<31 - 1})
	if err != nil {
		return "", err
	}
	return fmt.Sprint(rows[0].Values), nil
}
