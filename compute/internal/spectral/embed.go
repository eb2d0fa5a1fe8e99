package spectral

import (
	"context"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/kith/kith/compute/internal/kernel"
	"github.com/kith/kith/internal/graph"
	"github.com/kith/kith/internal/graph/matrix"
)

// These bound an Embedding's time and memory, so that neither grows faster than the table. The first five
// were fitted on the sets of purchases of docs/figures.md, for their mean.
const (
	embeddingWidth  = 64
	embeddingRounds = 3
	mostRoundDegree = 4
	holdersPerItem  = 12  // in the sample of people, on average
	regulariser     = 0.5 // of the mean degree, which is added to each

	leastHoldings  = 300_000 // in the sample
	embeddedPeople = 1 << 18 // in the sample, at most
	embeddedItems  = 1 << 17 // those with the most holders
	mostRoundGain  = 2000    // as mostGain
	firstDamped    = 0.2     // of the largest eigenvalue, while no other is known
	embeddingSalt  = 1 << 24
)

// Embedding gives each item of a table X a row of B, so that people with like tastes have rows of X B that point the same way.
// B holds the leading eigenvectors of XᵀX, normalised on both sides by regularised degrees (Qin and Rohe, 2013), and scaled by the roots of their eigenvalues.
type Embedding struct {
	Lengths []float32 // of each person's row of X B

	vectors kernel.Block
	places  []int32 // of each item in vectors, or -1
	usual   float64 // the mean cosine between two people

	structured bool // the second eigenvalue stands out from the middle one, so some items go together
}

// Embed takes a table by its rows, the number of holders of each column or 0 to leave it out, and the people's hashes.
// A positive rank keeps only so many directions. It returns nil if no column is left.
func Embed(ctx context.Context, byRow graph.Rows, holders []float32, hashes []uint64, rank int) *Embedding {
	e := &Embedding{}
	items, holdings := e.chooseItems(holders)
	share := min(float64(max(leastHoldings, holdersPerItem*items))/holdings, float64(embeddedPeople)/float64(len(hashes)))
	sample := graph.Rows{Offsets: []int64{0}}
	var sampled []matrix.Hash
	for v, hash := range hashes {
		if matrix.Hash(hash).Uniform(embeddingSalt) < share {
			sampled = append(sampled, matrix.Hash(hash))
			e.appendRow(&sample, byRow, v)
		}
	}
	if len(sample.Targets) == 0 {
		return nil
	}
	var values []float64
	e.vectors, values = newEmbedder(sample, items).solve(ctx, sampled, rank)
	values = values[:min(items, len(values))]
	e.structured = len(values) > 1 && values[1] > clearMargin*values[len(values)/2]
	e.measure(byRow)
	return e
}

func (e *Embedding) chooseItems(holders []float32) (items int, holdings float64) {
	least, ties := float32(0), 0
	if len(holders) > embeddedItems {
		chosen := slices.Sorted(slices.Values(holders))[len(holders)-embeddedItems:]
		least = chosen[0]
		ties = sort.Search(len(chosen), func(i int) bool { return chosen[i] > least })
	}
	e.places = make([]int32, len(holders))
	for column, count := range holders {
		e.places[column] = -1
		if count == least {
			ties--
		}
		if count > least || count == least && count > 0 && ties >= 0 {
			e.places[column], items, holdings = int32(items), items+1, holdings+float64(count)
		}
	}
	return items, holdings
}

// appendRow appends a person's chosen items, by their places.
func (e *Embedding) appendRow(to *graph.Rows, from graph.Rows, person int) {
	weights := from.WeightsOf(int32(person))
	for i, column := range from.Neighbours(int32(person)) {
		if place := e.places[column]; place >= 0 {
			to.Targets = append(to.Targets, place)
			if weights != nil {
				to.Weights = append(to.Weights, weights[i])
			}
		}
	}
	to.Offsets = append(to.Offsets, int64(len(to.Targets)))
}

// measure also finds how alike everybody is.
func (e *Embedding) measure(byRow graph.Rows) {
	e.Lengths = make([]float32, len(byRow.Offsets)-1)
	e.usual = e.meanCosine(byRow, len(e.Lengths), func(i int) int { return i }, func(person int, length float32) { e.Lengths[person] = length })
}

// Alikeness is the mean cosine between some people, on a scale from 0 for that between everybody, to 1 if all point the same way.
// It is 0 where no items go together, since among few items a few people are often alike by luck.
func (e *Embedding) Alikeness(byRow graph.Rows, people []int32) float64 {
	if !e.structured {
		return 0
	}
	among := e.meanCosine(byRow, len(people), func(i int) int { return int(people[i]) }, func(int, float32) {})
	return (among - e.usual) / max(1-e.usual, 1e-3)
}

// meanCosine is (|Σ u|² - n) / (n (n - 1)), over the n rows u of X B that can be scaled to length 1. It keeps only a few of them at a time.
func (e *Embedding) meanCosine(byRow graph.Rows, count int, personAt func(i int) int, measured func(person int, length float32)) float64 {
	const run = 256
	width := e.vectors.Stride
	totals := kernel.Sum(count, width+1, func(from, to int, totals []float64) {
		rows, block := graph.Rows{}, kernel.NewBlock(run, width)
		for ; from < to; from += run {
			rows = graph.Rows{Offsets: append(rows.Offsets[:0], 0), Targets: rows.Targets[:0], Weights: rows.Weights[:0]}
			for i := from; i < min(from+run, to); i++ {
				e.appendRow(&rows, byRow, personAt(i))
			}
			block.Rows = len(rows.Offsets) - 1
			kernel.Gather(block, rows, e.vectors)
			for i := range block.Rows {
				length := math.Sqrt(float64(kernel.Dot(block.Row(i), block.Row(i))))
				if measured(personAt(from+i), float32(length)); length > 0 {
					totals[width]++
					for j, value := range block.Row(i) {
						totals[j] += float64(value) * (1 / length)
					}
				}
			}
		}
	})
	n := totals[width]
	return (floats.Dot(totals[:width], totals[:width]) - n) / max(n*(n-1), 1)
}

