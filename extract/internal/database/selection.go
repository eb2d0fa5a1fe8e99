package database

import (
	"context"
	"fmt"
	"slices"

	"github.com/kith/kith/config"
	"github.com/kith/kith/internal/audience/node"
	"github.com/kith/kith/internal/neo"
	"github.com/kith/kith/internal/problem"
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
	selection := Selection{Keys: slices.Clone(pick.Keys)}
	if pick.Label != "" {
		if err := s.selectLabel(ctx, pick.Label, &selection); err != nil {
			return Selection{}, err
		}
	}
	if pick.Cypher != "" {
		if err := s.selectCypher(ctx, pick.Cypher, &selection); err != nil {
			return Selection{}, err
		}
	}
	selection.Keys = sortedSet(selection.Keys)
	return selection, nil
}

// SeedsOf returns the nodes that are linked to the KithAudience node with an id by SEED_OF.
func (s *Source) SeedsOf(ctx context.Context, audience int64) (Selection, error) {
	keys, warnings, err := node.Seeds(ctx, s.db, s.mapping, audience)
	return Selection{Keys: sortedSet(keys), Warnings: warnings}, err
}

// appendKeys skips the values that are no keys.
func appendKeys(keys []string, values []any) []string {
	for _, value := range values {
		if key, ok := neo.KeyText(value); ok {
			keys = append(keys, key)
		}
	}
	return keys
}

func sortedSet(keys []string) []string {
	slices.Sort(keys)
	return slices.Compact(keys)
}

func (s *Source) selectLabel(ctx context.Context, label string, into *Selection) error {
	listed := len(into.Keys)
	q := nodeQuery{db: s.db, condition: "n:" + neo.Name(label) + ":" + s.label, columns: []string{"n." + s.key}}
	err := s.scanNodes(ctx, q, func(page nodePage) { into.Keys = appendKeys(into.Keys, page.columns[0]) })
	if err != nil || len(into.Keys) > listed {
		return err
	}
	doubt, err := s.doubtLabel(ctx, label)
	if doubt != "" {
		into.Warnings = append(into.Warnings, doubt)
	}
	return err
}

// doubtLabel says why a label that picked nothing may be a mistake, if there is a reason.
func (s *Source) doubtLabel(ctx context.Context, label string) (string, error) {
	labels, err := s.db.Labels(ctx)
	if err != nil {
		return "", err
	}
	if slices.Contains(labels, label) {
		return fmt.Sprintf("the label %q is on no %s node with a %s, only on other nodes; pick the %s nodes that they stand for with cypher",
			label, s.mapping.Label, s.mapping.Key, s.mapping.Label), nil
	}
	if hint := problem.DidYouMean(label, labels); hint != "" {
		return fmt.Sprintf("no node has the label %q%s; it picks nobody", label, hint), nil
	}
	return "", nil
}

func (s *Source) vetSelection(ctx context.Context, query string) error {
	columns, err := s.vet(ctx, query)
	if err == nil && len(columns) != 1 {
		return problem.BadInput.Errorf("the query %s returns the columns %q; return one, of nodes or of keys", quoteQuery(query), columns)
	}
	return err
}

func (s *Source) selectCypher(ctx context.Context, query string, into *Selection) error {
	if err := s.vetSelection(ctx, query); err != nil {
		return err
	}
	var keys []string
	warnings, err := s.streamKeyed(ctx, query, func() { keys = nil }, func(reader *keyReader, row []any) error {
		key, err := reader.read(row[0])
		if key != "" {
			keys = append(keys, key)
		}
		return err
	})
	into.Keys, into.Warnings = append(into.Keys, keys...), append(into.Warnings, warnings...)
	return err
}
