package spectral

import (
	"context"
	"math"
	"runtime/debug"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/memory/budget"
	"github.com/kith/kith/internal/progress"
)

const (
	firstWidth  = 32 // columns, doubled once if all of them rise above the noise
	mostRank    = 2 * firstWidth * 7 / 8
	mostPasses  = 150  // over the edges
	denseLimit  = 150  // nodes; up to here the matrix is factorised whole
	tolerance   = 4e-3 // residual that is always good enough
	mostDegree  = 10   // of one filter
	clearMargin = 1.5
	faintMargin = 1.05
	roughly     = 0.03 // relative residual that will do where the spectrum goes on anyway
	mostGain    = 300  // of one filter's strongest direction over its weakest; float32 loses the rest
)

// Basis holds the leading solutions of A x = value (D + mean degree) x, where D
// is the diagonal of degrees. Up to a scale for each row, they are the
// eigenvectors of the regularised, normalised adjacency matrix (Qin and Rohe, 2013).
type Basis struct {
	Vectors kernel.Block
	Values  []float64 // largest first
	Noise   float64   // where the spectrum of a random graph with these degrees would end
	Ending

	Structured bool // the second eigenvalue is too large for a random graph
	Complete   bool // every eigenvalue above the noise is among the first Rank

	Spare kernel.Block // memory that the caller may reuse
}

// Ending says how the iteration ended.
type Ending struct {
	Converged bool
	Passes    int
	Residual  float64 // the largest among the first Rank vectors
	Rank      int     // the number of leading vectors that are worth using
}

// Factorise runs a Chebyshev-filtered subspace iteration (Zhou et al., 2006) until the vectors above
// the noise are good enough to cluster. A positive rank asks for that many vectors instead.
func Factorise(ctx context.Context, net *Network, rank int) (*Basis, error) {
	return iterate(ctx, net, rank, 0)
}

// FactoriseUnlessEndless stops as soon as the spectrum is seen to go on beyond the widest block.
func FactoriseUnlessEndless(ctx context.Context, net *Network) (*Basis, error) {
	return iterate(ctx, net, 0, 2*firstWidth)
}

// FactoriseBriefly stops as soon as it is seen to go on beyond the first block.
func FactoriseBriefly(ctx context.Context, net *Network) (*Basis, error) {
	return iterate(ctx, net, 0, firstWidth)
}

// iterate gives up on a spectrum that goes on beyond the width stopAt, unless that is 0.
func iterate(ctx context.Context, net *Network, rank, stopAt int) (*Basis, error) {
	phase := progress.Begin(ctx, "factorise", "passes", 0)
	defer phase.End()
	s := newSolver(net, rank, phase)
	if net.Linked <= max(denseLimit, 2*s.width) {
		s.solveWhole()
		return &s.Basis, ctx.Err()
	}
	if err := s.widen(ctx, s.width); err != nil {
		return nil, err
	}
	for !s.Converged && s.Passes < mostPasses {
		if err := s.filter(ctx); err != nil {
			return nil, err
		}
		s.project()
		if s.width == stopAt && s.Structured && !s.Complete {
			s.Converged = true
		} else if rank == 0 && s.width == firstWidth && s.Values[firstWidth-3] > s.Noise && net.Linked > 4*firstWidth {
			if err := s.widen(ctx, 2*firstWidth); err != nil {
				return nil, err
			}
		}
	}
	return &s.Basis, nil
}

type solver struct {
	Basis
	net           *Network
	phase         *progress.Phase
	mass, inverse []float32 // the regularised degrees and their reciprocals
	wanted, width int

	chanceLimit float64 // an eigenvalue that a random graph hardly ever reaches
	top         float64 // an estimate of the largest eigenvalue
	low, high   float64 // the interval that the filter damps
	random      bool    // some columns have not been filtered yet
	reach       float64 // the degree of one filter on the noise alone that would do as much as those since then
}

