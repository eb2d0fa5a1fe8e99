// Package compute searches a graph for the community that seeds or signals point to,
// and forecasts from dated purchases who will act next. It does no I/O.
package compute

import (
	"context"

	"github.com/kith/kith/internal/graph"
)

// Graph is an immutable undirected graph whose nodes are numbered from 0, in the byte order of their keys.
// NewGraph and NewGraphWithItems make one. Its methods are:
//
//	Len() int                              // the number of nodes
//	Edges() int                            // of linked pairs of nodes
//	Items() int                            // of items that some node holds; each value of a trait is one
//	Holdings() int                         // of pairs of a node and an item that it holds
//	Key(node int32) string                 // a node's key
//	Find(key string) (node int32, ok bool) // the node that has a key
type Graph = graph.Graph

// Search answers the queries, in their order, from one factorisation of g.
//
// A result depends only on the keys, the edges, its own query and the options;
// with Exclusive, on the other queries too. A query that points to no community
// is not an error: its result is Held. Search fails on an invalid query or
// option, and when ctx ends.
func Search(ctx context.Context, g *Graph, queries []Query, options Options) ([]Result, error) {
	if err := check(g, queries, options); err != nil {
		return nil, err
	}
	if len(queries) == 0 {
		return nil, nil
	}
	if options.Method == Paper {
		return searchPaper(ctx, g, queries, options)
	}
	return searchAuto(ctx, g, queries, options)
}
