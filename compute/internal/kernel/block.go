// Package kernel holds the float32 products that take most of a search's time.
//
// Each runs on all cores, in AVX2 and FMA where the processor has them and in
// portable Go elsewhere. Work is split by the size of the input alone, so no
// result depends on the number of threads.
package kernel

import "github.com/kith/kith/internal/memory/hugepage"

// Lanes is the number of float32 values in a vector register.
const Lanes = 8

// Block is a tall matrix stored by rows. Both dimensions are padded with zeros
// to a multiple of Lanes, so that the kernels need no code for ragged edges.
type Block struct {
	Rows   int // without padding
	Stride int // columns, with padding
	Data   []float32
}

// Pad rounds n up to a multiple of Lanes.
func Pad(n int) int { return (n + Lanes - 1) / Lanes * Lanes }

// NewBlock returns a block of zeros.
func NewBlock(rows, columns int) Block { return Block{}.Reshape(rows, columns) }

// Reshape returns a block that reuses b's memory if it is large enough. Its
// rows hold arbitrary values.
func (b Block) Reshape(rows, columns int) Block {
	stride := Pad(columns)
	size := Pad(rows) * stride
	if size > cap(b.Data) {
		return Block{rows, stride, hugepage.Make[float32](size)}
	}
	clear(b.Data[rows*stride : size])
	return Block{rows, stride, b.Data[:size]}
}

// Row returns one row, with its padding.
func (b Block) Row(i int) []float32 { return b.Data[i*b.Stride : (i+1)*b.Stride] }

// Dot takes two rows of blocks, whose length is a multiple of Lanes.
func Dot(x, y []float32) (sum float32) {
	for len(x) >= 4 && len(y) >= 4 {
		sum += (x[0]*y[0] + x[1]*y[1]) + (x[2]*y[2] + x[3]*y[3])
		x, y = x[4:], y[4:]
	}
	return sum
}
