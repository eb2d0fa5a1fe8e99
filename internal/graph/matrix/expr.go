package matrix

import "slices"

// Lanes is the number of folds of a cross-validation, which are all computed side by side.
const Lanes = 8

// PerLane holds one number for each lane.
type PerLane [Lanes]float32

// All returns the same number in every lane.
func All(value float64) (all PerLane) {
	for j := range all {
		all[j] = float32(value)
	}
	return all
}

// Domain says what the rows of a formula are: people, or the columns of one table.
type Domain int

// Further domains come from Table.Domain.
const (
	AnyRows Domain = iota // of a constant
	People
)

// Op is what a formula does with its arguments x and y.
type Op uint8

// The operations.
const (
	OpStored   Op = iota // reads Array
	OpLinear             // Offset + Σ Weights[k] Args[k]
	OpTimes              // x y
	OpOver               // x / y, and 0 where y is 0
	OpAtLeast            // max(x, Offset)
	OpExceeds            // 1 where x > y, else 0
	OpLog                // log max(x, LeastLogged), to three decimals or better
	OpSqrt               // of max(x, 0)
	OpSigmoid            // 1 / (1 + exp(-x))
	OpFloor              // the greatest integer up to x
	OpSteps              // the Value of the last of Steps that starts at or below x, and 0 before the first
	OpOwnLane            // x in the lane of the person's fold
	OpMeanLane           // the mean of x over the lanes
	OpShown              // 0 in the lane of the person's fold, and 1 in the others
	OpUniform            // Hash.Uniform with Salt
)

// LeastLogged keeps a logarithm finite.
const LeastLogged = 1e-30

// Expr is an immutable formula with a value in each row or, if it is Wide, in each lane of each row.
// Only backends read its fields.
type Expr struct {
	Op     Op
	Args   []*Expr
	Domain Domain
	Wide   bool

	Array   Array
	Weights []PerLane
	Offset  PerLane
	Steps   []Step
	Salt    uint64
}

// Array is values that a backend holds, in a type of its own.
type Array interface {
	Shape() (rows Domain, wide bool)
}

// Step is one piece of a step function.
type Step struct{ From, Value float32 }

// Stored returns the formula that reads an array.
func Stored(a Array) *Expr {
	x := &Expr{Op: OpStored, Array: a}
	x.Domain, x.Wide = a.Shape()
	return x
}

func apply(op Op, args ...*Expr) *Expr {
	x := &Expr{Op: op, Args: args}
	for _, arg := range args {
		if x.Domain != AnyRows && arg.Domain != AnyRows && arg.Domain != x.Domain {
			panic("matrix: a formula mixes the rows of two domains")
		}
		x.Domain, x.Wide = max(x.Domain, arg.Domain), x.Wide || arg.Wide
	}
	return x
}

// Width returns how many values x has in a row.
func (x *Expr) Width() int {
	if x.Wide {
		return Lanes
	}
	return 1
}

// Linear returns offset + Σ weights[k] args[k].
func Linear(weights []PerLane, args []*Expr, offset PerLane) *Expr {
	var flatWeights []PerLane
	var flatArgs []*Expr
	for k, arg := range args {
		// Sums of sums become one, which a backend computes in a single step.
		inner := arg
		if arg.Op != OpLinear {
			inner = &Expr{Args: []*Expr{arg}, Weights: []PerLane{All(1)}}
		}
		for j, factor := range weights[k] {
			offset[j] += factor * inner.Offset[j]
		}
		for i, weight := range inner.Weights {
			for j, factor := range weights[k] {
				weight[j] *= factor
			}
			if weight != (PerLane{}) {
				flatWeights, flatArgs = append(flatWeights, weight), append(flatArgs, inner.Args[i])
			}
		}
	}
	x := apply(OpLinear, args...)
	x.Args, x.Weights, x.Offset = flatArgs, flatWeights, offset
	x.Wide = x.Wide || offset.varies() || slices.ContainsFunc(weights, PerLane.varies)
	return x
}

func (p PerLane) varies() bool { return p != All(float64(p[0])) }

