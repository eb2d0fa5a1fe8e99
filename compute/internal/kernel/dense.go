package kernel

import "gonum.org/v1/gonum/mat"

// gramRun is how many rows are summed in float32, while they are in the first-level cache.
const gramRun = 128

// tile describes the product of a Lanes by depth and a depth by Lanes matrix:
//
//	out[i*outStride+j] = sum over k of a[i*aRow+k*aStep] * weights[k] * b[k*bStride+j]
type tile struct {
	out, a, b, weights              []float32 // weights is nil for all ones
	outStride, aRow, aStep, bStride int
	depth                           int
}

func multiplyPortable(t *tile) {
	for i := range Lanes {
		var sum [Lanes]float32
		for k := range t.depth {
			factor := t.a[i*t.aRow+k*t.aStep]
			if t.weights != nil {
				factor *= t.weights[k]
			}
			addScaled(sum[:], factor, t.b[k*t.bStride:][:Lanes])
		}
		copy(t.out[i*t.outStride:], sum[:])
	}
}

// Gram returns x' diag(weights) y, with the padding columns. Nil weights are all ones.
func Gram(x, y Block, weights []float32) *mat.Dense {
	totals := Sum(x.Rows, x.Stride*y.Stride, func(from, to int, totals []float64) {
		run := make([]float32, len(totals))
		t := tile{outStride: y.Stride, aRow: 1, aStep: x.Stride, bStride: y.Stride}
		for ; from < to; from += gramRun {
			t.depth = min(gramRun, to-from)
			if weights != nil {
				t.weights = weights[from : from+t.depth]
			}
			for i := 0; i < x.Stride; i += Lanes {
				for j := 0; j < y.Stride; j += Lanes {
					t.out, t.a, t.b = run[i*y.Stride+j:], x.Data[from*x.Stride+i:], y.Data[from*y.Stride+j:]
					multiply(&t)
				}
			}
			for i, value := range run {
				totals[i] += float64(value)
			}
		}
	})
	return mat.NewDense(x.Stride, y.Stride, totals)
}

// Mul sets dst to the leading columns of x times m, and clears the columns of
// dst that m lacks. dst may be x itself.
func Mul(dst, x Block, m mat.Matrix) {
	depth, columns := m.Dims()
	if depth > x.Stride || columns > dst.Stride || dst.Rows != x.Rows {
		panic("kernel: the shapes of a dense product do not match")
	}
	small := NewBlock(depth, dst.Stride)
	for k := range depth {
		for j := range columns {
			small.Row(k)[j] = float32(m.At(k, j))
		}
	}
	Stripes(x.Rows, func(from, to int) {
		rows := make([]float32, Lanes*dst.Stride)
		t := tile{outStride: dst.Stride, aRow: x.Stride, aStep: 1, bStride: small.Stride, depth: depth}
		for ; from < to; from += Lanes {
			t.a = x.Data[from*x.Stride:]
			for j := 0; j < dst.Stride; j += Lanes {
				t.out, t.b = rows[j:], small.Data[j:]
				multiply(&t)
			}
			copy(dst.Data[from*dst.Stride:], rows)
		}
	})
}
