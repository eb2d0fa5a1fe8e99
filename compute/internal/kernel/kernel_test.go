package kernel

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/internal/graph"
)

func randomValues(rng *rand.Rand, n int) []float32 {
	values := make([]float32, n)
	for i := range values {
		values[i] = float32(rng.NormFloat64())
	}
	return values
}

func randomBlock(rng *rand.Rand, rows, columns int) Block {
	b := NewBlock(rows, columns)
	copy(b.Data, randomValues(rng, rows*b.Stride))
	return b
}

func randomRows(rng *rand.Rand, n int, weighted bool) graph.Rows {
	a := graph.Rows{Offsets: []int64{0}}
	for range n {
		for range rng.IntN(9) {
			a.Targets = append(a.Targets, rng.Int32N(int32(n)))
		}
		a.Offsets = append(a.Offsets, int64(len(a.Targets)))
	}
	if weighted {
		a.Weights = randomValues(rng, len(a.Targets))
	}
	return a
}

func (b Block) clone() Block { return Block{b.Rows, b.Stride, slices.Clone(b.Data)} }

func (b Block) dense() *mat.Dense {
	m := mat.NewDense(b.Rows, b.Stride, nil)
	m.Apply(func(i, j int, _ float64) float64 { return float64(b.Row(i)[j]) }, m)
	return m
}

func wantClose(t *testing.T, what string, got, want mat.Matrix) {
	t.Helper()
	if !mat.EqualApprox(got, want, 2e-4) {
		t.Errorf("%s differs from its reference", what)
	}
}

func TestSpreadMatchesItsPortableTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, n := range []int{1, 7, 4500} {
		for columns := Lanes; columns <= 72; columns += Lanes {
			a, src := randomRows(rng, n, rng.IntN(2) == 0), randomBlock(rng, n, columns)
			for _, step := range []Step{{Gain: 1}, {Scale: randomValues(rng, n), Gain: 2, Self: -0.5, Keep: -1}} {
				got := randomBlock(rng, n, columns)
				if step.Keep == 0 {
					got.Data[0] = float32(math.NaN())
				}
				want := got.clone()
				Spread(got, a, src, step)
				spreadPortable(want, a, src, src, step, 0, n)
				wantClose(t, "Spread", got.dense(), want.dense())
			}
		}
	}
}

func TestSparseProductsMatchTheDenseOne(t *testing.T) {
	const n = 50
	rng := rand.New(rand.NewPCG(2, 2))
	a, src, got := randomRows(rng, n, true), randomBlock(rng, n, Lanes), NewBlock(n, Lanes)
	matrix, column := mat.NewDense(n, n, nil), make([]float32, n)
	for v := range n {
		column[v] = src.Row(v)[0]
		for e := a.Offsets[v]; e < a.Offsets[v+1]; e++ {
			matrix.Set(v, int(a.Targets[e]), matrix.At(v, int(a.Targets[e]))+float64(a.Weights[e]))
		}
	}
	var want mat.Dense
	want.Mul(matrix, src.dense())
	Spread(got, a, src, Step{Gain: 1})
	wantClose(t, "Spread", got.dense(), &want)
	vector := Block{n, 1, make([]float32, n)}
	SpreadVector(vector.Data, a, column)
	wantClose(t, "SpreadVector", vector.dense(), want.ColView(0))
}

func TestDenseProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	for _, n := range []int{1, 13, 4500} {
		x, y, weights := randomBlock(rng, n, 24), randomBlock(rng, n, 16), randomValues(rng, n)
		var weighted, gram, product mat.Dense
		weighted.Apply(func(i, _ int, v float64) float64 { return v * float64(weights[i]) }, y.dense())
		gram.Mul(x.dense().T(), &weighted)
		wantClose(t, "Gram", Gram(x, y, weights), &gram)

		m := randomBlock(rng, 24, 24).dense()
		product.Mul(x.dense(), m)
		Mul(x, x, m)
		wantClose(t, "Mul", x.dense(), &product)
	}
}

