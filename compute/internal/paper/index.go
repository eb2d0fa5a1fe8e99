package paper

import (
	"context"
	"math"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/compute/internal/spectral"
	"github.com/kith/kith/internal/progress"
)

// Index is what all searches of one graph share (section 3.3): everything but B.
type Index struct {
	Rank       int // k
	Converged  bool
	Iterations int     // the most that one SVD took
	Residual   float64 // the largest that one was left with

	net       *spectral.Network
	split     *split
	rotations []rotation // none if the graph is too small to split
}

// rotation is one choice of P1 to P4, with the steps of Algorithms 1 and 2 that need no weights.
type rotation struct {
	p1, p4 []int32
	u1     kernel.Block
	d1     []float64
	w1m1   []float64    // W1' m1
	f1, f2 kernel.Block // X[P4,P1] W1 and X[P4,P2] W2, so that B is never formed
}

// NewIndex factorises the graph at rank k. If k is 0, it counts the
// eigenvalues that stand out from those of a random graph.
func NewIndex(ctx context.Context, net *spectral.Network, k int) (*Index, error) {
	if k == 0 {
		basis, err := spectral.Factorise(ctx, net, 0)
		if err != nil {
			return nil, err
		}
		k = max(2, basis.Rank)
	}
	x := &Index{Rank: k, Converged: true, net: net, split: newSplit(net)}
	if x.split.smallest() == 0 {
		return x, ctx.Err()
	}
	x.Rank = min(k, x.split.smallest())
	phase := progress.Begin(ctx, "whiten", "rotations", parts)
	defer phase.End()
	for p1 := range parts {
		r, err := x.rotate(ctx, p1, (p1+1)%parts, (p1+2)%parts, (p1+3)%parts)
		if err != nil {
			return nil, err
		}
		x.rotations = append(x.rotations, r)
		phase.Add(1)
	}
	return x, nil
}

func (x *Index) rotate(ctx context.Context, p1, p2, p3, p4 int) (rotation, error) {
	u1, d1, err := x.factoriseA(ctx, p1, p3)
	if err != nil {
		return rotation{}, err
	}
	u2, d2, err := x.factoriseA(ctx, p2, p3)
	if err != nil {
		return rotation{}, err
	}
	r := rotation{p1: x.split.nodes[p1], p4: x.split.nodes[p4], u1: u1, d1: d1, w1m1: make([]float64, x.Rank)}
	r.f1, r.f2 = x.whitenColumns(p4, p1, u1, d1), x.whitenColumns(p4, p2, u2, d2)
	for i, degree := range kernel.Degrees(x.split.block(p1, p1)) {
		for j, d := range d1 {
			r.w1m1[j] += float64(degree) / float64(len(r.p1)) * float64(u1.Row(i)[j]) * inverse(d)
		}
	}
	return r, nil
}

// factoriseA returns U and D of the rank-k SVD of X[rows,p3] / sqrt(|P3|).
func (x *Index) factoriseA(ctx context.Context, rows, p3 int) (kernel.Block, []float64, error) {
	s := newSVD(x.split, rows, p3, x.Rank)
	if err := s.solve(ctx); err != nil {
		return kernel.Block{}, nil, err
	}
	x.Converged = x.Converged && s.residual <= tolerance
	x.Iterations, x.Residual = max(x.Iterations, s.iterations), max(x.Residual, s.residual)
	u, d := kernel.NewBlock(s.u.Rows, x.Rank), make([]float64, x.Rank)
	for i := range u.Rows {
		copy(u.Row(i), s.u.Row(i)[:x.Rank])
	}
	for j := range d {
		d[j] = math.Sqrt(s.squares[j] / float64(len(x.split.nodes[p3])))
	}
	return u, d, nil
}

// whitenColumns returns X[p4,part] U D^-1.
func (x *Index) whitenColumns(p4, part int, u kernel.Block, d []float64) kernel.Block {
	f := kernel.NewBlock(u.Rows, x.Rank)
	kernel.Spread(f, x.split.block(p4, part), u, kernel.Step{Gain: 1})
	kernel.Mul(f, f, inverseDiagonal(d))
	return f
}

// inverse is 0 for 0, so that a direction which the matrix lacks is dropped.
func inverse(value float64) float64 {
	if value == 0 {
		return 0
	}
	return 1 / value
}

func inverseDiagonal(values []float64) *mat.DiagDense {
	diagonal := mat.NewDiagDense(len(values), nil)
	for j, value := range values {
		diagonal.SetDiag(j, inverse(value))
	}
	return diagonal
}
