package extract

import (
	"context"

	"github.com/kith/kith/config"
)

// Selection is a set of nodes, by key.
type Selection struct {
	Keys     []string // sorted and distinct
	Warnings []string // signs that the selection does not pick what was meant
}

// Select returns the keys of the picked nodes that have the graph's label, and the
// keys that are listed or returned, whether or not they are in the subgraph.
// Picking nothing is no error, but a result that cannot be used is.
func (s *Source) Select(ctx context.Context, pick config.Selection) (Selection, error) {
	selection, err := s.db.Select(ctx, pick)
	return Selection(selection), err
}

// Exclusion is Select, with a warning if keys were listed or returned and none of them names
// a node. That is no error, since those people may have been deleted.
func (s *Source) Exclusion(ctx context.Context, pick config.Selection) (Selection, error) {
	selection, err := s.db.Exclusion(ctx, pick)
	return Selection(selection), err
}

// LabelDigest changes when a label is put on a node or taken off. It reads no property, and so
// costs a fraction of a Select; it misses a changed key, and may miss a node in the place of a deleted one.
func (s *Source) LabelDigest(ctx context.Context, label string) (string, error) {
	return s.db.LabelDigest(ctx, label)
}

// Locate returns Neo4j's ids for those of the keys that name a node of the subgraph.
// It reads only those nodes, if the key has an index.
func (s *Source) Locate(ctx context.Context, keys []string) (map[string]int64, error) {
	return s.db.Locate(ctx, keys)
}

// Properties returns a row for each id, with the named properties as text. What is
// missing is "", and dates and times are in ISO 8601. The row is nil if the node
// no longer has the graph's label and the key at the same position in keys.
func (s *Source) Properties(ctx context.Context, ids []int64, keys, names []string) ([][]string, error) {
	return s.db.Properties(ctx, ids, keys, names)
}