func TestTileMatchesItsPortableTwin(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 4))
	got, want := NewBlock(Lanes, Lanes), NewBlock(Lanes, Lanes)
	job := tile{
		out: got.Data, a: randomValues(rng, 400), b: randomValues(rng, 400), weights: randomValues(rng, 11),
		outStride: Lanes, aRow: 1, aStep: 16, bStride: 24, depth: 11,
	}
	multiply(&job)
	job.out = want.Data
	multiplyPortable(&job)
	wantClose(t, "a tile", got.dense(), want.dense())
}

func TestSoftmaxMatchesItsPortableTwin(t *testing.T) {
	const n = 300
	rng := rand.New(rand.NewPCG(5, 5))
	for _, columns := range []int{8, 24, 64} {
		field, got := randomBlock(rng, n, columns), randomBlock(rng, n, columns)
		pull := Pull{1.5, randomValues(rng, columns), randomValues(rng, columns), randomValues(rng, n)}
		pull.Bias[1], field.Data[0] = -1e30, 1e6
		want := got.clone()
		softmaxPortable(want, field.clone(), pull, 0.25, 0, n)
		Softmax(got, field, pull, 0.25)
		wantClose(t, "Softmax", got.dense(), want.dense())
	}
}

func TestSumsDoNotDependOnThreads(t *testing.T) {
	x := randomBlock(rand.New(rand.NewPCG(6, 6)), 30000, 16)
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	alone := Gram(x, x, nil)
	runtime.GOMAXPROCS(7)
	if !mat.Equal(alone, Gram(x, x, nil)) {
		t.Error("Gram differs between 1 and 7 threads")
	}
}

func TestGatherMultipliesARectangularMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	const rows, columns = 300, 1000
	a, src := graph.Rows{Offsets: []int64{0}}, NewBlock(columns, Lanes)
	for i := range src.Data {
		src.Data[i] = random.Float32()
	}
	want := mat.NewDense(rows, columns, nil)
	for row := range rows {
		for column := range columns {
			if row%7 > 0 && random.IntN(3) == 0 { // enough entries for two tasks, and some empty rows
				a.Targets = append(a.Targets, int32(column))
				want.Set(row, column, 1)
			}
		}
		a.Offsets = append(a.Offsets, int64(len(a.Targets)))
	}
	got := NewBlock(rows, Lanes)
	for i := range got.Data[:rows*Lanes] {
		got.Data[i] = float32(math.NaN())
	}
	Gather(got, a, src)
	var product mat.Dense
	product.Mul(want, src.dense())
	wantClose(t, "Gather", got.dense(), &product)
}

func TestARoughRecurrenceIsCloseToTheExactOne(t *testing.T) {
	const n, loners = 1<<17 + 3, 50
	rng := rand.New(rand.NewPCG(7, 7))
	for _, weighted := range []bool{false, true} {
		a, start, scale := randomRows(rng, n, weighted), NewBlock(n, 4*Lanes), make([]float32, n)
		// The first nodes link only to themselves, so that they grow as fast as any can.
		for e := range a.Targets {
			if int64(e) < a.Offsets[loners] {
				a.Targets[e] = int32(slices.IndexFunc(a.Offsets[1:], func(end int64) bool { return end > int64(e) }))
			}
			if weighted {
				a.Weights[e] = 0.5 + rng.Float32()
			}
		}
		for v, degree := range Degrees(a) {
			scale[v] = 1 / (degree + 0.01)
			for j := range start.Row(v) {
				start.Row(v)[j] = 1e-3 * float32(1-2*rng.IntN(2))
			}
		}
		steps := slices.Repeat([]Step{{Scale: scale, Gain: 8, Self: 0.2, Keep: -1}}, 7)
		steps[0].Keep = 0
		recur := func(roughUpTo float32) Block {
			passes := 0
			x, _, err := Recur(start.clone(), NewBlock(n, start.Stride), a, Recurrence{steps, func() error { passes++; return nil }, roughUpTo})
			if err != nil || passes != len(steps) {
				t.Fatalf("%d passes, %v", passes, err)
			}
			return x
		}
		var squares, errors float64
		rough := recur(1e-3)
		for i, value := range recur(0).Data {
			squares, errors = squares+math.Pow(float64(value), 2), errors+math.Pow(float64(rough.Data[i]-value), 2)
		}
		if relative := math.Sqrt(errors / squares); math.IsNaN(relative) || relative > 2e-3 {
			t.Errorf("weighted %v: the relative error is %v", weighted, relative)
		}
	}
}