// Blend is Linear with the same weights in every lane.
func Blend(weights []float64, args []*Expr, offset float64) *Expr {
	perLane := make([]PerLane, len(weights))
	for k, weight := range weights {
		perLane[k] = All(weight)
	}
	return Linear(perLane, args, All(offset))
}

// Constant is one value in every row.
func Constant(value float64) *Expr { return Linear(nil, nil, All(value)) }

// Shown is 1 in the lanes that see a person's label, and 0 in their own.
func Shown() *Expr { return &Expr{Op: OpShown, Domain: People, Wide: true} }

// Uniform is each person's Hash.Uniform.
func Uniform(salt uint64) *Expr { return &Expr{Op: OpUniform, Domain: People, Salt: salt} }

// Fold is each person's Hash.Fold.
func Fold() *Expr { return Linear(nil, nil, PerLane{0, 1, 2, 3, 4, 5, 6, 7}).OwnLane() }

// Plus returns x + y.
func (x *Expr) Plus(y *Expr) *Expr { return Blend([]float64{1, 1}, []*Expr{x, y}, 0) }

// Minus returns x - y.
func (x *Expr) Minus(y *Expr) *Expr { return Blend([]float64{1, -1}, []*Expr{x, y}, 0) }

// Shifted returns x + offset.
func (x *Expr) Shifted(offset float64) *Expr { return Blend([]float64{1}, []*Expr{x}, offset) }

// Scaled returns factor x.
func (x *Expr) Scaled(factor float64) *Expr { return x.ScaledBy(All(factor)) }

// ScaledBy multiplies each lane by a factor of its own.
func (x *Expr) ScaledBy(factors PerLane) *Expr {
	return Linear([]PerLane{factors}, []*Expr{x}, PerLane{})
}

// Not returns 1 - x.
func (x *Expr) Not() *Expr { return Blend([]float64{-1}, []*Expr{x}, 1) }

// Times returns x y, which for values of 0 and 1 is "and".
func (x *Expr) Times(y *Expr) *Expr { return apply(OpTimes, x, y) }

// Or is 1 where either of two values that are not negative is above 0.
func (x *Expr) Or(y *Expr) *Expr { return x.Plus(y).Above(0) }

// Over returns x / y, and 0 where y is 0.
func (x *Expr) Over(y *Expr) *Expr { return apply(OpOver, x, y) }

// Inverse returns 1 / x, and 0 where x is 0.
func (x *Expr) Inverse() *Expr { return Constant(1).Over(x) }

// AtLeast returns max(x, bound).
func (x *Expr) AtLeast(bound float64) *Expr {
	bounded := apply(OpAtLeast, x)
	bounded.Offset = All(bound)
	return bounded
}

// AtMost returns min(x, bound).
func (x *Expr) AtMost(bound float64) *Expr { return x.Scaled(-1).AtLeast(-bound).Scaled(-1) }

// Exceeds is 1 where x > y, and else 0.
func (x *Expr) Exceeds(y *Expr) *Expr { return apply(OpExceeds, x, y) }

// Above is 1 where x > bound, and else 0.
func (x *Expr) Above(bound float64) *Expr { return x.Exceeds(Constant(bound)) }

// Log returns the natural logarithm.
func (x *Expr) Log() *Expr { return apply(OpLog, x) }

// Sqrt returns the square root.
func (x *Expr) Sqrt() *Expr { return apply(OpSqrt, x) }

// Sigmoid turns log-odds into a probability.
func (x *Expr) Sigmoid() *Expr { return apply(OpSigmoid, x) }

// Floor rounds down.
func (x *Expr) Floor() *Expr { return apply(OpFloor, x) }

// Through applies a step function, whose steps ascend.
func (x *Expr) Through(steps []Step) *Expr {
	stepped := apply(OpSteps, x)
	stepped.Steps = steps
	return stepped
}

// OwnLane returns each person's value in the lane of their fold.
func (x *Expr) OwnLane() *Expr { return x.narrowed(OpOwnLane, People) }

// MeanLane returns the mean over the lanes.
func (x *Expr) MeanLane() *Expr { return x.narrowed(OpMeanLane, x.Domain) }

func (x *Expr) narrowed(op Op, rows Domain) *Expr {
	if !x.Wide {
		return x
	}
	return &Expr{Op: op, Args: []*Expr{x}, Domain: rows}
}
