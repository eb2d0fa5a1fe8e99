//go:build !purego

package kernel

import (
	"math"

	"github.com/kith/kith/internal/graph"
)

const (
	roughStride = 4 * Lanes // so that a row in half precision is one cache line
	roughRows   = 1 << 17   // fewer stay in the cache as they are
	largestHalf = 60_000    // with room for rounding
)

// Every processor with AVX2 and FMA has F16C.

//go:noescape
func narrowF16C(dst, src *float32, registers int, scale float32)

//go:noescape
func widenF16C(dst, src *float32, registers int, scale float32)

// recurRoughly is Recur in half precision, which halves the memory that is waited for. It reports whether it applies.
func recurRoughly(x, spare Block, a graph.Rows, r Recurrence) (done bool, err error) {
	if !vectorised || r.RoughUpTo == 0 || x.Stride != roughStride || x.Rows < roughRows || len(a.Targets) == 0 {
		return false, nil
	}
	size, scale := len(spare.Data)/2, float32(largestHalf/(float64(r.RoughUpTo)*mostGrowth(r.Steps)))
	src, dst := Block{x.Rows, roughStride / 2, spare.Data[:size]}, Block{x.Rows, roughStride / 2, spare.Data[size:]}
	Stripes(x.Rows, func(from, to int) { narrowF16C(&src.Row(from)[0], &x.Row(from)[0], (to-from)*roughStride/Lanes, scale) })
	for _, step := range r.Steps {
		if err := r.Before(); err != nil {
			return true, err
		}
		Stripes(x.Rows, func(from, to int) {
			p := newPanel(a, src.Stride, step, from, to)
			p.dst, p.own, p.src, p.half = &dst.Row(from)[0], &src.Row(from)[0], &src.Data[0], true
			spreadAVX2(&p)
		})
		src, dst = dst, src
	}
	Stripes(x.Rows, func(from, to int) {
		widenF16C(&x.Row(from)[0], &src.Row(from)[0], (to-from)*roughStride/Lanes, 1/scale)
	})
	clear(spare.Data[x.Rows*roughStride:]) // the padding
	return true, nil
}

// mostGrowth bounds the factor by which the steps raise the largest value:
//
//	bₖ₊₁ = (|Gain| + |Self|) bₖ + |Keep| bₖ₋₁.
func mostGrowth(steps []Step) float64 {
	most, bound, before := 1.0, 1.0, 0.0
	for _, s := range steps {
		bound, before = (math.Abs(float64(s.Gain))+math.Abs(float64(s.Self)))*bound+math.Abs(float64(s.Keep))*before, bound
		most = max(most, bound)
	}
	return most
}