func newSolver(net *Network, rank int, phase *progress.Phase) *solver {
	s := &solver{net: net, phase: phase, wanted: rank, width: firstWidth}
	if rank > 0 {
		s.width = kernel.Pad(rank + 4)
	}
	mean := float32(max(net.Volume, 1) / float64(max(net.Linked, 1)))
	s.mass, s.inverse = make([]float32, net.Len()), make([]float32, net.Len())
	for v, degree := range net.Degrees {
		s.mass[v], s.inverse[v] = degree+mean, 1/(degree+mean)
	}
	s.Noise, s.chanceLimit, s.top = noiseEdge(net, s.inverse)
	s.low, s.high = -s.Noise, s.Noise
	return s
}

// randomSize gives a column of random signs the length 1, as the masses measure it.
func (s *solver) randomSize() float32 { return float32(1 / math.Sqrt(2*s.net.Volume)) }

// widen adds columns of random signs.
func (s *solver) widen(ctx context.Context, width int) error {
	const blocks, bytesPerValue = 2, 4
	// The narrow blocks are freed, but still count against a limit on the address space.
	if err := budget.Require(ctx, blocks*bytesPerValue*int64(width)*int64(s.net.Len())); err != nil {
		return err
	}
	old, first := s.Vectors, s.Vectors.Stride == 0
	s.Spare = kernel.Block{}
	if !first {
		debug.FreeOSMemory() // or the narrow blocks would count towards the peak beside the wide ones
	}
	wide := kernel.NewBlock(s.net.Len(), width)
	signs := [2]float32{s.randomSize(), -s.randomSize()}
	kernel.Stripes(wide.Rows, func(from, to int) {
		for v := from; v < to; v++ {
			row, bits := wide.Row(v), uint64(0)
			if s.net.Degrees[v] == 0 {
				continue
			}
			for j := range row {
				if j%64 == 0 {
					bits = s.net.Draw(v, uint64(j))
				}
				row[j], bits = signs[bits&1], bits>>1
			}
			copy(row, old.Row(v))
		}
	})
	s.Vectors, old = wide, kernel.Block{}
	if !first {
		debug.FreeOSMemory()
	}
	s.Spare = kernel.NewBlock(wide.Rows, width)
	s.high = s.Noise
	s.width, s.random, s.reach, s.Converged = width, first, 0, false
	return nil
}

// filter applies the Chebyshev polynomial that stays within 1 from low to high, and grows fastest above.
// With M the matrix, shifted and scaled to map that interval onto -1 to 1, the recurrence is
//
//	x₁ = M x₀,   xₖ₊₁ = 2 M xₖ - xₖ₋₁.
//
// It multiplies the part of x along an eigenvalue t > 1 of M by cosh(k acosh t), which gives the degree k for a wanted gain.
func (s *solver) filter(ctx context.Context) error {
	centre, radius := (s.high+s.low)/2, (s.high-s.low)/2
	gain, most := float64(mostGain), mostDegree
	if s.random {
		gain *= math.Sqrt(float64(s.net.Linked)) // a random vector has only this little of any eigenvector
		most = s.degreeToReveal(clearMargin)
	}
	growth := math.Acosh(max((s.top-centre)/radius, 1.01))
	degree := min(max(int(math.Acosh(gain)/growth), 1), most)
	next := kernel.Step{Scale: s.inverse, Gain: float32(2 / radius), Self: float32(-2 * centre / radius), Keep: -1}
	recurrence := kernel.Recurrence{Steps: slices.Repeat([]kernel.Step{next}, degree), Before: func() error {
		s.countPass()
		return ctx.Err()
	}}
	recurrence.Steps[0] = kernel.Step{Scale: s.inverse, Gain: next.Gain / 2, Self: next.Self / 2}
	if s.random {
		recurrence.RoughUpTo = s.randomSize() // rounding adds less noise than the filter leaves
	}
	var err error
	s.Vectors, s.Spare, err = kernel.Recur(s.Vectors, s.Spare, s.net.Rows, recurrence)
	s.random = false
	s.reach += float64(degree) * math.Acosh(max((clearMargin*s.Noise-centre)/radius, 1)) / math.Acosh(clearMargin)
	return err
}

func (s *solver) countPass() {
	s.Passes++
	s.phase.Add(1)
}

