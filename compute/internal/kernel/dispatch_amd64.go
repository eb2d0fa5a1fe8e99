//go:build !purego

package kernel

import (
	"golang.org/x/sys/cpu"

	"github.com/kith/kith/internal/graph"
)

var vectorised = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// one stands in for an array of ones, which the assembly reads with a step of 0.
var one float32 = 1

// orOnes returns where values starts and the bytes from one value to the next.
func orOnes(values []float32, from int) (first *float32, step int) {
	if values == nil {
		return &one, 0
	}
	return &values[from], 4
}

// panel is the argument of spreadAVX2: some rows, and up to four registers of columns.
type panel struct {
	dst, own, src         *float32 // own is the row that Self multiplies
	offsets               *int64
	targets               *int32
	weights, scale        *float32
	weightStep, scaleStep int
	rows, rowBytes        int
	registers, lastEdge   int
	gain, self, keep      float32
	half                  bool // the rows are four registers in half precision
}

//go:noescape
func spreadAVX2(p *panel)

//go:noescape
func multiplyAVX2(t *tile, weights *float32, weightStep int)

//go:noescape
func softmaxAVX2(dst, field, bias, price, load *float32, rows, rowBytes int, keep, gain float32)

func newPanel(a graph.Rows, stride int, step Step, from, to int) panel {
	p := panel{
		offsets: &a.Offsets[from], targets: &a.Targets[0], lastEdge: len(a.Targets) - 1,
		rows: to - from, rowBytes: 4 * stride, gain: step.Gain, self: step.Self, keep: step.Keep,
	}
	p.weights, p.weightStep = orOnes(a.Weights, 0)
	p.scale, p.scaleStep = orOnes(step.Scale, from)
	return p
}

func spread(dst Block, a graph.Rows, src, own Block, step Step, from, to int) {
	if !vectorised || len(a.Targets) == 0 {
		spreadPortable(dst, a, src, own, step, from, to)
		return
	}
	p := newPanel(a, src.Stride, step, from, to)
	for j := 0; j < src.Stride; j += 4 * Lanes {
		p.registers = min(4, (src.Stride-j)/Lanes)
		p.dst, p.own, p.src = &dst.Row(from)[j], &own.Row(from)[j], &src.Data[j]
		spreadAVX2(&p)
	}
}

func multiply(t *tile) {
	if !vectorised {
		multiplyPortable(t)
		return
	}
	weights, step := orOnes(t.weights, 0)
	multiplyAVX2(t, weights, step)
}

func softmax(dst, field Block, pull Pull, keep float32, from, to int) {
	if !vectorised {
		softmaxPortable(dst, field, pull, keep, from, to)
		return
	}
	softmaxAVX2(&dst.Row(from)[0], &field.Row(from)[0], &pull.Bias[0], &pull.Price[0], &pull.Load[from], to-from, 4*dst.Stride, keep, pull.Gain)
}