// Project returns B Bᵀ x, for kernel.Lanes values of each column.
func (e *Embedding) Project(x []float32) []float32 {
	chosen, projected := kernel.NewBlock(e.vectors.Rows, kernel.Lanes), make([]float32, len(x))
	for column, place := range e.places {
		if place >= 0 {
			copy(chosen.Row(int(place)), x[column*kernel.Lanes:])
		}
	}
	kernel.Mul(chosen, e.vectors, kernel.Gram(e.vectors, chosen, nil))
	for column, place := range e.places {
		if place >= 0 {
			copy(projected[column*kernel.Lanes:], chosen.Row(int(place)))
		}
	}
	return projected
}

// embedder solves XᵀPX b = value Q⁻¹ b, where P and Q are the inverses of the people's and the items' regularised degrees.
type embedder struct {
	byRow, byColumn              graph.Rows
	perPerson, perItem, itemMass []float32
	top                          float64 // an estimate of the largest eigenvalue

	vectors, spare kernel.Block // by item
	people         kernel.Block // P X vectors
}

func newEmbedder(byRow graph.Rows, items int) *embedder {
	s := &embedder{byRow: byRow, byColumn: byRow.Transpose(items), top: 1}
	regularise := func(rows graph.Rows) (mass, inverse []float32) {
		mass, inverse = kernel.Degrees(rows), make([]float32, len(rows.Offsets)-1)
		var volume, kept float64
		for _, degree := range mass {
			volume += float64(degree)
		}
		for i, degree := range mass {
			mass[i] += float32(regulariser * volume / float64(len(mass)))
			inverse[i], kept = 1/mass[i], kept+float64(degree*degree/mass[i])
		}
		s.top *= kept / volume
		return mass, inverse
	}
	_, s.perPerson = regularise(s.byRow)
	s.itemMass, s.perItem = regularise(s.byColumn)
	return s
}

// solve is a few rounds of Chebyshev-filtered subspace iteration (Zhou et al., 2006). It does not wait for the vectors to settle,
// since only the space that they span matters. The sparser the table, the more steps a round can take.
func (s *embedder) solve(ctx context.Context, people []matrix.Hash, rank int) (_ kernel.Block, values []float64) {
	width := kernel.Pad(min(embeddingWidth, len(s.perItem)))
	s.vectors, s.spare, s.people = kernel.NewBlock(len(s.perItem), width), kernel.NewBlock(len(s.perItem), width), kernel.NewBlock(len(people), width)
	kernel.Stripes(len(people), func(from, to int) {
		for v := from; v < to; v++ {
			size, bits := float32(math.Sqrt(float64(s.perPerson[v]))), people[v].Draw(embeddingSalt+1)
			signs := [2]float32{size, -size}
			for j := range s.people.Row(v) {
				s.people.Row(v)[j], bits = signs[bits&1], bits>>1
			}
		}
	})
	kernel.Product(s.vectors, s.byColumn, s.people, s.vectors, kernel.Step{Scale: s.perItem, Gain: 1})
	for round := 0; round < embeddingRounds && ctx.Err() == nil; round++ {
		values = s.refine(values)
	}
	scales := make([]float64, width)
	for j, value := range values {
		if rank == 0 || j < rank {
			scales[j] = math.Sqrt(max(value, 0))
		}
	}
	kernel.Mul(s.vectors, s.vectors, mat.NewDiagDense(width, scales))
	return s.vectors, values
}

// refine damps the eigenvalues below the last of those so far, and returns the new ones.
func (s *embedder) refine(values []float64) []float64 {
	damped := s.top * firstDamped
	if values != nil {
		s.top, damped = max(s.top, values[0]), max(values[len(values)-1], values[0]/100)
	}
	radius := damped / 2
	degree := min(max(int(math.Acosh(mostRoundGain)/math.Acosh(max(s.top/radius-1, 1.01))), 1), mostRoundDegree)
	step := kernel.Step{Scale: s.perItem, Gain: float32(1 / radius), Self: -1}
	for i := range degree {
		kernel.Product(s.people, s.byRow, s.vectors, s.people, kernel.Step{Scale: s.perPerson, Gain: 1})
		kernel.Product(s.spare, s.byColumn, s.people, s.vectors, step)
		s.vectors, s.spare = s.spare, s.vectors
		if i == 0 {
			step.Gain, step.Self, step.Keep = 2*step.Gain, -2, -1
		}
	}
	// The Rayleigh-Ritz step, as in solver.project.
	kernel.Gather(s.people, s.byRow, s.vectors)
	whitener, _ := whiten(kernel.Gram(s.vectors, s.vectors, s.itemMass), 1e-7)
	values, rotation := Eigen(sandwich(whitener, kernel.Gram(s.people, s.people, s.perPerson)))
	var both mat.Dense
	both.Mul(whitener, rotation)
	kernel.Mul(s.vectors, s.vectors, &both)
	return values
}
