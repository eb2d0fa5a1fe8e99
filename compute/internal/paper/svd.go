package paper

import (
	"context"
	"math"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/graph"
)

const (
	spareColumns   = 6    // beyond k, which speed up the last wanted ones
	tolerance      = 1e-2 // of a residual, relative to its value
	mostIterations = 60
	resolution     = 1e-6 // a squared value below this share of the largest is rounding error
)

// svd finds the leading left singular vectors of a block M by subspace iteration on M M'.
type svd struct {
	m, transposed graph.Rows
	k             int

	u          kernel.Block
	squares    []float64 // of the singular values, largest first
	iterations int
	residual   float64
}

func newSVD(s *split, rows, columns, k int) *svd {
	u := kernel.NewBlock(s.size, k+spareColumns)
	for i, v := range s.nodes[rows] {
		for j := range u.Stride {
			u.Row(i)[j] = float32(int32(s.net.Draw(int(v), splitSalt+1+uint64(j)))) / math.MaxInt32
		}
	}
	return &svd{m: s.block(rows, columns), transposed: s.block(columns, rows), k: k, u: u}
}

func (s *svd) solve(ctx context.Context) error {
	v, next := kernel.NewBlock(s.u.Rows, s.u.Stride), kernel.NewBlock(s.u.Rows, s.u.Stride)
	gram := kernel.Gram(s.u, s.u, nil)
	for ctx.Err() == nil {
		whitener, _ := spectral.Whitener(gram)
		kernel.Mul(s.u, s.u, whitener)
		kernel.Spread(v, s.transposed, s.u, kernel.Step{Gain: 1})
		squares, vectors := spectral.Eigen(kernel.Gram(v, v, nil))
		for j, square := range squares {
			if square <= max(resolution*squares[0], 1e-30) {
				squares[j] = 0
			}
		}
		kernel.Mul(s.u, s.u, vectors)
		// Scaled so, next equals u at convergence, and its Gram matrix stays within float32's reach.
		vectors.Mul(vectors, inverseDiagonal(squares))
		kernel.Mul(v, v, vectors)
		kernel.Spread(next, s.m, v, kernel.Step{Gain: 1})
		gram = kernel.Gram(next, next, nil)

		s.squares, s.residual = squares, 0
		for j := range s.k {
			s.residual = max(s.residual, math.Sqrt(max(0, gram.At(j, j)-1)))
		}
		s.iterations++
		if s.residual <= tolerance || s.iterations == mostIterations {
			return nil
		}
		s.u, next = next, s.u
	}
	return ctx.Err()
}
