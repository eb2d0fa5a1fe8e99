package kernel

import "github.com/kith/kith/internal/graph"

// Recurrence is a series of sparse products. Each multiplies the last result, and its Keep the one before that.
type Recurrence struct {
	Steps  []Step       // the first has no Keep
	Before func() error // is called before each, and may end the series

	// RoughUpTo, unless 0, says that three digits are enough, and that no value at the start is larger.
	// Scale times a row of the matrix must then sum to 1 at most.
	RoughUpTo float32
}

// Recur applies a recurrence to x. The result is in the memory of either block, and the other is returned as spare.
func Recur(x, spare Block, a graph.Rows, r Recurrence) (_, _ Block, err error) {
	if done, err := recurRoughly(x, spare, a, r); done {
		return x, spare, err
	}
	for _, step := range r.Steps {
		if err := r.Before(); err != nil {
			return x, spare, err
		}
		Spread(spare, a, x, step)
		x, spare = spare, x
	}
	return x, spare, nil
}
