package inmemory

import (
	"math"
	"sort"
	"sync"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph/matrix"
	"github.com/kith/kith/internal/parallel"
)

// chunkRows is how many rows go through a formula together: few enough for its intermediate values to stay in the cache.
const chunkRows = 256

const lanes = matrix.Lanes

// program is some formulas as a list of instructions, each after its arguments. A part that they share is computed once.
type program struct {
	*Backend
	instructions []instruction
	places       map[*matrix.Expr]int
	outputs      []int
}

type instruction struct {
	*matrix.Expr
	args []int // places in the list
}

func (b *Backend) compile(xs ...*matrix.Expr) *program {
	p := &program{Backend: b, places: map[*matrix.Expr]int{}}
	for _, x := range xs {
		p.outputs = append(p.outputs, p.add(x))
	}
	return p
}

func (p *program) add(x *matrix.Expr) int {
	if place, known := p.places[x]; known {
		return place
	}
	in := instruction{Expr: x}
	for _, arg := range x.Args {
		if x.Wide && !arg.Wide && (x.Op == matrix.OpOver || x.Op == matrix.OpExceeds) {
			arg = &matrix.Expr{Op: matrix.OpLinear, Wide: true, Args: []*matrix.Expr{arg}, Weights: []matrix.PerLane{matrix.All(1)}}
		}
		in.args = append(in.args, p.add(arg))
	}
	p.places[x], p.instructions = len(p.instructions), append(p.instructions, in)
	return p.places[x]
}

// only makes the program's rows these people, so that a sample costs no more than its own size.
func (p *program) only(people []int) *program {
	hashes := make([]uint64, len(people))
	for i, person := range people {
		hashes[i] = p.hashes[person]
	}
	p.Backend = newBackend(p.ctx, hashes)
	parallel.Each(len(p.instructions), func(k int) {
		if in := &p.instructions[k]; in.Op == matrix.OpStored {
			all, some := in.Array.(*array), &array{make([]float32, 0, len(people)*in.Width()), in.Domain, in.Wide}
			for _, person := range people {
				some.values = append(some.values, all.values[person*in.Width():][:in.Width()]...)
			}
			in.Expr = matrix.Stored(some)
		}
	})
	return p
}

var registers = sync.Pool{New: func() any { return new([chunkRows * lanes]float32) }}

// run calls visit with the formulas' values in each chunk of the rows from up to to.
func (p *program) run(from, to int, visit func(first int, results [][]float32)) {
	values, results := make([][]float32, len(p.instructions)), make([][]float32, len(p.outputs))
	for i, in := range p.instructions {
		if in.Op != matrix.OpStored {
			register := registers.Get().(*[chunkRows * lanes]float32)
			defer registers.Put(register)
			values[i] = register[:]
		}
	}
	for first := from; first < to; first += chunkRows {
		rows := min(chunkRows, to-first)
		for i, in := range p.instructions {
			if in.Op == matrix.OpStored {
				values[i] = in.Array.(*array).values[first*in.Width():][:rows*in.Width()]
			} else {
				values[i] = values[i][:rows*in.Width()]
				p.execute(in, values[i], values, first)
			}
		}
		for k, place := range p.outputs {
			results[k] = values[place]
		}
		visit(first, results)
	}
}

func (p *program) execute(in instruction, out []float32, values [][]float32, first int) {
	switch in.Op {
	case matrix.OpLinear:
		linear(in, out, values)
	case matrix.OpTimes:
		times(out, values[in.args[0]], values[in.args[1]])
	case matrix.OpOver, matrix.OpExceeds:
		compare(in.Op, out, values[in.args[0]], values[in.args[1]])
	case matrix.OpOwnLane:
		x := values[in.args[0]]
		for i, fold := range p.folds[first:][:len(out)] {
			out[i] = x[i*lanes+int(fold)]
		}
	case matrix.OpMeanLane:
		for i := range out {
			x := rowOf(values[in.args[0]], i)
			out[i] = (x[0] + x[1] + x[2] + x[3] + x[4] + x[5] + x[6] + x[7]) / lanes
		}
	case matrix.OpShown:
		for i, fold := range p.folds[first:][:len(out)/lanes] {
			*rowOf(out, i) = matrix.PerLane{1, 1, 1, 1, 1, 1, 1, 1}
			rowOf(out, i)[fold] = 0
		}
	case matrix.OpUniform:
		for i, hash := range p.hashes[first:][:len(out)] {
			out[i] = float32(matrix.Hash(hash).Uniform(in.Salt))
		}
	default:
		transform(in, out, values[in.args[0]])
	}
}

