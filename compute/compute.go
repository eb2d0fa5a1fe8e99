// Package compute searches a graph for the community that seeds or signals point to.
// It does no I/O.
package compute

import (
	"context"
	"errors"

	"github.com/kith/kith/internal/graph"
)

// Graph is an immutable undirected graph whose nodes are numbered in the order of their keys.
type Graph = graph.Graph

// Search answers the queries, in their order, from one factorisation of g.
func Search(ctx context.Context, g *Graph, queries []Query, options Options) ([]Result, error) {
	return nil, errors.ErrUnsupported
}