// project is the Rayleigh-Ritz step: it rotates the columns X to the best eigenvectors that they span.
// With B = D + mean degree, it solves the small problem (XᵀAX) y = value (XᵀBX) y, and replaces X by X Y.
func (s *solver) project() {
	kernel.Spread(s.Spare, s.net.Rows, s.Vectors, kernel.Step{Scale: s.inverse, Gain: 1})
	s.countPass()
	precision := 1e-5 / math.Sqrt(float64(s.net.Linked)) // rounding errors average out
	whitener, exact := whiten(kernel.Gram(s.Vectors, s.Vectors, s.mass), precision)
	values, vectors := Eigen(sandwich(whitener, kernel.Gram(s.Vectors, s.Spare, s.mass)))
	var rotation mat.Dense
	rotation.Mul(whitener, vectors)
	squares := sandwich(&rotation, kernel.Gram(s.Spare, s.Spare, s.mass))
	kernel.Mul(s.Vectors, s.Vectors, &rotation)

	s.Values, s.Residual = values, 0
	s.chooseRank(s.width - s.width/8)
	for j, value := range values[:s.Rank] {
		s.Residual = max(s.Residual, math.Sqrt(max(0, squares.At(j, j)-value*value)))
	}
	last := values[s.width-1]
	gap := values[s.Rank-1] - max(s.Noise, values[s.Rank])
	good := max(tolerance, gap/4)
	if !s.Complete {
		good = max(good, values[s.Rank-1]*roughly)
	}
	s.Converged = exact && s.Residual <= good && s.lookedEnough()

	s.top = max(s.top, values[0])
	if last < s.low || s.Rank > s.width/2 {
		s.low = -s.top // a nearly bipartite part was amplified too, or may be
	}
	s.high = max(last, min(s.Noise, 0.95*values[s.Rank-1]), s.low+s.top/10)
}

// lookedEnough reports whether an eigenvalue well above the noise would have
// emerged by now. While none has, it looks for fainter ones.
func (s *solver) lookedEnough() bool {
	margin := clearMargin
	if s.Rank < 2 {
		margin = faintMargin
	}
	return !s.Complete || s.wanted > 0 || s.reach+0.01 >= float64(s.degreeToReveal(margin))
}

// degreeToReveal returns the degree of filter that lifts an eigenvalue of margin
// times the noise out of random columns, of which a few must be spare.
func (s *solver) degreeToReveal(margin float64) int {
	return int(math.Ceil(math.Acosh(math.Sqrt(float64(s.net.Linked))/3) / math.Acosh(margin)))
}

func (s *solver) chooseRank(most int) {
	s.Structured = s.Values[1] > s.chanceLimit
	s.Complete = s.Values[most-1] <= s.Noise
	if s.wanted > 0 {
		s.Rank = min(s.wanted, len(s.Values))
		return
	}
	for s.Rank = 1; s.Rank < most && s.Values[s.Rank] > s.Noise; {
		s.Rank++
	}
}

func (s *solver) solveWhole() {
	var nodes []int32
	place := make([]int, s.net.Len())
	for v, degree := range s.net.Degrees {
		if degree > 0 {
			place[v], nodes = len(nodes), append(nodes, int32(v))
		}
	}
	s.Vectors, s.Converged = kernel.NewBlock(s.net.Len(), s.width), true
	if len(nodes) == 0 {
		return
	}
	root := func(v int32) float64 { return math.Sqrt(float64(s.inverse[v])) }
	matrix := mat.NewDense(len(nodes), len(nodes), nil)
	for i, v := range nodes {
		for e := s.net.Offsets[v]; e < s.net.Offsets[v+1]; e++ {
			u := s.net.Targets[e]
			matrix.Set(i, place[u], float64(s.net.Weight(e))*root(u)*root(v))
		}
	}
	values, vectors := Eigen(matrix)
	s.Values = values[:min(s.width, len(values))]
	for i, v := range nodes {
		for j := range s.Values {
			s.Vectors.Row(int(v))[j] = float32(vectors.At(i, j) * root(v))
		}
	}
	s.chooseRank(len(s.Values))
}
