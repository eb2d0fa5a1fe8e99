package seeded

import (
	"context"
	"runtime"

	"github.com/kith/kith/compute/internal/part"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

// Index holds all that does not depend on the audience.
type Index struct {
	Ending spectral.Ending

	options    Options
	zooms      bool // the trees are the few levels of a large graph
	parts      part.Shelf[groupID, partIndex]
	net        *spectral.Network
	inverse    []float32 // of the degrees; 0 for a node without edges
	trees      []*tree
	complete   bool // no structure is left beyond the rank
	structured bool // the graph differs from a random one with its degrees
}

// Options say how to cluster. The zero value lets the network decide.
type Options struct {
	Rank  int // above 0, the number of blocks
	Whole int // if the network is some components of a graph, the entries of that graph

	zoomed bool // the network is a part of a larger one, made for as few as one audience
}

// NewIndex factorises and clusters a network.
func NewIndex(ctx context.Context, net *spectral.Network, options Options) (*Index, error) {
	x, err := newIndex(ctx, net, options)
	if err != nil || x.structured || net.Weights == nil {
		return x, err
	}
	// A few heavy edges can drown communities that the links alone show plainly.
	plain, err := newIndex(ctx, spectral.NewNetwork(graph.Rows{Offsets: net.Offsets, Targets: net.Targets}, net.Hashes), options)
	if err != nil || plain.structured {
		return plain, err
	}
	return x, nil
}

func newIndex(ctx context.Context, net *spectral.Network, options Options) (*Index, error) {
	x := &Index{net: net, options: options, inverse: make([]float32, net.Len())}
	for v, degree := range net.Degrees {
		if degree > 0 {
			x.inverse[v] = 1 / degree
		}
	}
	x.collect()
	if err := x.cluster(ctx); err != nil {
		return nil, err
	}
	x.collect()
	return x, ctx.Err()
}

// collect frees the buffers of the last phase for the next. Left alone, the
// collector would let the heap of a large graph double first.
func (x *Index) collect() {
	if x.net.Len() > ManyNodes {
		runtime.GC()
	}
}