func rowOf(values []float32, i int) *matrix.PerLane { return (*matrix.PerLane)(values[i*lanes:]) }

func linear(in instruction, out []float32, values [][]float32) {
	for filled := copy(out, in.Offset[:in.Width()]); filled < len(out); {
		filled += copy(out[filled:], out[:filled])
	}
	for k, place := range in.args {
		switch x, w := values[place], &in.Weights[k]; {
		case !in.Wide:
			weight := w[0]
			for i, value := range x[:len(out)] {
				out[i] += weight * value
			}
		case len(x) < len(out):
			for i, v := range x {
				o := rowOf(out, i)
				*o = matrix.PerLane{o[0] + w[0]*v, o[1] + w[1]*v, o[2] + w[2]*v, o[3] + w[3]*v, o[4] + w[4]*v, o[5] + w[5]*v, o[6] + w[6]*v, o[7] + w[7]*v}
			}
		default:
			for i := range len(x) / lanes {
				o, v := rowOf(out, i), rowOf(x, i)
				o[0], o[1], o[2], o[3] = o[0]+w[0]*v[0], o[1]+w[1]*v[1], o[2]+w[2]*v[2], o[3]+w[3]*v[3]
				o[4], o[5], o[6], o[7] = o[4]+w[4]*v[4], o[5]+w[5]*v[5], o[6]+w[6]*v[6], o[7]+w[7]*v[7]
			}
		}
	}
}

func times(out, x, y []float32) {
	if len(x) < len(y) {
		x, y = y, x
	}
	if len(x) == len(y) {
		for i := range out {
			out[i] = x[i] * y[i]
		}
		return
	}
	for i, factor := range y {
		o, v := rowOf(out, i), rowOf(x, i)
		o[0], o[1], o[2], o[3] = factor*v[0], factor*v[1], factor*v[2], factor*v[3]
		o[4], o[5], o[6], o[7] = factor*v[4], factor*v[5], factor*v[6], factor*v[7]
	}
}

// compare gives the ratio of x and y, or their order.
func compare(op matrix.Op, out, x, y []float32) {
	x, y = x[:len(out)], y[:len(out)]
	if op == matrix.OpExceeds {
		for i := range out {
			var bits uint32 // chosen without a branch, as a float would not be
			if x[i] > y[i] {
				bits = math.Float32bits(1)
			}
			out[i] = math.Float32frombits(bits)
		}
		return
	}
	for i := range out {
		quotient := math.Float32bits(x[i] / y[i])
		if y[i] == 0 {
			quotient = 0
		}
		out[i] = math.Float32frombits(quotient)
	}
}

// transform applies a function of one argument.
func transform(in instruction, out, x []float32) {
	out = out[:len(x)]
	switch in.Op {
	case matrix.OpAtLeast:
		for i, value := range x {
			out[i] = max(value, in.Offset[0])
		}
	case matrix.OpLog:
		for i, value := range x {
			if value < matrix.LeastLogged {
				value = matrix.LeastLogged
			}
			out[i] = kernel.Log(value)
		}
	case matrix.OpSqrt:
		for i, value := range x {
			out[i] = float32(math.Sqrt(float64(max(value, 0))))
		}
	case matrix.OpSigmoid:
		for i, value := range x {
			out[i] = float32(1 / (1 + math.Exp(-float64(value))))
		}
	case matrix.OpFloor:
		for i, value := range x {
			out[i] = float32(math.Floor(float64(value)))
		}
	default:
		for i, value := range x {
			out[i] = stepAt(in.Steps, value)
		}
	}
}

func stepAt(steps []matrix.Step, x float32) float32 {
	if passed := sort.Search(len(steps), func(i int) bool { return steps[i].From > x }); passed > 0 {
		return steps[passed-1].Value
	}
	return 0
}
