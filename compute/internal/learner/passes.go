package learner

import (
	"github.com/kith/kith/compute/internal/kernel"
)

// passes computes the views of one table for one set of examples. Each view is a
// few sparse products over eight columns, one for each lane.
type passes struct {
	*table
	examples *examples

	rows, scratch kernel.Block // a row for each person
	cols          kernel.Block // a row for each column of the table
	rowMeans      []float32    // 1 / rowSums
	columnMeans   []float32    // 1 / columnSums, and 0 for a column that is left out
}

func newPasses(t *table, e *examples, w *workspace) *passes {
	return &passes{
		table: t, examples: e, rows: w.rows, scratch: w.scratch, cols: kernel.NewBlock(t.columns(), lanes),
		rowMeans: mapped(t.rowSums, func(_ int, sum float32) float32 { return inverse(sum) }),
		columnMeans: mapped(t.columnSums, func(column int, sum float32) float32 {
			if t.rarity[column] == 0 {
				return 0
			}
			return 1 / sum
		}),
	}
}

// whiten runs conjugate gradients (Hestenes and Stiefel, 1952) on the ridge regression
//
//	(TᵀCT + I) w = TᵀCy,   T = diag(1/rowNorms) X diag(rarity),
//
// where y marks a lane's examples and C subtracts the mean. This is the paper's whitening by
// the second moment, with no rank to choose. After each iteration it calls visit with CTw.
// The first iterate is cautious, a mean similarity to the examples; later ones discount what
// merely goes with popular columns. It leaves the last in fitted.
func (p *passes) whiten(fitted kernel.Block, iterations int, visit func(iteration int)) {
	unit := mapped(p.rowNorms, func(_ int, norm float32) float32 { return inverse(norm) })
	weights, direction := kernel.NewBlock(p.columns(), lanes), kernel.NewBlock(p.columns(), lanes)
	residual, moved, gradient := p.rows, p.scratch, p.cols
	p.examples.centredTargets(residual)
	clear(fitted.Data)
	var before []float64
	for iteration := 1; iteration <= iterations; iteration++ {
		scaleRows(moved, residual, unit)
		p.toColumns(gradient, moved, p.rarity)
		addScaled(gradient, allLanes(-1), weights)
		_, norms := moments(gradient)
		turn(direction, gradient, norms, before)
		before = norms

		scaleRows(gradient, direction, p.rarity)
		p.toRows(moved, gradient, unit)
		means, lengths := stepLengths(moved, direction, norms)
		addScaled(weights, lengths, direction)
		eachRow(moved, func(v int, row *perLane) {
			fit, rest := rowOf(fitted, v), rowOf(residual, v)
			for j, value := range row {
				step := lengths[j] * (value - means[j])
				fit[j] += step
				rest[j] -= step
			}
		})
		visit(iteration)
	}
}

// turn sets the next conjugate direction: d = g + (|g|² / |g before|²) d.
func turn(direction, gradient kernel.Block, norms, before []float64) {
	var keep perLane
	for j := range before {
		keep[j] = float32(norms[j] / (before[j] + 1e-30))
	}
	eachRow(direction, func(i int, row *perLane) {
		for j, slope := range rowOf(gradient, i) {
			row[j] = slope + keep[j]*row[j]
		}
	})
}

// stepLengths returns the mean of moved = Td, and the exact step |g|² / (|CTd|² + |d|²).
func stepLengths(moved, direction kernel.Block, gradientNorms []float64) (means, lengths perLane) {
	sums, squares := moments(moved)
	_, directionNorms := moments(direction)
	for j := range lanes {
		mean := sums[j] / float64(moved.Rows)
		means[j] = float32(mean)
		lengths[j] = float32(gradientNorms[j] / (max(squares[j]-mean*sums[j], 0) + directionNorms[j] + 1e-30))
	}
	return means, lengths
}

func allLanes(value float32) (all perLane) {
	for j := range all {
		all[j] = value
	}
	return all
}

func addScaled(dst kernel.Block, factors perLane, src kernel.Block) {
	eachRow(dst, func(i int, row *perLane) {
		for j, value := range rowOf(src, i) {
			row[j] += factors[j] * value
		}
	})
}

// smooth is one step of a random walk, out to a column and back: each person
// gets the mean, over their columns, of the mean value of that column's holders.
func (p *passes) smooth(values kernel.Block) {
	p.toColumns(p.cols, values, p.columnMeans)
	p.toRows(values, p.cols, p.rowMeans)
}

// walk returns log(v + walkFloor), where v is how many times more often than chance a
// walk from each person meets an example, averaged over its steps.
func (p *passes) walk(steps int) kernel.Block {
	visits, total := p.scratch, p.rows
	p.examples.relativeToChance(visits)
	clear(total.Data)
	for range steps {
		p.smooth(visits)
		addScaled(total, allLanes(1/float32(steps)), visits)
	}
	eachRow(total, func(_ int, row *perLane) {
		for j, value := range row {
			row[j] = kernel.Log(value + walkFloor)
		}
	})
	return total
}
